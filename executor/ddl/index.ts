/** The statements that change definitions, each with its command tag. */
import { SqlError, unsupported } from '../../common/errors.ts';
import { quoteIdentifier } from '../../common/identifiers.ts';
import type { Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Row } from '../../common/values.ts';
import type { PlanningOptions } from '../../planner/environment.ts';
import type { CreateSchemaStmt, Node, RangeVar, RenameStmt, Statement } from '../../planner/syntax/nodes.ts';
import type { CommandResult, Session } from '../session.ts';
import { comment, rename, setOwner, setSchema } from './alter-object.ts';
import { createAssertion, dropAssertion } from './assertions.ts';
import { alterDatabase, alterDatabaseSetting, createDatabase, dropDatabase } from './databases.ts';
import { alterDomain, createDomain } from './domains.ts';
import { drop } from './drop.ts';
import { createExtension } from './extensions.ts';
import {
  alterServer,
  alterUserMapping,
  createServer,
  createUserMapping,
  dropUserMapping,
} from './foreign/servers.ts';
import { createForeignTable, importForeignSchema } from './foreign/tables.ts';
import { alterDefaultPrivileges, grant } from './grants.ts';
import { openOwnedRelation } from './lookup.ts';
import { createMaterializedView, refreshMaterializedView } from './materialized-views.ts';
import { dropOwned, reassignOwned } from './role-holdings.ts';
import { alterRole, alterRoleSetting, createRole, dropRoles, grantRoles } from './roles.ts';
import { alterRoutine, createRoutine } from './routines.ts';
import { SchemaChange } from './schema-change.ts';
import { createSchema } from './schemas.ts';
import { alterSequence, createSequence } from './sequences.ts';
import { objectTypeWords } from './syntax.ts';
import { alterTable } from './table/alter.ts';
import { createTable } from './table/create.ts';
import { createTableFromQuery, prepareSource, tableFromQuery } from './table/from-query.ts';
import { createIndex, reindex } from './table/indexes.ts';
import { lockTables, truncate } from './table/truncate.ts';
import { createTrigger } from './triggers.ts';
import { alterEnum, createCompositeType, createEnum } from './types.ts';
import { unsupportedDefinition } from './unsupported.ts';
import { createView } from './views.ts';

export { bootstrap } from './databases.ts';
export { createTemporarySchema, dropTemporarySchemas, finishTemporaryTables } from './temporary.ts';

type AnyNode = Statement['node'];
type Kind = AnyNode extends infer Each ? (Each extends unknown ? keyof Each : never) : never;
type Body<K extends Kind> = Extract<AnyNode, Record<K, unknown>>[K];

interface Handler<Subject> {
  readonly tag: string | ((node: Subject) => string);
  run(change: SchemaChange, node: Subject): Task<void> | void;
  /** Set where a read-only transaction is no obstacle, or the statement judges that itself. */
  readonly readsOnly?: boolean;
}

const alterTag = (type: string | undefined): string => `ALTER ${objectTypeWords(type)}`;

function renameTag({ renameType, relationType }: RenameStmt): string {
  if (renameType === 'OBJECT_COLUMN' || renameType === 'OBJECT_ATTRIBUTE') return alterTag(relationType);
  if (renameType === 'OBJECT_TABCONSTRAINT') return 'ALTER TABLE';
  return renameType === 'OBJECT_DOMCONSTRAINT' ? 'ALTER DOMAIN' : alterTag(renameType);
}

const SCHEMA_ELEMENT_ORDER = [
  'CreateSeqStmt',
  'CreateStmt',
  'ViewStmt',
  'IndexStmt',
  'CreateTrigStmt',
  'GrantStmt',
];

