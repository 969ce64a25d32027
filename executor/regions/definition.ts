/** What CREATE INDEX ... USING grtree may list: a period, and one point or box. */
import { SqlError, unsupported } from '../../common/errors.ts';
import { baseTypeOf } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { typeByOid } from '../../planner/names/types.ts';
import type { IndexElem } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { columnNumbered, periodColumnNumbers } from '../../storage/schema/columns.ts';
import type { Index, IndexElement, Table } from '../../storage/schema/objects.ts';
import { type RegionClass, regionColumns } from '../../storage/schema/regions.ts';
import type { Transaction } from '../../storage/store.ts';
import { operatorClassOf } from '../catalog/index-methods.ts';

/** The period's name, or VALID_TIME, stands for its columns. */
export function withPeriodColumns(table: Table, nodes: readonly IndexElem[]): IndexElem[] {
  return nodes.flatMap((node) => {
    const isColumn = table.columns.some(({ name }) => name === node.name);
    if (isColumn || !table.validTime || ![table.validTime.name, 'valid_time'].includes(node.name ?? ''))
      return node;
    if (table.validTime.kind === 'event') throw unsupported('a grtree on the instant of an event table');
    return periodColumnNumbers(table, 'valid time').map((number) => ({
      ...node,
      name: columnNumbered(table, number).name,
    }));
  });
}

function classOf(catalog: Catalog, table: Table, element: IndexElement): RegionClass {
  if (!('column' in element)) throw unsupported('an expression in a grtree');
  const column = columnNumbered(table, element.column);
  const type = baseTypeOf(typeByOid(catalog, column.type.oid));
  const classFor = (taken: SqlType): string | undefined => operatorClassOf('grtree', taken, undefined)?.name;
  const found = classFor(type);
  if (found && (type.kind !== 'range' || classFor(type.element as SqlType))) return found as RegionClass;
  throw new SqlError('42704', `column "${column.name}" has no operator class for access method "grtree"`, {
    hint: "List the table's valid-time period, a column of type point or box, or both.",
  });
}

/** Gives each element its operator class, and the index an empty tree. */
export function createRegionIndex(
  { catalog }: PlanningEnvironment,
  transaction: Transaction,
  index: Index,
  excludes: boolean,
): Index {
  const table = catalog.get('table', index.table);
  if (excludes) throw unsupported('an exclusion constraint USING grtree');
  if (index.predicate) throw unsupported('a partial grtree');
  if (index.included.length > 0) throw unsupported('INCLUDE in a grtree');
  if (table.persistence === 'temporary') throw unsupported('a grtree on a temporary table');
  const elements = index.elements.map((element) => ({
    ...element,
    operatorClass: classOf(catalog, table, element),
  }));
  const count = (...classes: RegionClass[]): number =>
    elements.filter(({ operatorClass }) => classes.includes(operatorClass)).length;
  const periodWidth = count('period_ops') + 2 * count('range_ops');
  const [from, to] = regionColumns(table, { ...index, elements }).period.map(({ type }) =>
    baseTypeOf(typeByOid(catalog, type.oid)),
  );
  if (
    count('point_ops', 'box_ops') > 1 ||
    (periodWidth !== 0 && periodWidth !== 2) ||
    (to && from.oid !== to.oid)
  ) {
    throw new SqlError('42P17', 'a grtree takes at most one period and one point or box', {
      hint: 'A period is a range, or a start and an end of one type.',
    });
  }
  const regionTree = transaction.createTree({ keyWidth: 1, keepsHistory: false, temporary: false });
  return { ...index, elements, regionTree };
}
