import type { Task } from '../../../common/task.ts';
import type { Batch, Stream, Vector } from '../../../common/vector.ts';
import type { PairedPeriods } from '../../../planner/plan/plan.ts';
import { periodColumns } from '../../../planner/plan/walk.ts';
import { positionOf } from '../../expressions/scope.ts';
import type { CompiledPairing, HashedRows, Side } from '../../joins/pairing.ts';
import type { Run } from '../../operator.ts';
import { nextBatch, resume, RowBuffer } from '../../vectors/collect.ts';
import { Timeline } from '../timeline.ts';
import type { Periods } from './cutters.ts';
import { DirectPieces } from './direct-pieces.ts';
import { type Method, METHODS } from './methods.ts';
import { Partners } from './partners.ts';
import { StreamedRows } from './streamed-rows.ts';

interface IndexedRows {
  readonly timeline: Timeline;
  readonly partners: Partners | DirectPieces;
}

/** Runs one method of a sequenced join over hashed rows. */
export class Sweeper {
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
    const side = this.pairing.otherSide(hashed.side);
    if (hashed.rows.length === 0 && (this.method === METHODS.inner || this.method === METHODS.semi)) return;
    let indexed = this.#indexed.get(hashed) ?? (yield* this.#reindex(hashed, []));
    let batches = other;
    try {
      for (let batch = yield* nextBatch(batches); batch; batch = yield* nextBatch(batches)) {
        const { timeline, partners } = indexed;
        const periods = this.encode(side, timeline, batch);
        if (periods && partners instanceof DirectPieces) {
          yield* partners.join(run, timeline, batch, periods);
        } else if (periods && partners instanceof Partners) {
          const rows = new StreamedRows(this.pairing, this.method, side, timeline, batch, periods);
          yield* partners.meet(run, rows);
          yield* rows.finish(run.session.pacer);
        }
        if (periods) continue;
        // A bigint that the timeline lacks. Read the rest first, so that it is extended only once.
        const rest = new RowBuffer(hashed.memory, side.layout.length);
        for (let next: Batch | undefined = batch; next; next = yield* nextBatch(batches)) rest.add(next);
        const instants = rest.batches.flatMap((each) => this.#periodOf(side, each));
        indexed = yield* this.#reindex(hashed, instants);
        batches = resume(rest.batches);
      }
    } finally {
      other.return();
    }
  }

  periodPositions(side: Side): number[] {
    return this.#periodPositions.get(side) as number[];
  }

  /** Undefined if the batch has an instant that the timeline lacks. */
  encode(side: Side, timeline: Timeline, batch: Batch): Periods | undefined {
    const [from, to] = this.#periodOf(side, batch).map((column) => timeline.encode(column));
    return from && to && { from, to };
  }

  #periodOf(side: Side, batch: Batch): Vector[] {
    return this.periodPositions(side).map((position) => batch.columns[position]);
  }

  *#reindex(hashed: HashedRows, otherInstants: readonly Vector[]): Task<IndexedRows> {
    const timeline = new Timeline([...this.#periodOf(hashed.side, hashed.rows), ...otherInstants]);
    const periods = this.encode(hashed.side, timeline, hashed.rows) as Periods;
    const Kind = DirectPieces.serves(this.pairing, this.method) ? DirectPieces : Partners;
    const indexed = { timeline, partners: yield* Kind.build(this.pairing, this.method, hashed, periods) };
    this.#indexed.set(hashed, indexed);
    return indexed;
  }
}
