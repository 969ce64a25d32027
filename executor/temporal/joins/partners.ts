/** The hashed input of a sequenced join, and the ways in which streamed rows find their partners in it. */
import type { Task } from '../../../common/task.ts';
import type { Stream } from '../../../common/vector.ts';
import { BandTree, type Visits } from '../../joins/band-tree.ts';
import { type Band, type Operands, operandsOf, WasteMeter } from '../../joins/band.ts';
import type { CompiledPairing, HashedRows } from '../../joins/pairing.ts';
import { RankedRows } from '../../joins/ranked-rows.ts';
import type { Run } from '../../operator.ts';
import { hasMemoryFor } from '../../run.ts';
import { gatherBatch, gatherInts, gatherNumbers } from '../../vectors/reshape.ts';
import { CoveringCursor, type OverlapCursor, RowByRowCursor } from './cursors.ts';
import { Covered, type Periods, PieceList, type Pieces } from './cutters.ts';
import { Envelope } from './envelope.ts';
import type { Method } from './methods.ts';
import { PeriodIndex } from './period-index.ts';
import type { StreamedRows } from './streamed-rows.ts';
import { summarize, type Summary } from './summaries.ts';

/** A band's buckets, each indexed as a key's rows are. The summary is there if the band leaves nothing to test. */
interface IndexedBand {
  readonly tree: BandTree;
  readonly index: PeriodIndex;
  readonly summary: Summary | undefined;
}

/** So many rows visit a band's buckets at a time. */
const VISITING_ROWS = 64;
const BYTES_PER_ENVELOPE_ROW = 140;

export class Partners {
  readonly #waste: WasteMeter;
  #narrowing: Envelope | IndexedBand | 'none' | undefined;
  #idleCursor: OverlapCursor | undefined;

  constructor(
    readonly pairing: CompiledPairing,
    readonly method: Method,
    readonly hashed: HashedRows,
    readonly periods: Periods,
    readonly index: PeriodIndex,
    readonly summary: Summary | undefined,
  ) {
    this.#waste = new WasteMeter(hashed.rows.length);
  }

  static *build(
    pairing: CompiledPairing,
    method: Method,
    hashed: HashedRows,
    periods: Periods,
  ): Task<Partners> {
    const { pacer } = hashed.memory.run.session;
    hashed.memory.add(periods.from.byteLength + periods.to.byteLength);
    const index = yield* PeriodIndex.build(pacer, hashed.buckets, periods);
    const summary =
      method.summary && !pairing.hasConditions ? yield* summarize(pacer, index, method.summary) : undefined;
    return new Partners(pairing, method, hashed, periods, index, summary);
  }

  /** Tests the pairs that overlap, until that proves wasteful and a band can narrow them. */
  *meet(run: Run, rows: StreamedRows): Stream {
    const { pairing, method, hashed, index } = this;
    const { pacer } = run.session;
    const groups = yield* pairing.groupsOf(run, hashed, rows.batch);
    if (this.summary) return yield* cutBy(run, rows, this.summary.overlaps(groups, rows.unsettled));
    const cursor = this.#idleCursor ?? this.#cursorOver(index);
    this.#idleCursor = undefined;
    this.#waste.addRows(groups.length);
    cursor.startWith(groups, rows.unsettled);
    let narrowed: Stream | undefined;
    for (let hasTried = false; ;) {
      if (!hasTried && (this.#narrowing || this.#waste.isExhausted)) {
        hasTried = true;
        narrowed = yield* this.#handOver(run, rows, groups, cursor);
      }
      const candidates = cursor.take();
      if (!candidates) break;
      const pairs = yield* pairing.keepMatches(run, hashed, index.members, rows.batch, candidates);
      const useful = method.outputsPairs ? pairs.probe.length : 0;
      this.#waste.addPairs(candidates.probe.length - useful, useful);
      const overlaps = cursor.overlaps(pairs);
      if (useful > 0) yield rows.pairs(hashed, this.#rowsAt(index, pairs.hashed), overlaps);
      const pieces = rows.cut(overlaps);
      if (pieces) yield pieces;
      if (pacer.due()) yield* pacer.pause();
    }
    this.#idleCursor = cursor;
    if (narrowed) yield* narrowed;
  }

  /** Where only coverage counts, a row can stop looking for partners once it is covered. */
  #cursorOver(index: PeriodIndex): OverlapCursor {
    return this.method.summary === 'coverage' ? new CoveringCursor(index) : new RowByRowCursor(index);
  }

  #rowsAt({ members }: PeriodIndex, positions: Int32Array): Int32Array {
    return this.hashed.side.kept.includes(true) ? gatherInts(members, positions) : positions;
  }

