/**
 * For a scan that is run again and again with other bounds, as one with a FOR clause on an outer row's columns is. No
 * stored index finds a valid instant among the past versions of one key. So once the scans have cost as much as it takes,
 * the statement holds the table in memory and searches it by system time and by the filter's comparisons together.
 */
import { isWait, type Task } from '../../common/task.ts';
import { type Batch, type Stream, valueAt } from '../../common/vector.ts';
import { asRestriction, type ComparisonSymbol, outputIds } from '../../planner/optimizer/predicates.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import { outputsOf, referencesOf } from '../../planner/plan/walk.ts';
import { type Stamp, SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type View } from '../../storage/store.ts';
import { compileKeys } from '../expressions/keys.ts';
import { varies, waits } from '../expressions/traits.ts';
import { type Operands, operandsOf } from '../joins/band.ts';
import type { BatchEvaluator, Compiler, Run } from '../operator.ts';
import { hasMemoryFor, Memory, RunLocal } from '../run.ts';
import { BoxIndex } from '../temporal/rectangles/box-index.ts';
import { RankAxis } from '../temporal/rectangles/rank-axis.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { nextBatch, RowBuffer } from '../vectors/collect.ts';
import { KeyTable } from '../vectors/keys.ts';
import { paced } from '../vectors/pacing.ts';
import { gatherInBatches, ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import type { Reading } from './system-time.ts';
import type { TableReader } from './table-reader.ts';

/** About what it takes, in milliseconds, to filter a version, to hold one, and to search those held. */
const [FILTERING_TIME, HOLDING_TIME, SEARCHING_TIME] = [0.00001, 0.002, 0.02];
const BYTES_PER_VERSION = 256;
/** It only saves time, so it needs room for this many times its size. */
const ROOM = 4;

interface Comparison {
  readonly symbol: ComparisonSymbol;
  readonly subject: Expr;
  readonly value: Expr;
}

interface Held {
  readonly view: View;
  /** It has the versions that had begun by then. */
  readonly last: Stamp;
  readonly slots: Batch;
  readonly keys: KeyTable;
  readonly axes: readonly RankAxis[];
  readonly index: BoxIndex;
}

interface Progress {
  spent: number;
  held?: Held | 'not to be had';
}

export class HeldVersions {
  readonly #progress = new RunLocal<Progress>();
  #values: BatchEvaluator | undefined;

  private constructor(
    private readonly scan: Scan,
    private readonly reader: TableReader,
    private readonly equalities: readonly Comparison[],
    private readonly inequalities: readonly Comparison[],
    private readonly compiler: Compiler,
  ) {}

  /** Undefined unless the filter bounds a column by an outer value. */
  static of(scan: Scan, reader: TableReader, compiler: Compiler): HeldVersions | undefined {
    if (scan.access?.order || scan.recheckId !== undefined || reader.needsConverting) return undefined;
    const comparisons = scan.filter.flatMap((condition) => outerComparison(condition, scan) ?? []);
    const equalities = comparisons.filter(({ symbol }) => symbol === '=');
    const inequalities = comparisons.filter(({ symbol }) => symbol !== '=');
    return inequalities.length > 0
      ? new HeldVersions(scan, reader, equalities, inequalities, compiler)
      : undefined;
  }

  /** Counts the cost of reading the table. It goes by the clock, since storage does not tell what it steps over. */
  *timed(run: Run, batches: Stream): Stream {
    const progress = this.#progress.get(run) as Progress;
    let resumed = performance.now();
    for (const item of batches) {
      progress.spent += performance.now() - resumed + (isWait(item) ? 0 : item.length * FILTERING_TIME);
      yield item;
      resumed = performance.now();
    }
    progress.spent += performance.now() - resumed;
  }

  /** The slots of at least the versions that the scan wants, or undefined if it must read the table. */
  *slots(run: Run, { view, window, contained }: Reading): Task<Iterable<Batch> | undefined> {
    const progress = this.#progress.get(run) ?? this.#progress.set(run, { spent: 0 });
    const { estimatedRows, estimatedArchivedRows } = run.session.transaction.treeInfo(this.scan.table.tree);
    const versions = estimatedRows + (window ? estimatedArchivedRows : 0);
    if ((progress.spent -= SEARCHING_TIME) > versions * HOLDING_TIME)
      progress.held ??= (yield* this.#hold(run, window !== undefined, versions)) ?? 'not to be had';
    const { held } = progress;
    if (typeof held !== 'object' || view !== held.view || contained || (window && window.last > held.last))
      return undefined;
    this.#values ??= this.#compile('value');
    const operands = yield* operandsOf(run, this.#values, ONE_EMPTY_ROW);
    if (!operands) return undefined;
    const [group] = held.keys.find({ length: 1, columns: operands.slice(0, this.equalities.length) });
    if (group < 0) return [];
    const box = held.axes.flatMap((axis, i) =>
      axis.passing(this.inequalities[i].symbol, group, operands[this.equalities.length + i][0]),
    );
    const rows: number[] = [];
    held.index.search(group, window ? [...box, window.first, window.last + 1] : box, (start, end) => {
      for (let place = start; place < end; place++) rows.push(held.index.members[place]);
      return true;
    });
    return gatherInBatches(held.slots, new Int32Array(rows).sort());
  }

  #compile(side: 'subject' | 'value'): BatchEvaluator {
    const exprs = [...this.equalities, ...this.inequalities].map((comparison) => comparison[side]);
    return compileKeys(exprs, side === 'subject' ? outputsOf(this.scan) : [], this.compiler);
  }

  *#hold(run: Run, isPast: boolean, versions: number): Task<Held | undefined> {
    if (!hasMemoryFor(run, versions * BYTES_PER_VERSION * ROOM)) return undefined;
    const memory = new Memory(run, this.scan);
    const last = run.view.watermark();
    const rows = yield* this.#read(run, isPast ? last : undefined, memory);
    const slots = rows && { length: rows.length, columns: rows.columns.slice(0, -2) };
    const subjects =
      slots && (yield* operandsOf(run, this.#compile('subject'), this.reader.resolvePeriod(run, slots)));
    if (!rows || !slots || !subjects) return void memory.release();
    const stamps = isPast ? rows.columns.slice(-2) : [];
    const periods = stamps.map((column) =>
      Float64Array.from(
        { length: rows.length },
        (_, row) => (valueAt(column, row) as number | null) ?? Infinity,
      ),
    );
    return { view: run.view, last, slots, ...(yield* this.#index(subjects, periods, memory)) };
  }

  /** The reader's slots and then the stamps. Undefined if there are none, or too many. */
  *#read(run: Run, last: Stamp | undefined, memory: Memory): Task<Batch | undefined> {
    const slots = [...this.reader.slots, SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT];
    const window = last === undefined ? undefined : { first: -Infinity, last };
    const stream = run.view.scan(this.scan.table.tree, { slots, window });
    const buffer = new RowBuffer(memory, slots.length);
    try {
      for (let batch = yield* nextBatch(stream); batch; batch = yield* nextBatch(stream)) {
        buffer.add(batch);
        if (!hasMemoryFor(run, memory.bytes * ROOM)) return undefined;
        if (run.session.pacer.due()) yield* run.session.pacer.pause();
      }
    } finally {
      stream.return();
    }
    return buffer.length > 0 ? yield* buffer.take() : undefined;
  }

  *#index(
    subjects: Operands,
    periods: Float64Array[],
    memory: Memory,
  ): Task<Pick<Held, 'keys' | 'axes' | 'index'>> {
    const { pacer } = memory.run.session;
    const keyColumns = subjects.slice(0, this.equalities.length);
    const keys = new KeyTable(
      keyColumns.map(() => false),
      memory,
    );
    const groups = new Int32Array(subjects[0].length);
    yield* paced(pacer, groups.length, (start, end) => {
      const columns = keyColumns.map((column) => column.slice(start, end));
      groups.set(keys.add({ length: end - start, columns }), start);
    });
    const axes: RankAxis[] = [];
    for (const values of subjects.slice(keyColumns.length))
      axes.push(yield* RankAxis.of(values, groups, keys.size, memory));
    const boxes = [...axes.flatMap(({ bounds }) => bounds), ...periods];
    return {
      keys,
      axes,
      index: yield* BoxIndex.build(yield* bucketRows(pacer, groups, keys.size), boxes, memory),
    };
  }
}

/** A comparison of a column, or of a period's end, with something that reads an outer row. */
function outerComparison(condition: Expr, scan: Scan): Comparison | undefined {
  const restriction =
    varies(condition) || waits(condition) ? undefined : asRestriction(condition, outputIds(scan));
  if (!restriction) return undefined;
  const { symbol, subject, value } = restriction;
  const isStored = (subject.kind === 'bound' ? subject.operand : subject).kind === 'column';
  if (!isStored || symbol === 'in' || symbol === '<>' || referencesOf(value).size === 0) return undefined;
  return { symbol, subject, value };
}
