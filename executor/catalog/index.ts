/** pg_catalog, information_schema and temporal, as relations computed from the catalog whenever they are read. */
import { vectorOf } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import { arrayOf, type Row, type Value } from '../../common/values.ts';
import type { ComputedRelation } from '../../planner/environment.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { ServerView, Session } from '../session.ts';
import { computedRelation } from './computed-relation.ts';
import { CatalogContext, type CatalogRow, type RowSource, type RowSources } from './context.ts';
import { CLUSTER_ROWS } from './rows/cluster.ts';
import { ACCESS_METHOD_ROWS } from './rows/access-methods.ts';
import { CONSTRAINT_ROWS } from './rows/constraints.ts';
import { DEPENDENCY_ROWS } from './rows/dependencies.ts';
import { FOREIGN_ROWS } from './rows/foreign.ts';
import { RELATION_ROWS } from './rows/relations.ts';
import { ROUTINE_ROWS } from './rows/routines.ts';
import { STANDARD_CONSTRAINT_ROWS } from './rows/standard-constraints.ts';
import { STANDARD_OBJECT_ROWS } from './rows/standard-objects.ts';
import { STANDARD_TABLE_ROWS } from './rows/standard-tables.ts';
import { SUMMARY_ROWS } from './rows/summaries.ts';
import { TEMPORAL_ROWS } from './rows/temporal.ts';
import { TYPE_ROWS } from './rows/types.ts';
import { SYSTEM_SHAPES, type SystemShape } from './system-shapes.ts';

export { describeObject, resolveObject } from './object-references.ts';
export { sequenceRelation } from './sequence-relation.ts';

const SERVER_VIEWS: readonly ServerView[] = [
  'pg_settings',
  'pg_stat_activity',
  'pg_stat_ssl',
  'pg_locks',
  'pg_prepared_statements',
  'pg_cursors',
];

/** A relation without a source belongs to a feature that this server lacks, and is empty. */
const SOURCES: Readonly<Record<string, RowSources>> = {
  pg_catalog: {
    ...CLUSTER_ROWS,
    ...FOREIGN_ROWS,
    ...RELATION_ROWS,
    ...ACCESS_METHOD_ROWS,
    ...CONSTRAINT_ROWS,
    ...TYPE_ROWS,
    ...ROUTINE_ROWS,
    ...DEPENDENCY_ROWS,
    ...SUMMARY_ROWS,
    ...Object.fromEntries(
      SERVER_VIEWS.map((view): [string, RowSource] => [view, ({ session }) => session.serverRows(view)]),
    ),
  },
  information_schema: { ...STANDARD_TABLE_ROWS, ...STANDARD_CONSTRAINT_ROWS, ...STANDARD_OBJECT_ROWS },
  temporal: TEMPORAL_ROWS,
};

/** Catalog tables whose rows change even when no definition does. */
const CHANGING_TABLES = new Set(['pg_class', 'pg_authid']);

/** What a column holds when its source leaves it out: in a table, most columns are never NULL. */
function absentValue({ type }: Field, { isView }: SystemShape): Value {
  if (isView) return null;
  if (type.name === 'char') return '';
  if (type.name === 'bool') return false;
  return type.category === 'N' || type.name === 'xid' ? 0 : null;
}

function readerOf(column: Field, shape: SystemShape): (row: CatalogRow) => Value {
  const { name, type } = column;
  const absent = absentValue(column, shape);
  if (type.kind !== 'array') return (row) => (row[name] === undefined ? absent : row[name]);
  const wrap = type.name.endsWith('vector') ? vectorOf : arrayOf;
  return (row) => {
    const value = row[name] ?? null;
    return Array.isArray(value) ? wrap(value) : value;
  };
}

/** Rows are kept for as long as they hold, since catalog queries rescan a lot. */
function rowsOf(shape: SystemShape, source: RowSource): (session: Session) => readonly Row[] {
  const readers = shape.columns.map((column) => readerOf(column, shape));
  const compute = (context: CatalogContext): Row[] =>
    Array.from(source(context), (row) => readers.map((read) => read(row)));
  if (SERVER_VIEWS.some((view) => view === shape.name))
    return (session) => compute(CatalogContext.of(session));
  const followsDefinitions =
    shape.schema === 'information_schema' || (!shape.isView && !CHANGING_TABLES.has(shape.name));
  if (followsDefinitions) return (session) => CatalogContext.of(session).derived(compute);
  const newSlot = (): { statement?: number; rows: readonly Row[] } => ({ rows: [] });
  return (session) => {
    const context = CatalogContext.of(session);
    const slot = context.derived(newSlot);
    if (slot.statement !== session.statementStart()) {
      slot.rows = compute(context);
      slot.statement = session.statementStart();
    }
    return slot.rows;
  };
}

const RELATIONS = new Map<Oid | string, ComputedRelation>(
  SYSTEM_SHAPES.flatMap((shape): [Oid | string, ComputedRelation][] => {
    const source = SOURCES[shape.schema][shape.name] ?? (() => []);
    const relation = computedRelation(shape.oid, shape.name, shape.columns, rowsOf(shape, source));
    return [
      [shape.oid, relation],
      [`${shape.parent}.${shape.name}`, relation],
    ];
  }),
);

export function systemRelation(key: { schema: Oid; name: string } | Oid): ComputedRelation | undefined {
  return RELATIONS.get(typeof key === 'number' ? key : `${key.schema}.${key.name}`);
}
