import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { findSchema } from '../../planner/names/relations.ts';
import type { CreateSchemaStmt } from '../../planner/syntax/nodes.ts';
import type { Schema } from '../../storage/schema/objects.ts';
import { requirePrivilege } from '../catalog/privileges.ts';
import { initialGrants } from './default-grants.ts';
import { roleOf } from './lookup.ts';
import { requireMembership } from './ownership.ts';
import type { SchemaChange } from './schema-change.ts';

/** Returns false when IF NOT EXISTS finds the name taken. */
export function* claimSchemaName(
  change: SchemaChange,
  name: string,
  ifNotExists: boolean = false,
): Task<boolean> {
  const { session } = change;
  requirePrivilege(session, change.catalog.get('database', session.database), 'CREATE');
  if (name.startsWith('pg_')) {
    throw new SqlError('42939', `unacceptable schema name "${name}"`, {
      detail: 'The prefix "pg_" is reserved for system schemas.',
    });
  }
  yield* change.claimName(session.database, name);
  if (findSchema(change.env, name) === undefined) return true;
  change.failOrSkip(new SqlError('42P06', `schema "${name}" already exists`), ifNotExists);
  return false;
}

export function* createSchema(change: SchemaChange, node: CreateSchemaStmt): Task<Schema | undefined> {
  const { session, catalog } = change;
  const owner = node.authrole ? roleOf(change, node.authrole) : catalog.get('role', session.currentRole);
  requireMembership(change, owner);
  const name = node.schemaname ?? owner.name;
  if (!(yield* claimSchemaName(change, name, node.if_not_exists))) return undefined;
  const header = change.header(session.database, name, owner.oid);
  return yield* change.save<Schema>({
    ...header,
    kind: 'schema',
    grants: initialGrants(change, 'schema', header),
  });
}
