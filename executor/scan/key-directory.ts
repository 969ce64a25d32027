/**
 * For a scan of the past that is run again and again, as `AS OF` an outer row's column is, with an equality that no
 * index serves for that time. Once the scans have cost as much as reading the table's whole history, the statement does
 * so, and notes which rows ever had each key. From then on it fetches those rows by id.
 */
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import { compositeKey, keyOf } from '../../common/types/keys.ts';
import type { Key } from '../../common/values.ts';
import { BATCH_ROWS, valueAt, type Batch } from '../../common/vector.ts';
import { asRestriction, outputIds } from '../../planner/optimizer/predicates.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import type { Stamp, SystemWindow, Version } from '../../storage/store.ts';
import type { BatchEvaluator, Compiler, Run } from '../operator.ts';
import { bytesSetting, Memory, RunLocal } from '../run.ts';
import { ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import type { Reading } from './system-time.ts';
import { TableReader, type ColumnSource } from './table-reader.ts';

/** Noting a version, and fetching a row, cost as much as scanning this many rows. */
const [NOTING_COST, FETCHING_COST] = [20, 200];
const ENTRY_BYTES = 64;
/** It only saves time, so it leaves most of temporal.query_memory to operators that need it. */
const MEMORY_SHARE = 1 / 4;

interface Directory {
  /** It knows the versions that had begun by then. */
  readonly last: Stamp;
  readonly rowIds: Map<Key, number | Set<number>>;
}

interface Progress {
  scans: number;
  scannedRows: number;
  directory?: Directory | 'not to be had';
}

interface Equality {
  readonly subject: Expr;
  readonly source: ColumnSource;
  readonly value: Expr;
}

export class KeyDirectory {
  readonly #progress = new RunLocal<Progress>();
  #values: BatchEvaluator | undefined;

  private constructor(
    private readonly scan: Scan,
    private readonly equalities: readonly Equality[],
    private readonly compiler: Compiler,
  ) {}

  /** Undefined if the scan's filter has no equality to go by. */
  static of(scan: Scan, compiler: Compiler): KeyDirectory | undefined {
    const equalities = scan.filter.flatMap((condition) => {
      const { symbol, subject, value } = asRestriction(condition, outputIds(scan)) ?? {};
      const column = scan.columns.find(
        ({ output }) => subject?.kind === 'column' && subject.id === output.id,
      );
      return symbol === '=' && column && value
        ? [{ subject: column.output, source: column.source, value }]
        : [];
    });
    return equalities.length > 0 ? new KeyDirectory(scan, equalities, compiler) : undefined;
  }

  noteScanned(run: Run, rows: number): void {
    this.#progress.get(run)!.scannedRows += rows;
  }

  /** At least the versions that the scan wants, or undefined if it had better read the table. */
  *versions(run: Run, { view, window }: Reading): Task<Iterable<Version> | undefined> {
    const progress = this.#progress.get(run) ?? this.#progress.set(run, { scans: 0, scannedRows: 0 });
    const { estimatedRows, estimatedArchivedRows } = run.session.transaction.treeInfo(this.scan.table.tree);
    const spent = progress.scannedRows + progress.scans++ * BATCH_ROWS;
    if (spent > (estimatedRows + estimatedArchivedRows) * NOTING_COST)
      progress.directory ??= yield* this.#build(run);
    const { directory } = progress;
    if (typeof directory !== 'object' || view !== run.view || !window || window.last > directory.last)
      return undefined;
    const exprs = this.equalities.map(({ value }) => value);
    const key = keyAt(exprs, yield* (this.#values ??= this.compiler.batch(exprs, []))(run, ONE_EMPTY_ROW), 0);
    const found = (key === null ? undefined : directory.rowIds.get(key)) ?? new Set();
    if (typeof found === 'number') return this.#fetch(run, [found], window);
    return found.size * FETCHING_COST > estimatedRows + BATCH_ROWS
      ? undefined
      : this.#fetch(run, found, window);
  }

  *#fetch({ view }: Run, rowIds: Iterable<number>, window: SystemWindow): Generator<Version> {
    for (const id of rowIds)
      yield* view.range(this.scan.table.tree, { lower: [id], upper: [id] }, { window });
  }

  *#build(run: Run): Task<Directory | 'not to be had'> {
    const memory = new Memory(run, this.scan);
    const directory = { last: run.view.watermark(), rowIds: new Map() };
    try {
      if (yield* this.#fill(run, directory, memory)) return directory;
    } catch (error) {
      // An old value that cannot be cast must fail only a query that reads it.
      if (!(error instanceof SqlError && /^(2[23]|42846|53200)/.test(error.code))) throw error;
    }
    memory.release();
    return 'not to be had';
  }

  /** False if it grows too large. */
  *#fill(run: Run, { last, rowIds }: Directory, memory: Memory): Task<boolean> {
    const { table } = this.scan;
    const subjects = this.equalities.map(({ subject }) => subject);
    const reader = new TableReader(this.compiler, table, [
      ...this.equalities.map(({ source }) => source),
      'row id',
    ]);
    const limit = bytesSetting(run.session, 'temporal.query_memory') * MEMORY_SHARE;
    for (const item of run.view.scan(table.tree, {
      slots: reader.slots,
      window: { first: -Infinity, last },
    })) {
      if (isWait(item)) yield item;
      else {
        const batch = yield* reader.convert(run, reader.resolvePeriod(run, item));
        memory.add(noteRows(batch, subjects, rowIds) * ENTRY_BYTES);
      }
      if (memory.bytes > limit) return false;
      if (run.session.pacer.due()) yield* run.session.pacer.pause();
    }
    return true;
  }
}

/** The batch has the keys, then the row id. Returns the number of new entries. */
function noteRows(batch: Batch, subjects: readonly Expr[], rowIds: Directory['rowIds']): number {
  let added = 0;
  for (let index = 0; index < batch.length; index++) {
    const key = keyAt(subjects, batch, index);
    if (key === null) continue;
    const id = valueAt(batch.columns[subjects.length], index) as number;
    const known = rowIds.get(key);
    if (typeof known === 'object' ? known.has(id) : known === id) continue;
    if (typeof known === 'object') known.add(id);
    else rowIds.set(key, known === undefined ? id : new Set([known, id]));
    added++;
  }
  return added;
}

/** Null if any part is, since that equals nothing. */
function keyAt(exprs: readonly Expr[], { columns }: Batch, index: number): Key | null {
  const parts = exprs.map(({ type }, i) => keyOf(type, valueAt(columns[i], index)));
  return parts.length === 1 ? parts[0] : parts.includes(null) ? null : compositeKey(parts);
}
