/**
 * Sequenced joins, ALIGN and NORMALIZE. One input is hashed by key and ordered by start; each row of the other finds
 * the rows that it overlaps. Those pairs are the inner join, and a cutter makes everything else from them.
 */
import { isWait, type Pacer, type Task } from '../../../common/task.ts';
import type { Batch, Stream, Vector } from '../../../common/vector.ts';
import type { Adjust, Join, PairedPeriods } from '../../../planner/plan/plan.ts';
import { periodColumns } from '../../../planner/plan/walk.ts';
import { positionOf } from '../../expressions/scope.ts';
import type { NodeCompiler, Operator, Run } from '../../operator.ts';
import { nullRows } from '../../joins/hash-join.ts';
import type { Pairs } from '../../joins/pair-cursor.ts';
import { CompiledPairing, type HashedRows, type Side, sideBySide } from '../../joins/pairing.ts';
import { nextBatch, resume, RowBuffer } from '../../vectors/collect.ts';
import { appendColumns, gatherBatch, gatherInts, inBatches, keepColumns } from '../../vectors/reshape.ts';
import { Aligner, Covered, type Cutter, Normalizer, PieceList, type Pieces, Uncovered } from './cutters.ts';
import { OverlapCursor, PeriodIndex, type Periods } from './period-index.ts';
import { Timeline } from '../timeline.ts';

interface Method {
  readonly outputsPairs: boolean;
  /** Whether the cutter's pieces get NULLs for the hashed input's columns. */
  readonly pads: boolean;
  readonly cutter?: new (periods: Periods) => Cutter;
  /** Stands in for the hashed rows when there are no conditions, so that no more pairs are met than pieces made. */
  readonly summary?: 'coverage' | 'segments';
}

const METHODS = {
  inner: { outputsPairs: true, pads: false },
  left: { outputsPairs: true, pads: true, cutter: Uncovered },
  unmatched: { outputsPairs: false, pads: true, cutter: Uncovered, summary: 'coverage' },
  semi: { outputsPairs: false, pads: false, cutter: Covered, summary: 'coverage' },
  anti: { outputsPairs: false, pads: false, cutter: Uncovered, summary: 'coverage' },
  align: { outputsPairs: false, pads: false, cutter: Aligner },
  normalize: { outputsPairs: false, pads: false, cutter: Normalizer, summary: 'segments' },
} satisfies Record<string, Method>;

export function compileSequencedJoin(node: Join, periods: PairedPeriods, compiler: NodeCompiler): Operator {
  const pairing = new CompiledPairing(node, compiler, node.type === 'inner');
  const join = new SequencedJoin(pairing, periods, METHODS[node.type === 'full' ? 'left' : node.type]);
  if (node.type !== 'full') return pairing.operator((run, hashed, other) => join.probe(run, hashed, other));
  const unmatchedRight = new SequencedJoin(pairing, periods, METHODS.unmatched);
  return pairing.operator(function* (run, right, leftRows) {
    const left = new RowBuffer(right.memory, pairing.left.layout.length);
    yield* join.probe(run, right, recording(leftRows, left));
    yield* unmatchedRight.probe(run, yield* pairing.hash(pairing.left, left), inBatches(right.rows));
  });
}

function* recording(rows: Stream, buffer: RowBuffer): Stream {
  for (const item of rows) {
    if (!isWait(item)) buffer.add(item);
    yield item;
  }
}

export function compileAdjust(node: Adjust, compiler: NodeCompiler): Operator {
  const pairing = new CompiledPairing(node, compiler, false);
  const join = new SequencedJoin(pairing, node.periods, METHODS[node.method]);
  return pairing.operator((run, hashed, other) => join.probe(run, hashed, other));
}

interface IndexedRows {
  readonly hashed: HashedRows;
  readonly timeline: Timeline;
  readonly index: PeriodIndex;
}

class SequencedJoin {
  readonly #periodPositions: Map<Side, number[]>;
  /** Rows that stay hashed from one run of the join to the next stay indexed too. */
  readonly #indexed = new WeakMap<HashedRows, IndexedRows>();

