/** Plain joins of every type. Rows leave in the order of the input that streams, unless the join spills. */
import { isWait, type Task } from '../../common/task.ts';
import { type Batch, type Stream } from '../../common/vector.ts';
import type { Join } from '../../planner/plan/plan.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { Memory } from '../run.ts';
import { RowBuffer } from '../vectors/collect.ts';
import {
  gatherBatch,
  gatherInBatches,
  gatherPadded,
  isSequence,
  keepColumns,
  repeat,
  selectRows,
  UNUSED,
} from '../vectors/reshape.ts';
import { SpillFile } from '../vectors/spill.ts';
import { readBack, readBlock, spillAll } from './blocks.ts';
import { Matcher } from './matches.ts';
import { joinOperator } from './merge-join.ts';
import type { Pairs } from './pair-cursor.ts';
import { CompiledPairing, type HashedRows, type Side, sideBySide } from './pairing.ts';

const onlyFilters = (type: Join['type']): boolean => type === 'semi' || type === 'anti';

export function compileHashJoin(node: Join, compiler: NodeCompiler): Operator {
  const pairing = new CompiledPairing(
    node,
    compiler,
    !onlyFilters(node.type) || node.conditions.length === 0,
  );
  return joinOperator(pairing, {
    probe(run, hashed, other) {
      const join = new HashJoin(run, pairing, hashed, node.type);
      if (!onlyFilters(node.type)) return join.pairUp(other);
      return hashed.side.isLeft ? join.filterHashed(other) : join.filterStreamed(other);
    },
    inParts: (run, left, right) => joinInBlocks(run, pairing, node.type, left, right),
  });
}

/** Reads the left rows back from disk for each block of right rows, and remembers which have found a match. */
function* joinInBlocks(
  run: Run,
  pairing: CompiledPairing,
  type: Join['type'],
  left: Stream,
  right: Stream,
): Stream {
  const block = new RowBuffer(new Memory(run, pairing.node), pairing.right.layout.length);
  const file = new SpillFile(block.memory);
  try {
    const extents = yield* spillAll(left, file);
    const matched = extents.map(({ length }) => new Uint8Array(length));
    while (yield* readBlock(right, block)) {
      const join = new HashJoin(run, pairing, yield* pairing.hash(pairing.right, block), type);
      for (const [i, extent] of extents.entries()) {
        if (!onlyFilters(type)) yield* join.pairBatch(yield* readBack(file, extent), matched[i]);
        else if (matched[i].includes(0)) yield* join.findMatched(yield* readBack(file, extent), matched[i]);
      }
      yield* join.unmatchedHashed();
    }
    for (const [i, extent] of type === 'inner' ? [] : extents.entries()) {
      const rows = flagged(matched[i], Number(type === 'semi'));
      if (rows.length === 0) continue;
      const batch = selectRows(keepColumns(yield* readBack(file, extent), pairing.left.kept), rows);
      yield onlyFilters(type)
        ? batch
        : sideBySide(pairing.left, batch, nullRows(pairing.right.kept, rows.length));
    }
  } finally {
    file.close();
    block.clear();
  }
}

class HashJoin {
  readonly #streamed: Side;
  readonly #matcher: Matcher;
  /** Which hashed rows have found a match, if the others are wanted. */
  readonly #matched: Uint8Array | undefined;

  constructor(
    readonly run: Run,
    readonly pairing: CompiledPairing,
    readonly hashed: HashedRows,
    readonly type: Join['type'],
  ) {
    this.#streamed = pairing.otherSide(hashed.side);
    this.#matcher = new Matcher(run, pairing, hashed, onlyFilters(type));
    this.#matched = this.#keepsUnmatched(hashed.side) ? new Uint8Array(hashed.rows.length) : undefined;
  }

  #keepsUnmatched(side: Side): boolean {
    return this.type === 'full' || (this.type === 'left' && side.isLeft);
  }

  *pairUp(other: Stream): Stream {
    if (this.hashed.rows.length === 0 && !this.#keepsUnmatched(this.#streamed)) return;
    for (const item of other) {
      if (isWait(item)) yield item;
      else yield* this.pairBatch(item);
    }
    yield* this.unmatchedHashed();
  }

  *unmatchedHashed(): Stream {
    if (!this.#matched) return;
    const { side, rows } = this.hashed;
    for (const batch of gatherInBatches(keepColumns(rows, side.kept), flagged(this.#matched, 0))) {
      yield sideBySide(side, batch, nullRows(this.#streamed.kept, batch.length));
    }
  }

  /** Given `matched`, it flags the rows that have a match in place of padding those that have none. */
  *pairBatch(batch: Batch, matched?: Uint8Array): Stream {
    const padder = !matched && this.#keepsUnmatched(this.#streamed) ? new Padder() : undefined;
    for (const found of this.#matcher.matches(batch)) {
      if (isWait(found)) {
        yield found;
        continue;
      }
      if (this.#matched) flag(this.#matched, found.hashed);
      if (matched) flag(matched, found.probe);
      const output = padder?.interleave(found, found.rowsFinished) ?? found;
      if (output.probe.length > 0) yield this.#rowsOf(batch, output, output !== found);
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
    const other = keepColumns(batch, this.#streamed.kept);
    const isEachOnce = pairs.probe.length === batch.length && isSequence(pairs.probe);
    return sideBySide(side, own, isEachOnce ? other : gatherBatch(other, pairs.probe));
  }

  /** Flags the rows of the batch that have a match. */
  *findMatched(batch: Batch, matched: Uint8Array): Task<void> {
    if (!this.pairing.hasConditions) {
      const groups = yield* this.pairing.groupsOf(this.run, this.hashed, batch);
      for (let row = 0; row < groups.length; row++) if (groups[row] >= 0) matched[row] = 1;
      return;
    }
    for (const found of this.#matcher.matches(batch)) {
      if (isWait(found)) yield found;
      else flag(matched, found.probe);
    }
  }

  /** A semi or anti join whose right input is hashed. */
  *filterStreamed(left: Stream): Stream {
    if (this.hashed.rows.length === 0) return this.type === 'anti' ? yield* left : undefined;
    for (const item of left) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const matched = new Uint8Array(item.length);
      yield* this.findMatched(item, matched);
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
