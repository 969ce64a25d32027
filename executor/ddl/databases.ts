import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type {
  AlterDatabaseSetStmt,
  AlterDatabaseStmt,
  CreatedbStmt,
  DefElem,
  DropdbStmt,
} from '../../planner/syntax/nodes.ts';
import { type Database, DATABASE_OWNER_OID, FIRST_ROLE_OID, type Oid } from '../../storage/schema/objects.ts';
import type { Transaction } from '../../storage/store.ts';
import { builtInGrants, owns, PUBLIC } from '../catalog/privileges.ts';
import { asTemplate, DEFAULT_TEMPLATE, EMPTY_TEMPLATE } from '../catalog/templates.ts';
import { removeAddresses } from './drop.ts';
import { databaseNamed, owned, roleNamed, unlessMissing } from './lookup.ts';
import { requireMembership } from './ownership.ts';
import type { SchemaChange } from './schema-change.ts';
import { SequenceStates } from './sequence-states.ts';
import { withSetting } from './settings.ts';
import { optionFlag, optionsOf, optionText } from './syntax.ts';
import { copyDatabase } from './templates.ts';

/** How long other sessions get to leave, since a client's disconnection may still be on its way. */
const DEPARTURE_MILLISECONDS = 5000;
const POLL_MILLISECONDS = 20;

function putPublicSchema(transaction: Transaction, database: Oid): void {
  transaction.putObject({
    kind: 'schema',
    oid: transaction.allocateOid(),
    name: 'public',
    parent: database,
    owner: DATABASE_OWNER_OID,
    comment: 'standard public schema',
    grants: [
      ...builtInGrants('schema', DATABASE_OWNER_OID),
      { grantee: PUBLIC, grantor: DATABASE_OWNER_OID, privilege: 'USAGE', grantable: false },
    ],
  });
}

/** Gives a new store its superuser and databases. Tools expect one named postgres. */
export function bootstrap(
  transaction: Transaction,
  first: { user: string; database: string; verifier?: string },
): void {
  transaction.putObject({
    kind: 'role',
    oid: FIRST_ROLE_OID,
    name: first.user,
    parent: 0,
    owner: FIRST_ROLE_OID,
    superuser: true,
    canLogin: true,
    canCreateDatabase: true,
    canCreateRole: true,
    inherits: true,
    bypassesRowSecurity: true,
    replicates: true,
    connectionLimit: -1,
    verifier: first.verifier,
    memberOf: [],
    settings: {},
  });
  for (const name of new Set(['postgres', DEFAULT_TEMPLATE, first.database])) {
    const oid = transaction.allocateOid();
    const database: Database = {
      kind: 'database',
      oid,
      name,
      parent: 0,
      owner: FIRST_ROLE_OID,
      settings: {},
    };
    transaction.putObject(name === DEFAULT_TEMPLATE ? asTemplate(database) : database);
    putPublicSchema(transaction, oid);
  }
}

const BYTEWISE_LOCALE = /^(C|POSIX|C\.UTF-?8)$/i;

/** The values of each option that describe a database as it is here. */
const ACCEPTED_OPTIONS: ReadonlyMap<string, RegExp> = new Map([
  ['owner', /^/],
  ['template', /^/],
  ['encoding', /^(utf-?8|unicode|6)$/i],
  ['locale', BYTEWISE_LOCALE],
  ['lc_collate', BYTEWISE_LOCALE],
  ['lc_ctype', /^(C|POSIX|.*\.UTF-?8)$/i],
  ['locale_provider', /^(libc|builtin)$/i],
  ['tablespace', /^/],
  ['strategy', /^/],
  ['connection_limit', /^-1$/],
  ['allow_connections', /^(true|on|1)$/i],
  ['is_template', /^/],
]);

function checkDatabaseOptions(options: ReadonlyMap<string, DefElem>): void {
  for (const [name, option] of options) {
    if (!option.arg || ACCEPTED_OPTIONS.get(name)?.test(optionText(option))) continue;
    throw unsupported(`the database option ${name.toUpperCase()} = ${optionText(option)}`, {
      location: option.location,
    });
  }
}

export function* claimDatabaseName(change: SchemaChange, name: string, action: string): Task<void> {
  const role = change.catalog.get('role', change.session.currentRole);
  if (!role.superuser && !role.canCreateDatabase)
    throw new SqlError('42501', `permission denied to ${action} database`);
  yield* change.claimName(0, `database ${name}`);
  if (name === EMPTY_TEMPLATE || change.catalog.named('database', 0, name))
    throw new SqlError('42P04', `database "${name}" already exists`);
}