/** The statements inside CREATE SCHEMA run as its owner, with it first in the search path. */
function* createSchemaWithElements(change: SchemaChange, node: CreateSchemaStmt): Task<void> {
  const schema = yield* createSchema(change, node);
  if (!schema || !node.schemaElts) return;
  const { session, statement } = change;
  const rank = (element: Node): number => SCHEMA_ELEMENT_ORDER.indexOf(kindOf(element));
  const elements = node.schemaElts.toSorted((a, b) => rank(a) - rank(b));
  const path = [quoteIdentifier(schema.name), session.setting('search_path')].filter(Boolean).join(', ');
  yield* session.runAs({ role: schema.owner, settings: { search_path: path } }, function* () {
    for (const element of elements) {
      const body: { relation?: RangeVar; view?: RangeVar; sequence?: RangeVar } = Object.values(element)[0];
      const named = (body.relation ?? body.view ?? body.sequence)?.schemaname ?? schema.name;
      if (named !== schema.name) {
        throw new SqlError(
          '42P15',
          `CREATE specifies a schema (${named}) different from the one being created (${schema.name})`,
        );
      }
      yield* executeDefinition({ ...statement, node: element }, session);
    }
  });
}

const HANDLERS: { readonly [K in Kind]?: Handler<Body<K>> } = {
  CreatedbStmt: { tag: 'CREATE DATABASE', run: createDatabase },
  DropdbStmt: { tag: 'DROP DATABASE', run: dropDatabase },
  AlterDatabaseSetStmt: { tag: 'ALTER DATABASE', run: alterDatabaseSetting },
  AlterDatabaseStmt: { tag: 'ALTER DATABASE', run: alterDatabase },
  CreateSchemaStmt: { tag: 'CREATE SCHEMA', run: createSchemaWithElements },
  CreateStmt: { tag: 'CREATE TABLE', run: createTable },
  AlterTableStmt: { tag: (node) => alterTag(node.objtype), run: alterTable },
  TruncateStmt: { tag: 'TRUNCATE TABLE', run: truncate, readsOnly: true },
  LockStmt: { tag: 'LOCK TABLE', run: lockTables, readsOnly: true },
  IndexStmt: { tag: 'CREATE INDEX', run: createIndex },
  ReindexStmt: { tag: 'REINDEX', run: reindex },
  ClusterStmt: {
    tag: 'CLUSTER',
    *run(change, { relation }) {
      if (relation) yield* openOwnedRelation(change, relation, 'access share');
    },
  },
  ViewStmt: { tag: 'CREATE VIEW', run: createView },
  RefreshMatViewStmt: { tag: 'REFRESH MATERIALIZED VIEW', run: refreshMaterializedView },
  CreateSeqStmt: { tag: 'CREATE SEQUENCE', run: createSequence },
  AlterSeqStmt: { tag: 'ALTER SEQUENCE', run: alterSequence },
  CreateEnumStmt: { tag: 'CREATE TYPE', run: createEnum },
  AlterEnumStmt: { tag: 'ALTER TYPE', run: alterEnum },
  CompositeTypeStmt: { tag: 'CREATE TYPE', run: createCompositeType },
  CreateDomainStmt: { tag: 'CREATE DOMAIN', run: createDomain },
  AlterDomainStmt: { tag: 'ALTER DOMAIN', run: alterDomain },
  CreateFunctionStmt: {
    tag: (node) => (node.is_procedure ? 'CREATE PROCEDURE' : 'CREATE FUNCTION'),
    run: createRoutine,
  },
  AlterFunctionStmt: { tag: (node) => alterTag(node.objtype), run: alterRoutine },
  CreateTrigStmt: { tag: 'CREATE TRIGGER', run: createTrigger },
  CreateExtensionStmt: { tag: 'CREATE EXTENSION', run: createExtension },
  CreateForeignServerStmt: { tag: 'CREATE SERVER', run: createServer },
  AlterForeignServerStmt: { tag: 'ALTER SERVER', run: alterServer },
  CreateUserMappingStmt: { tag: 'CREATE USER MAPPING', run: createUserMapping },
  AlterUserMappingStmt: { tag: 'ALTER USER MAPPING', run: alterUserMapping },
  DropUserMappingStmt: { tag: 'DROP USER MAPPING', run: dropUserMapping },
  CreateForeignTableStmt: { tag: 'CREATE FOREIGN TABLE', run: createForeignTable },
  ImportForeignSchemaStmt: { tag: 'IMPORT FOREIGN SCHEMA', run: importForeignSchema },
  CreateAssertionStmt: { tag: 'CREATE ASSERTION', run: createAssertion },
  DropAssertionStmt: { tag: 'DROP ASSERTION', run: dropAssertion },
  DropStmt: { tag: (node) => `DROP ${objectTypeWords(node.removeType)}`, run: drop },
  RenameStmt: { tag: renameTag, run: rename },
  AlterObjectSchemaStmt: { tag: (node) => alterTag(node.objectType), run: setSchema },
  AlterOwnerStmt: { tag: (node) => alterTag(node.objectType), run: setOwner },
  CommentStmt: { tag: 'COMMENT', run: comment },
  CreateRoleStmt: { tag: 'CREATE ROLE', run: createRole },
  AlterRoleStmt: { tag: 'ALTER ROLE', run: alterRole },
  AlterRoleSetStmt: { tag: 'ALTER ROLE', run: alterRoleSetting },
  DropRoleStmt: { tag: 'DROP ROLE', run: dropRoles },
  GrantRoleStmt: { tag: (node) => (node.is_grant ? 'GRANT ROLE' : 'REVOKE ROLE'), run: grantRoles },
  GrantStmt: { tag: (node) => (node.is_grant ? 'GRANT' : 'REVOKE'), run: grant },
  AlterDefaultPrivilegesStmt: { tag: 'ALTER DEFAULT PRIVILEGES', run: alterDefaultPrivileges },
  ReassignOwnedStmt: { tag: 'REASSIGN OWNED', run: reassignOwned },
  DropOwnedStmt: { tag: 'DROP OWNED', run: dropOwned },
};

