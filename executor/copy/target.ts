import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { nameParts, resolveRelation } from '../../planner/names/relations.ts';
import type { CopyStmt } from '../../planner/syntax/nodes.ts';
import { objectResource, type Table, type TableColumn } from '../../storage/schema/objects.ts';
import { kindName } from '../catalog/kinds.ts';
import type { Session } from '../session.ts';

/** Finds the table that a COPY names. COPY FROM locks it, and gets it as it is once the lock is held. */
export function* findTarget(node: CopyStmt, session: Session): Task<Table> {
  for (;;) {
    const environment = session.planning();
    const relation = resolveRelation(environment, node.relation ?? {});
    if (relation.kind !== 'table' || relation.foreign) {
      const kind = relation.kind === 'computed' ? 'system relation' : kindName(relation);
      throw new SqlError('42809', `cannot copy ${node.is_from ? 'to' : 'from'} ${kind} "${relation.name}"`, {
        hint: node.is_from ? undefined : 'Try the COPY (SELECT ...) TO variant.',
      });
    }
    if (node.is_from) yield* session.transaction.lock(objectResource(relation.oid), 'row exclusive', 'wait');
    if (session.planning() === environment) return relation;
  }
}

export function copiedColumns(node: CopyStmt, table: Table): TableColumn[] {
  const isGenerated = (column: TableColumn): boolean => Boolean(column.generated ?? column.systemTime);
  if (!node.attlist) return table.columns.filter((column) => !column.hidden && !isGenerated(column));
  return nameParts(node.attlist).map((name, index, names) => {
    const column = table.columns.find((candidate) => candidate.name === name);
    if (!column) throw new SqlError('42703', `column "${name}" of relation "${table.name}" does not exist`);
    if (names.indexOf(name) !== index)
      throw new SqlError('42701', `column "${name}" specified more than once`);
    if (column.generated || (node.is_from && column.systemTime)) {
      throw new SqlError('42P10', `column "${name}" is a generated column`, {
        detail: 'Generated columns cannot be used in COPY.',
      });
    }
    return column;
  });
}
