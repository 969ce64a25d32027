/** Discarding old history: on command with DELETE HISTORY, and by age with the option history_retention. */
import { SqlError } from '../../common/errors.ts';
import { Pacer, runTask, type Task } from '../../common/task.ts';
import { negateInterval } from '../../common/types/datetime/interval.ts';
import { INTERVAL } from '../../common/types/index.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import type { Interval } from '../../common/values.ts';
import type { PlanningOptions } from '../../planner/environment.ts';
import { resolveRelation } from '../../planner/names/relations.ts';
import type { Node, RangeVar, Statement } from '../../planner/syntax/nodes.ts';
import { parseTypeName } from '../../planner/syntax/parse.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { objectResource, type Table } from '../../storage/schema/objects.ts';
import type { Stamp, Store, Transaction } from '../../storage/store.ts';
import { addInterval } from '../functions/datetime/arithmetic.ts';
import { accessMethodOf, storedIndexesOf } from '../indexes/methods.ts';
import type { PreparedStatement, Session } from '../session.ts';
import { collectRows, lockOwnTable, requireVersioned, selectWithin } from './tables.ts';

/** Keeps out DDL, but neither readers nor writers. */
const LOCK_MODE = 'share update exclusive';
const CHECK_MILLISECONDS = 1000;
/** Discarding rewrites blocks, so expired versions may gather for this share of the retention, up to an hour. */
const GRACE_SHARE = 1 / 16;
const LONGEST_GRACE_MICROS = 3600e6;

export function prepareDeleteHistory(
  statement: Statement,
  { relation, before }: { relation: RangeVar; before: Node },
  session: Session,
  options: PlanningOptions,
): PreparedStatement {
  const instant: Node = { TypeCast: { arg: before, typeName: parseTypeName('pg_catalog.timestamptz') } };
  const bound = session.prepare(selectWithin(statement, [instant]), options);
  return {
    parameterTypes: bound.parameterTypes,
    columns: undefined,
    *run(parameters) {
      const table = yield* lockOwnTable(session, 'DELETE HISTORY', LOCK_MODE, () =>
        resolveRelation(session.planning(), relation),
      );
      requireVersioned(table);
      const [[horizon] = [null]] = yield* collectRows(bound.run(parameters));
      if (horizon === null) throw new SqlError('22004', 'the instant of DELETE HISTORY must not be null');
      if (Number(horizon) > session.store.clock()) {
        throw new SqlError('22023', 'cannot delete history before a system time in the future', {
          hint: 'To delete all of it, use BEFORE SYSTEM_TIME now().',
        });
      }
      discardBefore(session.transaction, table, Number(horizon));
      return { tag: 'DELETE HISTORY', rowCount: 0 };
    },
  };
}

function discardBefore(transaction: Transaction, table: Table, horizon: Stamp): void {
  transaction.discardHistory(table.tree, horizon);
  for (const index of storedIndexesOf(transaction.catalog, table))
    accessMethodOf(index).discardHistory(transaction, index, horizon);
}

/** Applies every table's retention in the background. The result stops that. */
export function keepRetention(store: Store, onError: (error: unknown) => void): () => Promise<void> {
  let running: Promise<void> | undefined;
  const timer = setInterval(() => {
    running ??= runTask(applyRetention(store, GRACE_SHARE))
      .catch((error: unknown) => {
        clearInterval(timer);
        onError(error);
      })
      .finally(() => (running = undefined));
  }, CHECK_MILLISECONDS).unref();
  return async () => {
    clearInterval(timer);
    await running;
  };
}

/** A table that DDL has locked waits for the next time. */
export function* applyRetention(store: Store, graceShare = 0): Task<void> {
  for (const table of tablesWithRetention(store.catalog)) {
    const client = store.connect({ id: 0, pacer: new Pacer(), lockTimeout: () => 0 });
    try {
      const transaction = client.begin('read committed');
      const horizon = dueHorizon(transaction, table, store.clock(), graceShare);
      if (horizon === undefined || transaction.catalog.find(table.oid) !== table) continue;
      if (!(yield* transaction.lock(objectResource(table.oid), LOCK_MODE, 'try'))) continue;
      discardBefore(transaction, table, horizon);
      const { catalog } = transaction;
      const database = catalog.get('schema', table.parent).parent;
      const user = catalog.get('role', table.owner).name;
      yield* transaction.commit({ database, user, application: 'history_retention', note: null });
    } finally {
      client.close();
    }
  }
}

/** The option is read the same way whatever the settings of the session that set it. */
const NEUTRAL_SETTINGS = { setting: (): string => 'postgres' } as unknown as TypeEnvironment;

function dueHorizon(
  transaction: Transaction,
  table: Table,
  now: Stamp,
  graceShare: number,
): Stamp | undefined {
  const retention = INTERVAL.parse(table.options.history_retention, NEUTRAL_SETTINGS) as Interval;
  const horizon = Math.min(now, startOf(retention, now));
  const grace = Math.min((now - horizon) * graceShare, LONGEST_GRACE_MICROS);
  const info = transaction.treeInfo(table.tree);
  return horizon > -Infinity && Math.max(info.earliestClosed, info.horizon) + grace <= horizon
    ? horizon
    : undefined;
}

/** A retention that reaches back before the calendar's start keeps everything. */
function startOf(retention: Interval, now: Stamp): Stamp {
  try {
    return Number(addInterval(now, negateInterval(retention)));
  } catch (error) {
    if (error instanceof SqlError) return -Infinity;
    throw error;
  }
}

const retained = new WeakMap<Catalog, Table[]>();

function tablesWithRetention(catalog: Catalog): Table[] {
  let tables = retained.get(catalog);
  if (!tables) {
    tables = [...catalog.all()]
      .filter((object) => object.kind === 'table')
      .filter((table) => table.versioned && table.options.history_retention !== undefined);
    retained.set(catalog, tables);
  }
  return tables;
}
