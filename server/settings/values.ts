import type { Oid } from '../../storage/schema/objects.ts';
import { type SettingDefinition, STORED_SETTINGS } from './definitions.ts';
import { parseAmount } from './kinds.ts';

export interface Roles {
  readonly session: Oid;
  /** Chosen with SET ROLE. */
  readonly assumed: Oid | undefined;
}

/** One immutable state of a session's settings, by their proper names. Rolling back is going back to an earlier one. */
export class SettingValues {
  readonly statementTimeout: number;
  readonly idleTimeout: number;
  readonly idleInTransactionTimeout: number;

  private constructor(
    readonly byName: ReadonlyMap<string, string>,
    readonly roles: Roles,
    /** Shared by the states that agree on everything that plans depend on. */
    readonly planKey: object,
  ) {
    this.statementTimeout = this.milliseconds('statement_timeout');
    this.idleTimeout = this.milliseconds('idle_session_timeout');
    this.idleInTransactionTimeout = this.milliseconds('idle_in_transaction_session_timeout');
  }

  static initial(role: Oid, overrides: ReadonlyMap<string, string>): SettingValues {
    const defaults = STORED_SETTINGS.map(({ name, initial }): [string, string] => [name, initial]);
    return new SettingValues(new Map([...defaults, ...overrides]), { session: role, assumed: undefined }, {});
  }

  milliseconds(name: string): number {
    const text = this.byName.get(name) ?? '0';
    return text === '0' ? 0 : parseAmount(text, 'ms');
  }

  with({ name, affectsPlans }: SettingDefinition, value: string): SettingValues {
    if (this.byName.get(name) === value) return this;
    return new SettingValues(
      new Map(this.byName).set(name, value),
      this.roles,
      affectsPlans ? {} : this.planKey,
    );
  }

  withRoles(roles: Roles): SettingValues {
    const isSame = roles.session === this.roles.session && roles.assumed === this.roles.assumed;
    return isSame ? this : new SettingValues(this.byName, roles, this.planKey);
  }
}