function kindOf(node: AnyNode): Kind {
  return Object.keys(node)[0] as Kind;
}

/** True for definitions that are unsupported too: running one fails with its name. */
export function isDefinition(statement: Statement): boolean {
  const { node } = statement;
  return (
    kindOf(node) in HANDLERS ||
    tableFromQuery(statement) !== undefined ||
    unsupportedDefinition(node) !== undefined
  );
}

/** Only the query of CREATE TABLE AS can have parameters. */
export function definitionParameterTypes(
  statement: Statement,
  session: Session,
  options: PlanningOptions,
): readonly SqlType[] | undefined {
  const query = options.parameterTypes && tableFromQuery(statement)?.query;
  return query && prepareSource(session, statement, query, options).parameterTypes;
}

export function* executeDefinition(
  statement: Statement,
  session: Session,
  parameters: Row = [],
  options: PlanningOptions = {},
): Task<CommandResult> {
  const change = new SchemaChange(session, statement);
  const fromQuery = tableFromQuery(statement);
  if (fromQuery) {
    const isView = fromQuery.objtype === 'OBJECT_MATVIEW';
    const command = isView ? 'CREATE MATERIALIZED VIEW' : 'CREATE TABLE AS';
    session.requireWritable(command);
    const rowCount = yield* isView
      ? createMaterializedView(change, fromQuery)
      : createTableFromQuery(change, fromQuery, { parameters, options });
    return { tag: rowCount === undefined ? command : `SELECT ${rowCount}`, rowCount: rowCount ?? 0 };
  }
  const handler = HANDLERS[kindOf(statement.node)] as Handler<unknown> | undefined;
  if (!handler) throw unsupported(unsupportedDefinition(statement.node) ?? 'this statement');
  const [body] = Object.values<unknown>(statement.node);
  const tag = typeof handler.tag === 'string' ? handler.tag : handler.tag(body);
  if (!handler.readsOnly) session.requireWritable(tag);
  yield* handler.run(change, body) ?? [];
  return { tag, rowCount: 0 };
}
