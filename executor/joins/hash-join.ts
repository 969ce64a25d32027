/** Joins of every type, by hashing the smaller input. Rows leave in the order of the input that streams. */
import { isWait } from '../../common/task.ts';
import { type Batch, type Stream } from '../../common/vector.ts';
import type { Join } from '../../planner/plan/plan.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import {
  gatherBatch,
  gatherInBatches,
  gatherInts,
  gatherPadded,
  keepColumns,
  repeat,
  selectRows,
  UNUSED,
} from '../vectors/reshape.ts';
import { PairCursor, type Pairs } from './pair-cursor.ts';
import { CompiledPairing, type HashedRows, type Side, sideBySide } from './pairing.ts';

export function compileHashJoin(node: Join, compiler: NodeCompiler): Operator {
  const filters = node.type === 'semi' || node.type === 'anti';
  const pairing = new CompiledPairing(node, compiler, !filters || node.conditions.length === 0);
  return pairing.operator((run, hashed, other) => {
    const join = new HashJoin(run, pairing, hashed, node.type);
    if (!filters) return join.pairUp(other);
    return hashed.side.isLeft ? join.filterHashed(other) : join.filterStreamed(other);
  });
}

class HashJoin {
  readonly #streamed: Side;
  readonly #cursor: PairCursor;

  constructor(
    readonly run: Run,
    readonly pairing: CompiledPairing,
    readonly hashed: HashedRows,
    readonly type: Join['type'],
  ) {
    this.#streamed = pairing.otherSide(hashed.side);
    this.#cursor = new PairCursor(type === 'semi' || type === 'anti');
  }

  #keepsUnmatched(side: Side): boolean {
    return this.type === 'full' || (this.type === 'left' && side.isLeft);
  }

  *pairUp(other: Stream): Stream {
    const { side, rows } = this.hashed;
    if (rows.length === 0 && !this.#keepsUnmatched(this.#streamed)) return;
    const matched = this.#keepsUnmatched(side) ? new Uint8Array(rows.length) : undefined;
    for (const item of other) {
      if (isWait(item)) yield item;
      else yield* this.#pairBatch(item, matched);
    }
    if (!matched) return;
    for (const batch of gatherInBatches(keepColumns(rows, side.kept), flagged(matched, 0))) {
      yield sideBySide(side, batch, nullRows(this.#streamed.kept, batch.length));
    }
  }

  *#pairBatch(batch: Batch, matched: Uint8Array | undefined): Stream {
    const { run, pairing, hashed } = this;
    const { pacer } = run.session;
    const cursor = this.#cursor;
    cursor.start(yield* pairing.groupsOf(run, hashed, batch), hashed.buckets.offsets);
    const padder = this.#keepsUnmatched(this.#streamed) ? new Padder() : undefined;
    for (let candidates = cursor.take(); candidates; candidates = cursor.take()) {
      const pairs = yield* pairing.keepMatches(run, hashed, hashed.buckets.rows, batch, candidates);
      const found = { probe: pairs.probe, hashed: gatherInts(hashed.buckets.rows, pairs.hashed) };
      if (matched) flag(matched, found.hashed);
      const output = padder?.interleave(found, cursor.rowsFinished) ?? found;
      if (output.probe.length > 0) yield this.#rowsOf(batch, output, output !== found);
      if (pacer.due()) yield* pacer.pause();
    }
    const rest = padder?.interleave(NO_PAIRS, batch.length);
    if (rest && rest.probe.length > 0) yield this.#rowsOf(batch, rest, true);
  }

  #rowsOf(batch: Batch, pairs: Pairs, padded: boolean): Batch {
    const { side, rows } = this.hashed;
    const kept = keepColumns(rows, side.kept);
    const own = padded
      ? {
          length: pairs.hashed.length,
          columns: kept.columns.map((column) => gatherPadded(column, pairs.hashed)),
        }
      : gatherBatch(kept, pairs.hashed);
    return sideBySide(side, own, gatherBatch(keepColumns(batch, this.#streamed.kept), pairs.probe));
  }

  /** A semi or anti join whose right input is hashed. */
  *filterStreamed(left: Stream): Stream {
    const { run, pairing, hashed } = this;
    const { pacer } = run.session;
    if (hashed.rows.length === 0) return this.type === 'anti' ? yield* left : undefined;
    for (const item of left) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const groups = yield* pairing.groupsOf(run, hashed, item);
      const matched = new Uint8Array(item.length);
      const cursor = pairing.hasConditions ? this.#cursor : undefined;
      cursor?.start(groups, hashed.buckets.offsets);
      if (!cursor) for (let row = 0; row < groups.length; row++) matched[row] = Number(groups[row] >= 0);
      for (let candidates = cursor?.take(); cursor && candidates; candidates = cursor.take()) {
        const { probe } = yield* pairing.keepMatches(run, hashed, hashed.buckets.rows, item, candidates);
        flag(matched, probe);
        for (const row of probe) cursor.drop(row);
        if (pacer.due()) yield* pacer.pause();
      }
      const rows = flagged(matched, Number(this.type === 'semi'));
      if (rows.length > 0) yield selectRows(keepColumns(item, this.#streamed.kept), rows);
    }
  }

  /** A semi or anti join, on keys alone, whose left input is hashed. */
  *filterHashed(right: Stream): Stream {
    const { side, rows, groups, table } = this.hashed;
    if (rows.length === 0) return;
    const found = new Uint8Array(table.size);
    for (const item of right) {
      if (isWait(item)) yield item;
      else flag(found, yield* this.pairing.groupsOf(this.run, this.hashed, item));
    }
    const matched = Uint8Array.from(groups, (group) => (group < 0 ? 0 : found[group]));
    yield* gatherInBatches(keepColumns(rows, side.kept), flagged(matched, Number(this.type === 'semi')));
  }
}

const NO_PAIRS: Pairs = { probe: new Int32Array(0), hashed: new Int32Array(0) };

/** Slots a batch's unmatched rows in among its pairs, with -1 for their partners. */
class Padder {
  #nextRow = 0;

  /** Returns `pairs` itself when no row lacks a match. */
  interleave(pairs: Pairs, rowsFinished: number): Pairs {
    const probe = new Int32Array(pairs.probe.length + Math.max(rowsFinished - this.#nextRow, 0));
    const hashed = new Int32Array(probe.length).fill(-1);
    let count = 0;
    let row = this.#nextRow;
    for (let i = 0; i < pairs.probe.length; i++) {
      while (row < pairs.probe[i]) probe[count++] = row++;
      probe[count] = pairs.probe[i];
      hashed[count++] = pairs.hashed[i];
      row = pairs.probe[i] + 1;
    }
    while (row < rowsFinished) probe[count++] = row++;
    this.#nextRow = row;
    return count === pairs.probe.length
      ? pairs
      : { probe: probe.subarray(0, count), hashed: hashed.subarray(0, count) };
  }
}

function flag(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0) flags[rows[i]] = 1;
}

function flagged(flags: Uint8Array, value: number): Int32Array {
  const rows = new Int32Array(flags.length);
  let count = 0;
  for (let row = 0; row < flags.length; row++) if (flags[row] === value) rows[count++] = row;
  return rows.subarray(0, count);
}

/** The padding of an outer join. */
export function nullRows(kept: readonly boolean[], length: number): Batch {
  const nulls = kept.includes(true) ? repeat(null, length) : UNUSED;
  return { length, columns: kept.map((keep) => (keep ? nulls : UNUSED)) };
}
