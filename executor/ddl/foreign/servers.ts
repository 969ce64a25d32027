/** Foreign servers, and the user mappings that say how to log in to them. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type {
  AlterForeignServerStmt,
  AlterUserMappingStmt,
  CreateForeignServerStmt,
  CreateUserMappingStmt,
  DropUserMappingStmt,
  RoleSpec,
} from '../../../planner/syntax/nodes.ts';
import type { ForeignServer, UserMapping } from '../../../storage/schema/objects.ts';
import { FOREIGN_DATA_WRAPPER } from '../../catalog/rows/foreign.ts';
import { roleOf, serverNamed, unlessMissing } from '../lookup.ts';
import type { SchemaChange } from '../schema-change.ts';
import { requireSuperuser, withChangedOptions } from './options.ts';

export function* createServer(change: SchemaChange, node: CreateForeignServerStmt): Task<void> {
  const { servername: name = '', fdwname, servertype: type, version } = node;
  const { database } = change.session;
  requireSuperuser(change, 'create a foreign server');
  if (fdwname !== FOREIGN_DATA_WRAPPER || !change.catalog.named('extension', database, fdwname)) {
    throw new SqlError('42704', `foreign-data wrapper "${fdwname}" does not exist`, {
      hint: `The only one comes with CREATE EXTENSION ${FOREIGN_DATA_WRAPPER}.`,
    });
  }
  yield* change.claimName(database, `server ${name}`);
  if (change.catalog.named('server', database, name)) {
    return change.failOrSkip(new SqlError('42710', `server "${name}" already exists`), node.if_not_exists);
  }
  const options = withChangedOptions({}, node.options, 'server');
  yield* change.save<ForeignServer>({
    ...change.header(database, name),
    kind: 'server',
    type,
    version,
    options,
  });
}

export function* alterServer(change: SchemaChange, node: AlterForeignServerStmt): Task<void> {
  requireSuperuser(change, 'change a foreign server');
  const server = yield* change.locked('access exclusive', () => serverNamed(change, node.servername ?? ''));
  const options = withChangedOptions(server.options, node.options, 'server');
  yield* change.save({ ...server, version: node.has_version ? node.version : server.version, options });
}

interface MappingName {
  readonly user?: RoleSpec;
  readonly servername?: string;
}

/** Locks the server, which guards its mappings. */
function* findMapping(
  change: SchemaChange,
  { user = {}, servername = '' }: MappingName,
): Task<{ server: ForeignServer; role: { oid: number; name: string }; mapping: UserMapping | undefined }> {
  requireSuperuser(change, 'change a user mapping');
  const server = yield* change.locked('access exclusive', () => serverNamed(change, servername));
  const role = user.roletype === 'ROLESPEC_PUBLIC' ? { oid: 0, name: 'public' } : roleOf(change, user);
  const mapping = change.catalog.children('user mapping', server.oid).find((each) => each.role === role.oid);
  return { server, role, mapping };
}

function missingMapping(role: string, server: string): SqlError {
  return new SqlError('42704', `user mapping for "${role}" does not exist for server "${server}"`);
}

export function* createUserMapping(change: SchemaChange, node: CreateUserMappingStmt): Task<void> {
  const { server, role, mapping } = yield* findMapping(change, node);
  if (mapping) {
    const message = `user mapping for "${role.name}" already exists for server "${server.name}"`;
    return change.failOrSkip(new SqlError('42710', message), node.if_not_exists);
  }
  yield* change.save<UserMapping>({
    ...change.header(server.oid, `for ${role.name} on server ${server.name}`, role.oid || server.owner),
    kind: 'user mapping',
    role: role.oid,
    options: withChangedOptions({}, node.options, 'user mapping'),
  });
}

export function* alterUserMapping(change: SchemaChange, node: AlterUserMappingStmt): Task<void> {
  const { server, role, mapping } = yield* findMapping(change, node);
  if (!mapping) throw missingMapping(role.name, server.name);
  yield* change.save({
    ...mapping,
    options: withChangedOptions(mapping.options, node.options, 'user mapping'),
  });
}

export function* dropUserMapping(change: SchemaChange, node: DropUserMappingStmt): Task<void> {
  if (!unlessMissing(change, node.missing_ok, () => serverNamed(change, node.servername ?? ''))) return;
  const { server, role, mapping } = yield* findMapping(change, node);
  if (mapping) change.transaction.dropObject(mapping.oid);
  else change.failOrSkip(missingMapping(role.name, server.name), node.missing_ok);
}
