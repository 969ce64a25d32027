import { unsupported } from '../../common/errors.ts';
import type { Signature } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { PlanningOptions } from '../../planner/environment.ts';
import type { DoStmt, Statement } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Routine, Table, Trigger } from '../../storage/schema/objects.ts';
import type { PreparedStatement, Session } from '../session.ts';

/** Rows have one value for each of `table.columns`. */
export interface TriggerCall {
  readonly trigger: Trigger;
  readonly table: Table;
  readonly event: Trigger['events'][number];
  readonly oldRow?: Row;
  readonly newRow?: Row;
}

export function routineSignature(_routine: Routine, _catalog: Catalog): Signature {
  throw unsupported('calling a routine');
}

export function runDoBlock(_node: DoStmt, _session: Session): Task<void> {
  throw unsupported('DO');
}

export function prepareCall(
  _statement: Statement,
  _session: Session,
  _options?: PlanningOptions,
): PreparedStatement {
  throw unsupported('CALL');
}

export function validateRoutine(_routine: Routine, _session: Session): void {
  throw unsupported('CREATE FUNCTION');
}

export function callTrigger(_session: Session, _call: TriggerCall): Task<Row | null> {
  throw unsupported('calling a trigger');
}