export function* createDatabase(
  change: SchemaChange,
  { dbname: name = '', options: nodes }: CreatedbStmt,
): Task<void> {
  change.requireNoTransactionBlock('CREATE DATABASE');
  const options = optionsOf(nodes);
  checkDatabaseOptions(options);
  yield* claimDatabaseName(change, name, 'create');
  const ownerOption = options.get('owner');
  const owner = yield* change.locked('access share', () =>
    ownerOption?.arg
      ? roleNamed(change, optionText(ownerOption))
      : change.catalog.get('role', change.session.currentRole),
  );
  requireMembership(change, owner);
  const [templateOption, flag] = [options.get('template'), options.get('is_template')];
  const template = templateNamed(change, templateOption?.arg ? optionText(templateOption) : DEFAULT_TEMPLATE);
  const header = change.header(0, name, owner.oid);
  change.transaction.putObject({
    ...header,
    kind: 'database',
    settings: {},
    isTemplate: flag && optionFlag(flag),
  });
  if (template) yield* copyDatabase(change, template.oid, header.oid);
  else putPublicSchema(change.transaction, header.oid);
}

/** Undefined for the empty one. */
function templateNamed(change: SchemaChange, name: string): Database | undefined {
  if (name === EMPTY_TEMPLATE) return undefined;
  const template = change.catalog.named('database', 0, name);
  if (!template) throw new SqlError('3D000', `template database "${name}" does not exist`);
  if (!template.isTemplate && !owns(change.catalog, change.session.currentRole, template)) {
    throw new SqlError('42501', `permission denied to copy database "${name}"`);
  }
  return template;
}

export function* alterDatabase(change: SchemaChange, node: AlterDatabaseStmt): Task<void> {
  const database = yield* change.locked('share update exclusive', () =>
    owned(change, databaseNamed(change, node.dbname ?? '')),
  );
  const options = optionsOf(node.options);
  checkDatabaseOptions(options);
  const flag = options.get('is_template');
  if (flag) yield* change.save({ ...database, isTemplate: optionFlag(flag) });
}

/** The caller's lock on the database keeps new sessions out. */
export function* requireNoOtherSessions(
  { session }: SchemaChange,
  database: Database,
  force: boolean,
): Task<void> {
  const occupants = (): number[] =>
    session
      .serverRows('pg_stat_activity')
      .flatMap(({ datid, pid }) => (datid === database.oid ? Number(pid) : []));
  const deadline = performance.now() + DEPARTURE_MILLISECONDS;
  for (let others = occupants(); others.length > 0; others = occupants()) {
    if (performance.now() >= deadline) {
      const count = others.length === 1 ? 'is 1 other session' : `are ${others.length} other sessions`;
      throw new SqlError('55006', `database "${database.name}" is being accessed by other users`, {
        detail: `There ${count} using the database.`,
      });
    }
    if (force) for (const pid of others) session.terminate(pid);
    yield* session.pacer.wait(new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS)));
  }
}

export function* dropDatabase(change: SchemaChange, node: DropdbStmt): Task<void> {
  change.requireNoTransactionBlock('DROP DATABASE');
  const database = yield* change.locked('access exclusive', () =>
    unlessMissing(change, node.missing_ok, () => owned(change, databaseNamed(change, node.dbname ?? ''))),
  );
  if (!database) return;
  if (database.isTemplate) throw new SqlError('42809', 'cannot drop a template database');

  if (database.oid === change.session.database)
    throw new SqlError('55006', 'cannot drop the currently open database');
  yield* requireNoOtherSessions(change, database, optionsOf(node.options).has('force'));
  const doomed = [database, ...change.catalog.descendants(database.oid)];
  for (const object of doomed) {
    if (object.kind === 'sequence') change.session.transactionState(SequenceStates).track(object);
  }
  removeAddresses(
    change.transaction,
    doomed.map(({ oid }) => ({ oid })),
  );
}

export function* alterDatabaseSetting(change: SchemaChange, node: AlterDatabaseSetStmt): Task<void> {
  const database = yield* change.locked('share update exclusive', () =>
    owned(change, databaseNamed(change, node.dbname ?? '')),
  );
  yield* change.save({ ...database, settings: withSetting(change, database.settings, node.setstmt ?? {}) });
}
