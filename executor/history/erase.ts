/** ERASE: removes every version of the matching keys, and what indexes and materialized views hold of them. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { compositeKey, keyOf } from '../../common/types/keys.ts';
import type { Row } from '../../common/values.ts';
import { rowAt } from '../../common/vector.ts';
import { ROW_ID_NAME, SYSTEM_FROM_NAME } from '../../planner/binder/from/tables.ts';
import type { PlanningOptions } from '../../planner/environment.ts';
import { resolveRelation } from '../../planner/names/relations.ts';
import type { Node, RangeVar, Statement } from '../../planner/syntax/nodes.ts';
import { ROW_ID_SLOT, type Table } from '../../storage/schema/objects.ts';
import type { Stamp, Version, View } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import { standalone } from '../standalone.ts';
import { accessMethodOf, storedIndexesOf } from '../indexes/methods.ts';
import { TableReader } from '../scan/table-reader.ts';
import type { PreparedStatement, Session } from '../session.ts';
import { forgetStatistics } from '../statistics.ts';
import { WriteScope } from '../write/scope.ts';
import { rowIdOf } from '../write/table/layout.ts';
import { versionsOf, withLatestView } from '../write/table/readers.ts';
import { writeCatalog } from '../write/target.ts';
import { DELETE, TableWriter } from '../write/writer.ts';
import { eraseFromMaterializedViews } from './erase-views.ts';
import { recordErasure } from './relations.ts';
import { collectRows, eachVersion, lockOwnTable, selectWithin } from './tables.ts';

interface EraseStmt {
  readonly relation: RangeVar;
  readonly whereClause?: Node;
}

/** A version's system time, with Infinity for "not yet". */
interface Lifetime {
  readonly from: Stamp;
  readonly to: Stamp;
}

/** By row id. */
type Lifetimes = Map<number, Lifetime[]>;

export function prepareErase(
  statement: Statement,
  node: EraseStmt,
  session: Session,
  options: PlanningOptions,
): PreparedStatement {
  const findTable = (): ReturnType<typeof resolveRelation> =>
    resolveRelation(session.planning(), node.relation);
  const named = findTable();
  const { parameterTypes } = prepareMatches(
    statement,
    node,
    named.kind === 'table' ? named : undefined,
    session,
    options,
  );
  return {
    parameterTypes,
    columns: undefined,
    *run(parameters) {
      const table = yield* lockOwnTable(session, 'ERASE', 'exclusive', findTable);
      const typed = { ...options, parameterTypes: options.parameterTypes && parameterTypes };
      const matches = yield* collectRows(
        prepareMatches(statement, node, table, session, typed).run(parameters),
      );
      const count = matches.length === 0 ? 0 : yield* erase(session, table, matches);
      return { tag: `ERASE ${count}`, rowCount: count };
    },
  };
}

/** Selects the row id and stamp of each version, at any system or valid time, that meets the condition. */
function prepareMatches(
  statement: Statement,
  { relation, whereClause }: EraseStmt,
  table: Table | undefined,
  session: Session,
  options: PlanningOptions,
): PreparedStatement {
  const always = { form: 'all', location: relation.location ?? -1 } as const;
  const from = {
    ...relation,
    systemTime: table?.versioned ? always : undefined,
    validTime: table?.validTime && always,
  };
  const names = table ? [ROW_ID_NAME, SYSTEM_FROM_NAME] : [];
  const values = names.map((sval): Node => ({ ColumnRef: { fields: [{ String: { sval } }] } }));
  return session.prepare(
    selectWithin(statement, values, { fromClause: [{ RangeVar: from }], whereClause }),
    options,
  );
}

function erase(session: Session, table: Table, matches: readonly Row[]): Task<number> {
  const { transaction } = session;
  return standalone(session).withRun(function* (run) {
    const doomed = yield* withLatestView(transaction, (view) => versionsOfKeys(run, view, table, matches));
    const versions = [...doomed].flatMap(([rowId, lifetimes]) => lifetimes.map(({ from }) => [rowId, from]));
    yield* deleteCurrent(run, table, doomed);
    transaction.erase(table.tree, versions);
    for (const index of storedIndexesOf(transaction.catalog, table))
      yield* accessMethodOf(index).erase(session, index, new Set(doomed.keys()));
    yield* eraseFromMaterializedViews(session, table);
    recordErasure(session, table, versions.length);
    forgetStatistics();
    return versions.length;
  });
}

function lifetimeOf({ systemFrom, systemTo }: Version): Lifetime {
  return { from: systemFrom ?? Infinity, to: systemTo ?? Infinity };
}

/** Every version that shares its primary key with a match or, where there is no key, its row id. */
function* versionsOfKeys(run: Run, view: View, table: Table, matches: readonly Row[]): Task<Lifetimes> {
  const { session } = run;
  const target = writeCatalog(session).target(table.oid);
  const elements = target.primaryKey?.definition.elements ?? [];
  const columns = elements.flatMap((element) =>
    'column' in element ? [target.layout.column(element.column)] : [],
  );
  const numbers = columns.map(({ number }) => number);
  const reader = new TableReader(standalone(session).compiler, table, numbers);
  const slots = [ROW_ID_SLOT, ...reader.slots.filter((slot) => slot > ROW_ID_SLOT)];
  function* keysOf(versions: readonly Version[]): Task<(string | number)[]> {
    const batch = yield* reader.read(run, versions);
    return versions.map(({ row }, index) => {
      const keys = rowAt(batch, index).map((value, position) => keyOf(columns[position].sqlType, value));
      return keys.length === 0 || keys.includes(null) ? rowIdOf(row) : compositeKey(keys);
    });
  }

  const matched = new Set(matches.map(String));
  const matchedRows = new Set(matches.map(([rowId]) => rowId));
  const wanted = new Set<string | number>();
  yield* eachVersion(session, view, table.tree, slots, function* (versions) {
    const found = versions.filter(
      ({ row, systemFrom }) =>
        matchedRows.has(rowIdOf(row)) && matched.has(String([rowIdOf(row), systemFrom])),
    );
    for (const key of yield* keysOf(found)) wanted.add(key);
  });
  const doomed: Lifetimes = new Map();
  yield* eachVersion(session, view, table.tree, slots, function* (versions) {
    for (const [index, key] of (yield* keysOf(versions)).entries()) {
      if (wanted.has(key)) add(doomed, versions[index]);
    }
  });
  return doomed;
}

function add(lifetimes: Lifetimes, version: Version): void {
  const known = lifetimes.get(rowIdOf(version.row));
  if (known) known.push(lifetimeOf(version));
  else lifetimes.set(rowIdOf(version.row), [lifetimeOf(version)]);
}

/** An ordinary delete of whole rows, so foreign keys and triggers have their say. */
function* deleteCurrent(run: Run, table: Table, doomed: Lifetimes): Task<void> {
  const { session } = run;
  const scope = new WriteScope(run);
  const writer = new TableWriter(scope, writeCatalog(session).target(table.oid));
  yield* writer.announce(DELETE);
  for (const [rowId, lifetimes] of doomed) {
    const [current] = versionsOf(session.transaction, table.tree, rowId);
    if (!current || !lifetimes.some(({ from }) => from === lifetimeOf(current).from)) continue;
    if (!(yield* writer.change(current, undefined, DELETE))) {
      throw new SqlError('27000', `a trigger on table "${table.name}" kept a row that ERASE must delete`);
    }
  }
  yield* scope.finish();
}
