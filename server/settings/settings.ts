import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import { isMemberOf, isSuperuser } from '../../executor/catalog/privileges.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import { usesRanges } from '../../storage/transactions/ordering/modes.ts';
import { definitionToSet, findDefinition, type SettingDefinition } from './definitions.ts';
import { type Roles, SettingValues } from './values.ts';

export type TransactionSetting = 'transaction_isolation' | 'transaction_read_only' | 'transaction_deferrable';

function isTransactionSetting(name: string): name is TransactionSetting {
  return (
    name === 'transaction_isolation' || name === 'transaction_read_only' || name === 'transaction_deferrable'
  );
}

/** What settings need from their session. */
export interface SettingsOwner extends TypeEnvironment {
  readonly catalog: Catalog;
  readonly database: Oid;
  readonly replication: { readonly isInRecovery: boolean } | undefined;
  transactionSetting(name: TransactionSetting): string;
  setTransactionSetting(name: TransactionSetting, value: string): void;
}

export interface SettingsMark {
  readonly current: SettingValues;
  readonly lasting: SettingValues;
}

/** One session's settings and roles. */
export class Settings {
  current: SettingValues;
  /** What a commit leaves: `current` without the effects of SET LOCAL. */
  #lasting: SettingValues;
  /** What RESET goes back to. */
  #initial: SettingValues;
  /** The owner of the SECURITY DEFINER routine that is running. */
  #definer: Oid | undefined;
  /** A custom setting, once named, stays known even after a rollback. */
  readonly #customNames = new Set<string>();
  readonly #owner: SettingsOwner;

  constructor(owner: SettingsOwner, role: Oid, serverValues: ReadonlyMap<string, string>) {
    this.#owner = owner;
    this.current = this.#lasting = this.#initial = SettingValues.initial(role, serverValues);
  }

  get currentRole(): Oid {
    const { roles } = this.current;
    return this.#definer ?? roles.assumed ?? roles.session;
  }

  find(name: string): string | undefined {
    const stored = this.current.byName.get(name);
    if (stored !== undefined) return stored;
    const properName = findDefinition(name)?.name ?? name.toLowerCase();
    return this.current.byName.get(properName) ?? this.#derived(properName);
  }

  resetValue({ name, initial }: SettingDefinition): string {
    return this.#initial.byName.get(name) ?? initial;
  }

  /** What a value would be stored as. Fails if this session may not set it. */
  check(definition: SettingDefinition, value: string | null): string | null {
    const { name, context, kind } = definition;
    if (context === 'internal') throw new SqlError('55P02', `parameter "${name}" cannot be changed`);
    if (context === 'superuser' && !isSuperuser(this.#owner.catalog, this.currentRole)) {
      throw new SqlError('42501', `permission denied to set parameter "${name}"`);
    }
    return value === null ? null : kind.check(value, name, this.#owner);
  }

  /** A null value resets it. */
  set(givenName: string, value: string | null, local: boolean): void {
    const definition = definitionToSet(givenName);
    const { name } = definition;
    if (definition.context === 'database') {
      throw new SqlError('55P02', `parameter "${name}" can be set only by ALTER DATABASE`);
    }
    const checked = this.check(definition, value);
    if (isTransactionSetting(name)) {
      this.#owner.setTransactionSetting(name, checked ?? this.#owner.setting(`default_${name}`));
    } else if (name === 'role' || name === 'session_authorization') {
      const roles = this.#rolesAfter(name, checked);
      this.#change((values) => values.withRoles(roles), local);
    } else {
      this.store(definition, checked ?? this.resetValue(definition), local);
    }
  }

  /** Sets a value that has been checked already. */
  store(definition: SettingDefinition, value: string, local: boolean): void {
    if (!findDefinition(definition.name)) this.#customNames.add(definition.name);
    this.#change((values) => values.with(definition, value), local);
  }

  resetAll(): void {
    this.#change((values) => this.#initial.withRoles(values.roles), false);
  }

  /** Makes the present values those that RESET goes back to. */
  finishLogin(): void {
    this.#initial = this.current;
  }

  mark(): SettingsMark {
    return { current: this.current, lasting: this.#lasting };
  }

  rollbackTo(mark: SettingsMark): void {
    this.current = mark.current;
    this.#lasting = mark.lasting;
  }

  commit(): void {
    this.current = this.#lasting;
  }

  *runAs<T>(role: Oid | undefined, values: Readonly<Record<string, string>>, work: () => Task<T>): Task<T> {
    const [definer, before] = [this.#definer, this.current];
    const names = Object.keys(values);
    try {
      for (const name of names) this.set(name, values[name], true);
      this.#definer = role ?? definer;
      return yield* work();
    } finally {
      this.#definer = definer;
      for (const name of names) this.#restore(name, before);
    }
  }

  #restore(name: string, before: SettingValues): void {
    const definition = definitionToSet(name);
    if (name === 'role' || name === 'session_authorization')
      this.current = this.current.withRoles(before.roles);
    else if (!isTransactionSetting(name)) {
      this.current = this.current.with(definition, before.byName.get(definition.name) ?? '');
    }
  }

  #change(change: (values: SettingValues) => SettingValues, local: boolean): void {
    const wereSame = this.current === this.#lasting;
    this.current = change(this.current);
    if (!local) this.#lasting = wereSame ? this.current : change(this.#lasting);
  }

  #derived(name: string): string | undefined {
    if (isTransactionSetting(name)) return this.#owner.transactionSetting(name);
    const { catalog } = this.#owner;
    const { session, assumed } = this.current.roles;
    if (name === 'in_hot_standby') return this.#owner.replication?.isInRecovery ? 'on' : 'off';
    if (name === 'temporal.timestamping')
      return usesRanges(catalog.find(this.#owner.database)) ? 'ranges' : 'commit';
    if (name === 'role') return assumed === undefined ? 'none' : (catalog.find(assumed)?.name ?? '');
    if (name === 'session_authorization') return catalog.find(session)?.name ?? '';
    if (name === 'is_superuser') return isSuperuser(catalog, assumed ?? session) ? 'on' : 'off';
    return this.#customNames.has(name) ? '' : undefined;
  }

  #rolesAfter(name: 'role' | 'session_authorization', value: string | null): Roles {
    if (this.#definer !== undefined) {
      throw new SqlError('42501', `cannot set parameter "${name}" within security-definer function`);
    }
    const { catalog } = this.#owner;
    const { session } = this.current.roles;
    const login = this.#initial.roles;
    if (value === null)
      return name === 'role' && session !== login.session ? { session, assumed: undefined } : login;
    if (name === 'role' && value === 'none') return { session, assumed: undefined };
    const role = catalog.named('role', 0, value)?.oid;
    if (role === undefined) throw new SqlError('22023', `role "${value}" does not exist`);
    if (name === 'role') {
      if (isMemberOf(catalog, session, role)) return { session, assumed: role };
      throw new SqlError('42501', `permission denied to set role "${value}"`);
    }
    if (role === login.session || isSuperuser(catalog, login.session))
      return { session: role, assumed: undefined };
    throw new SqlError('42501', `permission denied to set session authorization "${value}"`);
  }
}
