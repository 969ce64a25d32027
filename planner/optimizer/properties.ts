/** Facts about a plan that hold whatever the data. */
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { ColumnNumber, Index } from '../../storage/schema/objects.ts';
import { isVolatilePlan } from '../plan/compare.ts';
import type { Column, ColumnId } from '../plan/expr.ts';
import type { Aggregate, Assignment, Plan, Scan, ScanColumn } from '../plan/plan.ts';
import { subplansOf } from '../plan/substitute.ts';
import { outerReferencesOf } from '../plan/walk.ts';
import { asRestriction, bare, outputIds, type Ids } from './predicates.ts';

/** Whether this node or any below it, subqueries included, passes the test. */
export function somePlan(plan: Plan, test: (plan: Plan) => boolean): boolean {
  return test(plan) || subplansOf(plan).some((subplan) => somePlan(subplan, test));
}

/** Whether it is DISTINCT, plain or sequenced. */
export function isDistinct(plan: Plan): plan is Aggregate & { readonly aggregates: readonly [] } {
  return plan.kind === 'aggregate' && plan.aggregates.length === 0 && plan.keys.length > 0;
}

export function writes(plan: Plan): boolean {
  return somePlan(plan, (node) => node.kind === 'modify');
}

export function mayBeRechecked(plan: Plan): boolean {
  return somePlan(plan, (node) => node.kind === 'scan' && node.recheckId !== undefined);
}

/** Whether it gives the same rows however often one run of the statement comes back to it. */
export function isInvariant(plan: Plan, changing: ReadonlySet<number>): boolean {
  if (outerReferencesOf(plan).size > 0 || isVolatilePlan(plan) || mayBeRechecked(plan)) return false;
  return !somePlan(plan, (node) => node.kind === 'read' && changing.has(node.id));
}

export function scannedColumn(scan: Scan, number: ColumnNumber): Column | undefined {
  return scan.columns.find((column) => column.source === number)?.output;
}

/** NOT NULL binds neither past versions nor, with hidden valid time, the rows that are no longer valid. */
export function isNotNull({ table, systemTime }: Scan, source: ScanColumn['source'] | undefined): boolean {
  if (systemTime || table.validTime?.kind === 'hidden') return false;
  return table.columns.some(({ number, notNull }) => number === source && notNull);
}

/** Such a key may be violated until the commit. */
export function isDeferrable(index: Index, catalog: Catalog): boolean {
  return catalog
    .children('constraint', index.table)
    .some(({ rule, deferrable }) => deferrable && 'index' in rule && rule.index === index.oid);
}

/** Whether no two rows agree on these columns. With `nullsMatch`, as in grouping, NULLs agree too. */
export function isUniqueOn(plan: Plan, ids: Ids, nullsMatch: boolean, catalog: Catalog): boolean {
  switch (plan.kind) {
    case 'scan':
      return scanIsUniqueOn(plan, ids, nullsMatch, catalog);
    case 'values':
      return plan.rows.length <= 1;
    case 'project':
      return isUniqueOn(plan.input, sourcesOf(plan.assignments, ids), nullsMatch, catalog);
    case 'aggregate':
      return !plan.sweep && plan.keys.every((key) => ids.has(key.output.id));
    case 'join':
      return (
        (plan.type === 'semi' || plan.type === 'anti') &&
        !plan.periods &&
        isUniqueOn(plan.left, ids, nullsMatch, catalog)
      );
    case 'filter':
    case 'sort':
    case 'limit':
    case 'window':
      return isUniqueOn(plan.input, ids, nullsMatch, catalog);
    default:
      return false;
  }
}

function sourcesOf(assignments: readonly Assignment[], ids: Ids): Set<ColumnId> {
  const sources = assignments.filter(({ output }) => ids.has(output.id)).map(({ expr }) => bare(expr));
  return new Set(sources.flatMap((source) => (source.kind === 'column' ? [source.id] : [])));
}

/** A key says nothing about the past, which may be older than it. */
function scanIsUniqueOn(scan: Scan, ids: Ids, nullsMatch: boolean, catalog: Catalog): boolean {
  if (scan.systemTime) return false;
  const pinned = pinnedColumns(scan);
  const isCovered = (number: ColumnNumber, index: Index): boolean => {
    const id = scannedColumn(scan, number)?.id;
    if (id === undefined) return false;

    return (
      pinned.has(id) || (ids.has(id) && (!nullsMatch || isNotNull(scan, number) || index.nullsNotDistinct))
    );
  };
  return catalog
    .indexesOf(scan.table.oid)
    .some(
      (index) =>
        index.unique &&
        !index.per &&
        !index.predicate &&
        index.elements.every((element) => 'column' in element && isCovered(element.column, index)) &&
        !isDeferrable(index, catalog),
    );
}

/** The columns that a scan's filter holds to one value. */
function pinnedColumns(scan: Scan): Set<ColumnId> {
  const ids = outputIds(scan);
  const restrictions = scan.filter.map((condition) => asRestriction(condition, ids));
  return new Set(
    restrictions.flatMap((each) =>
      each?.symbol === '=' && each.subject.kind === 'column' ? [each.subject.id] : [],
    ),
  );
}
