/** CALL. A procedure is resolved and run as a function in FROM would be. */
import { SqlError } from '../../common/errors.ts';
import { isWait } from '../../common/task.ts';
import type { PlanningOptions } from '../../planner/environment.ts';
import { nameParts } from '../../planner/names/relations.ts';
import { planStatement } from '../../planner/planner.ts';
import type { FuncCall, SelectStmt, Statement } from '../../planner/syntax/nodes.ts';
import type { Routine } from '../../storage/schema/objects.ts';
import type { PreparedStatement, Session } from '../session.ts';
import { isOutput } from './invocation.ts';

export function callOf({ node }: Statement): FuncCall | undefined {
  return 'CallStmt' in node ? node.CallStmt.funccall : undefined;
}

function asQuery(statement: Statement, options?: PlanningOptions): [Statement, PlanningOptions] {
  const procedureCall = callOf(statement) ?? {};
  const select: SelectStmt = {
    targetList: [{ ResTarget: { val: { ColumnRef: { fields: [{ A_Star: {} }] } } } }],
    fromClause: [{ RangeFunction: { functions: [{ List: { items: [{ FuncCall: procedureCall }] } }] } }],
    op: 'SETOP_NONE',
  };
  return [
    { ...statement, node: { SelectStmt: select } },
    { ...options, procedureCall },
  ];
}

export function findProcedure(statement: Statement, session: Session, options?: PlanningOptions): Routine {
  const environment = session.planning();
  const [query, queryOptions] = asQuery(statement, options);
  const { funcname, location } = callOf(statement) ?? {};
  try {
    for (const { object } of planStatement(query, environment, queryOptions).accesses) {
      const routine = environment.catalog.find(object);
      if (routine?.kind === 'routine' && routine.isProcedure) return routine;
    }
  } catch (error) {
    if (error instanceof SqlError && error.fields.location === location) {
      error.message = error.message.replace(/^function /, 'procedure ');
      error.fields.hint = error.fields.hint?.replace('function', 'procedure');
    }
    throw error;
  }
  throw new SqlError('42809', `${nameParts(funcname).join('.')} is not a procedure`, {
    hint: 'To call a function, use SELECT.',
    location,
  });
}

export function prepareCall(
  statement: Statement,
  session: Session,
  options?: PlanningOptions,
): PreparedStatement {
  const hasOutputs = findProcedure(statement, session, options).parameters.some(isOutput);
  const query = session.prepare(...asQuery(statement, options));
  return {
    parameterTypes: query.parameterTypes,
    columns: hasOutputs ? query.columns : undefined,
    *run(parameters) {
      for (const item of query.run(parameters)) if (hasOutputs || isWait(item)) yield item;
      return { tag: 'CALL', rowCount: 0 };
    },
  };
}
