/** PREPARE, EXECUTE and DEALLOCATE. */
import { SqlError } from '../../../common/errors.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { isWait } from '../../../common/task.ts';
import type { Row } from '../../../common/values.ts';
import { rowAt } from '../../../common/vector.ts';
import { requireSameColumns, resultTypeChanged } from '../../../executor/prepared-query.ts';
import type { PreparedStatement } from '../../../executor/session.ts';
import { taggedCommand } from '../../../executor/statement.ts';
import type { PlanningOptions } from '../../../planner/environment.ts';
import { schemaName } from '../../../planner/names/relations.ts';
import { resolveTypeName } from '../../../planner/names/types.ts';
import type {
  DeallocateStmt,
  ExecuteStmt,
  Node,
  PrepareStmt,
  Statement,
} from '../../../planner/syntax/nodes.ts';
import { statementText } from '../../../planner/syntax/source.ts';
import type { Stamp } from '../../../storage/store.ts';
import type { ServerSession } from '../session.ts';

export interface NamedStatement {
  readonly text: string;
  /** Undefined for an empty text. */
  readonly statement: Statement | undefined;
  readonly prepared: PreparedStatement;
  /** What the client has been told. Planning again must not change them. */
  readonly parameterTypes: readonly SqlType[];
  readonly columns: PreparedStatement['columns'];
  readonly preparedAt: Stamp;
  readonly fromSql: boolean;
}

export function findStatement(session: ServerSession, name: string): NamedStatement {
  const found = session.statements.get(name);
  if (!found) throw new SqlError('26000', `prepared statement "${name}" does not exist`);
  return found;
}

export function addStatement(session: ServerSession, name: string, statement: NamedStatement): void {
  if (session.statements.has(name))
    throw new SqlError('42P05', `prepared statement "${name}" already exists`);
  session.statements.set(name, statement);
}

export function preparePrepare(
  outer: Statement,
  node: PrepareStmt,
  session: ServerSession,
): PreparedStatement {
  return taggedCommand('PREPARE', () => {
    const given = (node.argtypes ?? []).map((type) =>
      'TypeName' in type ? resolveTypeName(session.planning(), type.TypeName).type : undefined,
    );
    const statement = { ...outer, node: node.query as Node };
    const prepared = session.prepare(statement, { parameterTypes: given });
    const { parameterTypes, columns } = prepared;
    const [text, preparedAt] = [statementText(outer).trim(), session.statementStart()];
    addStatement(session, node.name ?? '', {
      text,
      statement,
      prepared,
      parameterTypes,
      columns,
      preparedAt,
      fromSql: true,
    });
  });
}

export function prepareDeallocate({ name }: DeallocateStmt, session: ServerSession): PreparedStatement {
  if (name === undefined) return taggedCommand('DEALLOCATE ALL', () => session.statements.clear());
  return taggedCommand('DEALLOCATE', () => {
    findStatement(session, name);
    session.statements.delete(name);
  });
}

export function prepareExecute(
  statement: Statement,
  node: ExecuteStmt,
  session: ServerSession,
  options: PlanningOptions,
): PreparedStatement {
  const { name = '', params = [] } = node;
  const { prepared, parameterTypes, columns } = findStatement(session, name);
  if (params.length !== parameterTypes.length) {
    throw new SqlError('42601', `wrong number of parameters for prepared statement "${name}"`, {
      detail: `Expected ${parameterTypes.length} parameters but got ${params.length}.`,
    });
  }
  const values = session.prepare({ ...statement, node: selectOf(params, parameterTypes, session) }, options);
  return {
    parameterTypes: values.parameterTypes,
    columns,
    *run(parameters) {
      if (findStatement(session, name).prepared !== prepared) throw resultTypeChanged();
      let row: Row = [];
      for (const item of values.run(parameters)) {
        if (isWait(item)) yield item;
        else row = rowAt(item, 0);
      }
      if (prepared.revalidate) yield* prepared.revalidate();
      requireSameColumns(columns, prepared.columns);
      return yield* prepared.run(row);
    },
  };
}

/** `SELECT value::type, ...` */
function selectOf(values: readonly Node[], types: readonly SqlType[], session: ServerSession): Node {
  const { catalog } = session;
  const targetList = values.map((arg, index): Node => {
    const { oid, name } = types[index];
    const object = catalog.find(oid);
    const parts = object ? [schemaName(catalog, object.parent), object.name] : ['pg_catalog', name];
    const typeName = { names: parts.map((sval) => ({ String: { sval } })), typemod: -1 };
    return { ResTarget: { val: { TypeCast: { arg, typeName } } } };
  });
  return { SelectStmt: { targetList, op: 'SETOP_NONE', limitOption: 'LIMIT_OPTION_DEFAULT' } };
}
