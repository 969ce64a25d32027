import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { CreateStmt, DefElem, OnCommitAction, RangeVar } from '../../../planner/syntax/nodes.ts';
import { SHAPE_SLOT, type Table } from '../../../storage/schema/objects.ts';
import { parsePeriodOption } from '../../catalog/relation-options.ts';
import { initialGrants } from '../default-grants.ts';
import { type Place, placeForRelation } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { nodesOf, optionFlag, optionsOf, optionText, refuseClauses } from '../syntax.ts';
import { createRowType } from '../type-names.ts';
import { attachValueSource, type ColumnClauses, type NewColumn, readColumn, withColumns } from './columns.ts';
import { addConstraints } from './constraints.ts';
import { copyLikeDetails, likeColumns, type LikeSource, openLikeSource } from './like.ts';
import { withOptions } from './options.ts';
import { addHiddenValidTime, addPeriod } from './periods.ts';

export interface TableOutline {
  readonly relation: RangeVar;
  readonly columns: readonly NewColumn[];
  readonly options: ReadonlyMap<string, DefElem>;
  readonly onCommit: OnCommitAction | undefined;
  /** By default, permanent tables keep history. */
  readonly versioned?: boolean;
  readonly materialized?: Table['materialized'];
}

const COMMIT_ACTIONS: Partial<Record<OnCommitAction, Table['onCommit']>> = {
  ONCOMMIT_DELETE_ROWS: 'delete rows',
  ONCOMMIT_DROP: 'drop',
};

export function checkAccessMethod(name: string | undefined): void {
  if (name !== undefined && name !== 'heap')
    throw new SqlError('42704', `access method "${name}" does not exist`);
}

/** Creates a table with its columns, and nothing else yet. */
export function* createBareTable(
  change: SchemaChange,
  { schema, name }: Place,
  outline: TableOutline,
): Task<Table> {
  const { onCommit = 'ONCOMMIT_NOOP', materialized } = outline;
  const lasting = outline.relation.relpersistence === 'u' ? 'unlogged' : 'permanent';
  const persistence = schema.temporary ? 'temporary' : lasting;
  if (onCommit !== 'ONCOMMIT_NOOP' && !schema.temporary) {
    throw new SqlError('42P16', 'ON COMMIT can only be used on temporary tables');
  }
  const versioned = outline.versioned ?? persistence === 'permanent';
  if (versioned && persistence !== 'permanent') {
    throw new SqlError('42P16', `${persistence} tables cannot have system versioning`);
  }
  const header = change.header(schema.oid, name);
  const empty: Table = {
    ...header,
    kind: 'table',
    grants: initialGrants(change, 'table', header),
    tree: change.transaction.createTree({
      keyWidth: 1,
      keepsHistory: versioned,
      temporary: persistence === 'temporary',
    }),
    rowType: change.transaction.allocateOid(),
    persistence,
    onCommit: COMMIT_ACTIONS[onCommit],
    versioned,
    columns: [],
    nextColumnNumber: 1,
    nextSlot: SHAPE_SLOT + 1,
    shape: 0,
    materialized,
    options: {},
  };
  const table = yield* change.save(withOptions(change, withColumns(empty, outline.columns), outline.options));
  yield* createRowType(change, table);
  return table;
}

type TemporalClauses = Pick<CreateStmt, 'systemVersioning' | 'hiddenValidTime'> & {
  readonly periods: readonly { readonly name: string; readonly columns: readonly string[] }[];
  /** Columns that an option declares as ROW START and ROW END. */
  readonly stampColumns: readonly string[];
};

/** Removes the options that spell temporal clauses, which is how they come out of pg_dump. */
function takeTemporalClauses(node: CreateStmt, options: Map<string, DefElem>): TemporalClauses {
  const take = <T>(name: string, read: (option: DefElem) => T): T | undefined => {
    const option = options.get(name);
    options.delete(name);
    return option && read(option);
  };
  const [valid, system] = ['valid_period', 'system_period'].map((name) =>
    take(name, (option) => parsePeriodOption(name, optionText(option))),
  );
  return {
    systemVersioning: take('system_versioning', optionFlag) ?? node.systemVersioning,
    hiddenValidTime: take('validtime', optionFlag) ?? node.hiddenValidTime,
    periods: [...(node.periods ?? []), ...(valid ? [valid] : [])],
    stampColumns: system?.columns ?? [],
  };
}

export function* createTable(change: SchemaChange, node: CreateStmt): Task<void> {
  refuseClauses({
    'PARTITION OF': node.partbound,
    'PARTITION BY': node.partspec,
    INHERITS: node.inhRelations,
    'CREATE TABLE OF a type': node.ofTypename,
  });
  checkAccessMethod(node.accessMethod);
  const { relation = {}, tableElts: elements = [] } = node;
  const place = yield* placeForRelation(change, relation, node.if_not_exists);
  if (!place) return;
  const options = optionsOf(node.options);
  const temporal = takeTemporalClauses(node, options);
  const columns: NewColumn[] = [];
  const definitions: ColumnClauses[] = [];
  const sources: LikeSource[] = [];
  for (const element of elements) {
    if ('ColumnDef' in element) {
      const stampSide = (['from', 'to'] as const)[
        temporal.stampColumns.indexOf(element.ColumnDef.colname ?? '')
      ];
      const clauses = readColumn(change, place.name, { systemTime: stampSide, ...element.ColumnDef });
      definitions.push(clauses);
      columns.push(clauses.column);
    } else if ('TableLikeClause' in element) {
      const source = yield* openLikeSource(change, element.TableLikeClause);
      sources.push(source);
      columns.push(...likeColumns(source));
    }
  }
  const outline = {
    relation,
    columns,
    options,
    onCommit: node.oncommit,
    versioned: temporal.systemVersioning,
  };
  const { oid } = yield* createBareTable(change, place, outline);
  for (const clauses of definitions) yield* attachValueSource(change, oid, clauses);
  if (temporal.hiddenValidTime) yield* addHiddenValidTime(change, oid);
  for (const period of temporal.periods) yield* addPeriod(change, oid, period);
  for (const source of sources) yield* copyLikeDetails(change, oid, source);
  const constraints = [
    ...definitions.flatMap((clauses) => clauses.constraints),
    ...nodesOf('Constraint', elements),
  ];
  const inWrittenOrder = constraints.toSorted((a, b) => (a.location ?? 0) - (b.location ?? 0));
  yield* addConstraints(
    change,
    oid,
    inWrittenOrder.map((constraint) => ({ ...constraint, skip_validation: false })),
  );
}