  /** Takes the rows that the cursor has not finished away from it, if a band can serve them. */
  *#handOver(
    run: Run,
    rows: StreamedRows,
    groups: Int32Array,
    cursor: OverlapCursor,
  ): Task<Stream | undefined> {
    const band = this.pairing.bandOf(this.hashed.side);
    const narrowing = (this.#narrowing ??= (band && (yield* this.#narrowBy(run, band))) ?? 'none');
    const operands = band && narrowing !== 'none' && (yield* operandsOf(run, band.streamed, rows.batch));
    if (!operands) return undefined;
    const waiting = cursor.giveUp();
    if (!(narrowing instanceof Envelope))
      return this.#throughBand(run, narrowing, rows, waiting, groups, operands);
    const waitingGroups = new Int32Array(groups.length).fill(-1);
    for (const row of waiting) waitingGroups[row] = groups[row];
    return cutBy(run, rows, narrowing.covered(waitingGroups, rows.unsettled, operands[0]));
  }

  *#narrowBy(run: Run, band: Band): Task<Envelope | IndexedBand | undefined> {
    const { pacer } = run.session;
    const { hashed, method, periods } = this;
    if (method.summary === 'coverage' && band.isWhole && band.symbols.length === 1) {
      if (!hasMemoryFor(run, hashed.rows.length * BYTES_PER_ENVELOPE_ROW)) return undefined;
      const operands = yield* operandsOf(run, band.hashed, hashed.rows);
      if (!operands) return undefined;
      hashed.memory.add(hashed.rows.length * BYTES_PER_ENVELOPE_ROW);
      const ranked = yield* RankedRows.build(pacer, hashed.groups, hashed.table.size, operands[0]);
      return yield* Envelope.build(pacer, band.symbols[0], ranked, this.index, hashed.groups, periods);
    }
    const tree = yield* BandTree.build(band, hashed, this.index.members);
    if (!tree) return undefined;
    const index = yield* PeriodIndex.ofOrdered(pacer, tree.buckets, periods);
    const summary =
      method.summary && band.isWhole ? yield* summarize(pacer, index, method.summary) : undefined;
    return { tree, index, summary };
  }

  /** A row meets each of its buckets apart, so its overlaps are put in order before its cutter sees them. */
  *#throughBand(
    run: Run,
    band: IndexedBand,
    rows: StreamedRows,
    waiting: Int32Array,
    groups: Int32Array,
    operands: Operands,
  ): Stream {
    const { pacer } = run.session;
    const cursor = this.#cursorOver(band.index);
    for (let start = 0; start < waiting.length; start += VISITING_ROWS) {
      const visits = band.tree.visits(waiting.subarray(start, start + VISITING_ROWS), groups, operands);
      const { from, to } = rows.unsettled;
      const periods = { from: gatherNumbers(from, visits.rows), to: gatherNumbers(to, visits.rows) };
      const found = new PieceList(0);
      if (!band.summary) yield* this.#visit(run, cursor, rows, visits, periods, found);
      for (const overlaps of band.summary?.overlaps(visits.buckets, periods) ?? []) {
        found.addAll(ofVisitors(visits, overlaps));
        if (pacer.due()) yield* pacer.pause();
      }
      if (found.length > 0) yield* cutBy(run, rows, [yield* found.inOrder(pacer, groups.length)]);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  /** Tests the pairs that overlap in each visited bucket, and adds what the cutter must see to `found`. */
  *#visit(
    run: Run,
    cursor: OverlapCursor,
    rows: StreamedRows,
    visits: Visits,
    periods: Periods,
    found: PieceList,
  ): Stream {
    const { pairing, method, hashed } = this;
    const { pacer } = run.session;
    const { index } = cursor;
    const visitors = gatherBatch(rows.batch, visits.rows);
    const merger = method.outputsPairs || cursor.mayDrop ? new Covered(periods) : undefined;
    const seen = new PieceList(0);
    cursor.startWith(visits.buckets, merger && cursor.mayDrop ? { ...periods, from: merger.reach } : periods);
    for (let candidates = cursor.take(); candidates; candidates = cursor.take()) {
      const pairs = yield* pairing.keepMatches(run, hashed, index.members, visitors, candidates);
      const overlaps = cursor.overlaps(pairs);
      if (method.outputsPairs && pairs.probe.length > 0)
        yield rows.pairs(hashed, this.#rowsAt(index, pairs.hashed), ofVisitors(visits, overlaps));
      if (!merger) seen.addAll(overlaps);
      else if (method.cutter) merger.see(overlaps, seen);
      if (pacer.due()) yield* pacer.pause();
    }
    merger?.finish(seen);
    found.addAll(ofVisitors(visits, seen.pieces()));
  }
}

function ofVisitors(visits: Visits, pieces: Pieces): Pieces {
  return { ...pieces, rows: gatherInts(visits.rows, pieces.rows) };
}

function* cutBy(run: Run, rows: StreamedRows, found: Iterable<Pieces>): Stream {
  const { pacer } = run.session;
  for (const overlaps of found) {
    const pieces = rows.cut(overlaps);
    if (pieces) yield pieces;
    if (pacer.due()) yield* pacer.pause();
  }
}
