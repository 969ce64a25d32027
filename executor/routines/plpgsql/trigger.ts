import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { arrayType, baseTypeOf, INT4, NAME, OID, TEXT, vectorOf } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Row, Value } from '../../../common/values.ts';
import { schemaName } from '../../../planner/names/relations.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import type { Catalog } from '../../../storage/schema/catalog.ts';
import type { Table, Trigger } from '../../../storage/schema/objects.ts';
import type { Session } from '../../session.ts';
import { asRoutine } from '../invocation.ts';
import { programOf, TRIGGER_VARIABLES } from './entry.ts';
import { Frame } from './frame.ts';
import { Interpreter } from './interpreter.ts';
import { checkStructure, Results } from './results.ts';

/** Rows have one value for each of the table's columns that is not hidden. */
export interface TriggerCall {
  readonly trigger: Trigger;
  readonly table: Table;
  readonly event: Trigger['events'][number];
  readonly oldRow?: Row;
  readonly newRow?: Row;
}

function variablesOf(call: TriggerCall, catalog: Catalog): Record<string, [SqlType, Value]> {
  const { trigger, table, event, oldRow = null, newRow = null } = call;
  const rowType = typeByOid(catalog, table.rowType);
  return {
    new: [rowType, newRow],
    old: [rowType, oldRow],
    tg_name: [NAME, trigger.name],
    tg_when: [TEXT, trigger.timing.toUpperCase()],
    tg_level: [TEXT, trigger.forEachRow ? 'ROW' : 'STATEMENT'],
    tg_op: [TEXT, event.toUpperCase()],
    tg_relid: [OID, table.oid],
    tg_relname: [NAME, table.name],
    tg_table_name: [NAME, table.name],
    tg_table_schema: [NAME, schemaName(catalog, table.parent)],
    tg_nargs: [INT4, trigger.arguments.length],
    tg_argv: [arrayType(TEXT), trigger.arguments.length === 0 ? null : vectorOf(trigger.arguments)],
  };
}

/** Gives the row that the trigger's function returned. */
export function* callTrigger(session: Session, call: TriggerCall): Task<Row | null> {
  const { catalog } = session.planning();
  const routine = catalog.get('routine', call.trigger.routine);
  const program = programOf(routine, session);
  const frame = new Frame(session, program, routine.volatility !== 'volatile');
  const variables = variablesOf(call, catalog);
  TRIGGER_VARIABLES.forEach((name, slot) =>
    frame.define(slot, { type: variables[name][0] }, variables[name][1]),
  );
  const results = new Results(frame, undefined);
  yield* asRoutine(routine, session, () => new Interpreter(program, frame, results).run());
  const [row] = results.values;
  if (row === null || !results.returnedType) return null;
  const { fields } = baseTypeOf(results.returnedType);
  if (!fields)
    throw new SqlError('42804', 'cannot return non-composite value from function returning composite type');
  const message = 'returned row structure does not match the structure of the triggering table';
  checkStructure(fields, variables.new[0].fields ?? [], message);
  return row as Row;
}
