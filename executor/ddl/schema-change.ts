/**
 * How definitions stay sound under concurrency. The catalog is read at its latest commit, so a statement locks
 * each object it changes and each name it takes, holds a shared lock on everything a new definition depends
 * on, and reads the catalog again after every wait.
 */
import { type ErrorFields, SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { type ExpressionOptions, storeExpression } from '../../planner/stored.ts';
import type { Node, Statement } from '../../planner/syntax/nodes.ts';
import { sourceTextOf } from '../../planner/syntax/source.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { type Address, dependenciesOf } from '../../storage/schema/dependencies.ts';
import {
  FIRST_USER_OID,
  objectResource,
  type Oid,
  type SchemaObject,
  type Table,
} from '../../storage/schema/objects.ts';
import type { LockMode, Transaction } from '../../storage/store.ts';
import { checkAccess } from '../catalog/privileges.ts';
import type { Session } from '../session.ts';

export type ObjectHeader = Pick<SchemaObject, 'oid' | 'name' | 'parent' | 'owner'>;

/** One definition statement at work. */
export class SchemaChange {
  constructor(
    readonly session: Session,
    readonly statement: Statement,
  ) {}

  get transaction(): Transaction {
    return this.session.transaction;
  }

  get catalog(): Catalog {
    return this.transaction.catalog;
  }

  get env(): PlanningEnvironment {
    return this.session.planning();
  }

  table(oid: Oid): Table {
    return this.catalog.get('table', oid);
  }

  /**
   * Binds an expression for a definition. It later runs for whoever writes the table, so its author needs the
   * right to call its functions.
   */
  store(text: string, options: ExpressionOptions): ReturnType<typeof storeExpression> {
    const result = storeExpression(this.env, text, options);
    checkAccess(
      this.session,
      result.stored.routines.map(({ oid }) => ({ object: oid, privilege: 'EXECUTE' })),
    );
    return result;
  }

  /** An expression or query as the statement spells it. */
  text(node: Node): string {
    return sourceTextOf(this.statement, node);
  }

  notice(message: string, code: string = '00000', fields: ErrorFields = {}): void {
    this.session.notify({ severity: 'NOTICE', code, message, ...fields });
  }

  warn(message: string, code: string = '01000'): void {
    this.session.notify({ severity: 'WARNING', code, message });
  }

  /** For IF EXISTS and IF NOT EXISTS: throws the error, or only reports it. */
  failOrSkip(error: SqlError, skips: boolean | undefined): void {
    if (!skips) throw error;
    this.notice(
      `${error.message}, skipping`,
      error.message.includes('already exists') ? error.code : '00000',
    );
  }

  requireNoTransactionBlock(command: string): void {
    if (this.session.inTransactionBlock) {
      throw new SqlError('25001', `${command} cannot run inside a transaction block`);
    }
  }

  *lock(oid: Oid, mode: LockMode): Task<void> {
    yield* this.transaction.lock(objectResource(oid), mode, 'wait');
  }

  /** An index, a constraint or a trigger is guarded by the lock of what it is part of. */
  *lockObject(object: SchemaObject, mode: LockMode): Task<void> {
    if (object.kind === 'index') return yield* this.lock(object.table, mode);
    const isPart = object.kind === 'constraint' || object.kind === 'trigger';
    yield* this.lock(isPart ? object.parent : object.oid, mode);
  }

  /** Finds an object and locks it. `find` runs again after a wait, and should check permissions itself. */
  *locked<Found extends SchemaObject | undefined>(mode: LockMode, find: () => Found): Task<Found> {
    for (;;) {
      const { catalog } = this;
      const object = find();
      if (object) yield* this.lockObject(object, mode);
      if (this.catalog === catalog) return object;
    }
  }

  /** Keeps other transactions from taking a name. Look for an existing holder afterwards. */
  *claimName(parent: Oid, name: string): Task<void> {
    yield* this.transaction.lock(`name:${parent}:${name}`, 'exclusive', 'wait');
  }

  header(parent: Oid, name: string, owner: Oid = this.session.currentRole): ObjectHeader {
    return { oid: this.transaction.allocateOid(), name, parent, owner };
  }

  /** Stores a new or changed definition, once nothing it depends on can change under it. */
  *save<Saved extends SchemaObject>(object: Saved): Task<Saved> {
    yield* this.lockDependencies(object);
    this.transaction.putObject(object);
    return object;
  }

  /** Fails if one of them was dropped, or changed during a wait, since the definition was bound. */
  *lockDependencies(object: SchemaObject): Task<void> {
    const before = this.catalog;
    const references = this.#newReferences(object).filter(({ oid }) => oid >= FIRST_USER_OID);
    for (const { oid } of references) yield* this.#share(oid);
    for (const address of references) {
      const shape = shapeAt(this.catalog, address);
      if (shape !== undefined && shape === shapeAt(before, address)) continue;
      throw new SqlError('40001', 'could not serialize access due to a concurrent schema change', {
        detail: `Another transaction changed or dropped something that "${object.name}" depends on.`,
      });
    }
  }

  /** Builds a definition over again until its dependencies are locked and it reflects them. */
  *settled<Built extends SchemaObject>(build: () => Built): Task<Built> {
    for (;;) {
      const { catalog } = this;
      const object = build();
      for (const { oid } of this.#newReferences(object)) yield* this.#share(oid);
      if (this.catalog === catalog) return object;
    }
  }

  *#share(oid: Oid): Task<void> {
    const object = this.catalog.find(oid);
    if (object) yield* this.lockObject(object, 'access share');
  }

  #newReferences(object: SchemaObject): Address[] {
    const key = ({ oid, column }: Address): string => `${oid}.${column}`;
    const previous = this.catalog.find(object.oid);
    const known = new Set(previous ? this.#references(previous).map(key) : []);
    return this.#references(object).filter(
      (address) => address.oid !== object.oid && !known.has(key(address)),
    );
  }

  #references(object: SchemaObject): Address[] {
    const roles = [object.owner, ...(object.grants ?? []).map((grant) => grant.grantee)];
    return [
      ...dependenciesOf(this.catalog, object).map((dependency) => dependency.referenced),
      ...[...new Set(roles)].map((oid) => ({ oid })),
    ];
  }
}

/** What a dependent relies on: that an object exists, and a column's type. */
function shapeAt(catalog: Catalog, { oid, column }: Address): string | undefined {
  const object = catalog.find(oid);
  if (column === undefined || (object?.kind !== 'table' && object?.kind !== 'view')) return object?.kind;
  const type = object.columns.find(({ number }) => number === column)?.type;
  return type && `${type.oid}/${type.typmod}`;
}