  constructor(
    readonly pairing: CompiledPairing,
    periods: PairedPeriods,
    readonly method: Method,
  ) {
    this.#periodPositions = new Map(
      (['left', 'right'] as const).map((name) => [
        pairing[name],
        periodColumns(periods[name]).map((column) => positionOf(column, pairing[name].layout)),
      ]),
    );
  }

  *probe(run: Run, hashed: HashedRows, other: Stream): Stream {
    const { pacer } = run.session;
    const streamed = this.pairing.otherSide(hashed.side);
    if (hashed.rows.length === 0 && (!this.method.cutter || this.method.cutter === Covered)) return;
    let indexed = this.#indexed.get(hashed) ?? (yield* this.#index(pacer, hashed, []));
    let rows = other;
    let cursor = this.#cursorOver(indexed);
    try {
      for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows)) {
        const [from, to] = this.#periodOf(streamed, batch).map((column) => indexed.timeline.encode(column));
        if (from && to) {
          yield* this.#joinBatch(run, indexed, cursor, batch, { from, to });
          continue;
        }
        // A bigint that the timeline lacks. Read the rest first, so that it is extended only once.
        const rest = new RowBuffer(hashed.memory, streamed.layout.length);
        for (let next: Batch | undefined = batch; next; next = yield* nextBatch(rows)) rest.add(next);
        const instants = rest.batches.flatMap((each) => this.#periodOf(streamed, each));
        indexed = yield* this.#index(pacer, hashed, instants);
        cursor = this.#cursorOver(indexed);
        rows = resume(rest.batches);
      }
    } finally {
      other.return();
    }
  }

  /** Conditions rule out a summary, but a row can still stop looking for partners once it is covered. */
  #cursorOver({ index }: IndexedRows): OverlapCursor {
    return new OverlapCursor(index, this.pairing.hasConditions && this.method.summary === 'coverage');
  }

  #periodOf(side: Side, batch: Batch): Vector[] {
    return (this.#periodPositions.get(side) as number[]).map((position) => batch.columns[position]);
  }

  *#index(pacer: Pacer, hashed: HashedRows, otherInstants: readonly Vector[]): Task<IndexedRows> {
    const own = this.#periodOf(hashed.side, hashed.rows);
    const timeline = new Timeline([...own, ...otherInstants]);
    const [from, to] = own.map((column) => timeline.encode(column) as Float64Array);
    hashed.memory.add(from.byteLength + to.byteLength);
    let index = yield* PeriodIndex.build(pacer, hashed.groups, hashed.buckets, { from, to });
    if (this.method.summary && !this.pairing.hasConditions) index = yield* index[this.method.summary](pacer);
    const indexed = { hashed, timeline, index };
    this.#indexed.set(hashed, indexed);
    return indexed;
  }

  *#joinBatch(run: Run, indexed: IndexedRows, cursor: OverlapCursor, batch: Batch, periods: Periods): Stream {
    const { pairing, method } = this;
    const { hashed, index } = indexed;
    const { pacer } = run.session;
    const cutter = method.cutter && new method.cutter(periods);
    const reach = cursor.mayDrop ? cutter?.reach : undefined;
    const groups = yield* pairing.groupsOf(run, hashed, batch);
    cursor.startWith(groups, { from: reach ?? periods.from, to: periods.to });
    let pieces = new PieceList(cutter ? batch.length : 0);
    for (let candidates = cursor.take(); candidates; candidates = cursor.take()) {
      const pairs = yield* pairing.keepMatches(run, hashed, index.members, batch, candidates);
      const overlaps = intersect(periods, index, pairs);
      if (method.outputsPairs && pairs.probe.length > 0)
        yield this.#pairRows(indexed, batch, pairs, overlaps);
      cutter?.see(overlaps, pieces);
      if (pieces.length > 2 * batch.length + 1024) {
        yield this.#pieceRows(indexed, batch, pieces.pieces());
        pieces = new PieceList(pieces.length);
      }
      if (pacer.due()) yield* pacer.pause();
    }
    cutter?.finish(pieces);
    if (pieces.length > 0) yield this.#pieceRows(indexed, batch, pieces.pieces());
  }

  #pairRows({ hashed, index, timeline }: IndexedRows, batch: Batch, pairs: Pairs, overlaps: Periods): Batch {
    const { side, rows } = hashed;
    const members = side.kept.includes(true) ? gatherInts(index.members, pairs.hashed) : pairs.hashed;
    const own = gatherBatch(keepColumns(rows, side.kept), members);
    const other = gatherBatch(keepColumns(batch, this.pairing.otherSide(side).kept), pairs.probe);
    return appendColumns(sideBySide(side, own, other), [
      timeline.decode(overlaps.from),
      timeline.decode(overlaps.to),
    ]);
  }

  #pieceRows({ hashed: { side }, timeline }: IndexedRows, batch: Batch, pieces: Pieces): Batch {
    const cut = gatherBatch(keepColumns(batch, this.pairing.otherSide(side).kept), pieces.rows);
    const rows = this.method.pads ? sideBySide(side, nullRows(side.kept, cut.length), cut) : cut;
    return appendColumns(rows, [timeline.decode(pieces.from), timeline.decode(pieces.to)]);
  }
}

function intersect(periods: Periods, index: PeriodIndex, { probe, hashed }: Pairs): Pieces {
  const { from: ownFrom, to: ownTo } = periods;
  const { from: otherFrom, to: otherTo } = index;
  const from = new Float64Array(probe.length);
  const to = new Float64Array(probe.length);
  for (let i = 0; i < probe.length; i++) {
    from[i] = Math.max(ownFrom[probe[i]], otherFrom[hashed[i]]);
    to[i] = Math.min(ownTo[probe[i]], otherTo[hashed[i]]);
  }
  return { rows: probe, from, to };
}
