import type { Pacer } from '../../../common/task.ts';
import type { Batch, Stream } from '../../../common/vector.ts';
import { nullRows } from '../../joins/hash-join.ts';
import { type CompiledPairing, type HashedRows, type Side, sideBySide } from '../../joins/pairing.ts';
import type { Memory } from '../../run.ts';
import { appendColumns, gatherBatch, keepColumns } from '../../vectors/reshape.ts';
import type { Timeline } from '../timeline.ts';
import { type Cutter, type Periods, PieceList, type Pieces } from './cutters.ts';
import type { Method } from './methods.ts';

const BYTES_PER_PIECE = 20;

/** A batch on its way past its partners. It turns what it meets into the join's output. */
export class StreamedRows {
  readonly #cutter: Cutter | undefined;
  #pieces: PieceList;
  #held: { readonly overlaps: PieceList; readonly memory: Memory } | undefined;

  constructor(
    readonly pairing: CompiledPairing,
    readonly method: Method,
    readonly side: Side,
    readonly timeline: Timeline,
    readonly batch: Batch,
    readonly periods: Periods,
  ) {
    this.#cutter = method.cutter && new method.cutter(periods);
    this.#pieces = new PieceList(this.#cutter ? batch.length + (batch.length >> 2) : 0);
  }

  /** The part of each row that partners can still affect. Where only coverage counts, it shrinks as they are met. */
  get unsettled(): Periods {
    const reach = this.method.summary === 'coverage' ? this.#cutter?.reach : undefined;
    return reach ? { from: reach, to: this.periods.to } : this.periods;
  }

  /** Lets the rows meet several sets of partners, which must come in order of their start. */
  expectRounds(memory: Memory): void {
    // Many batches wait together, so none keeps room for pieces that it may not make.
    this.#pieces = new PieceList(0);
    // Only a cutter with a reach can come back to a row.
    if (this.#cutter && !this.#cutter.reach) this.#held = { overlaps: new PieceList(0), memory };
  }

  /** `partners` has the hashed row of each overlap. */
  pairs(hashed: HashedRows, partners: Int32Array, overlaps: Pieces): Batch {
    const own = gatherBatch(keepColumns(this.batch, this.side.kept), overlaps.rows);
    const other = gatherBatch(keepColumns(hashed.rows, hashed.side.kept), partners);
    return this.#during(sideBySide(this.side, own, other), overlaps);
  }

  /** Takes overlaps in the order that cutters need, and gives output once there is plenty. */
  cut(overlaps: Pieces): Batch | undefined {
    this.#held?.memory.add(overlaps.rows.length * BYTES_PER_PIECE);
    if (this.#held) this.#held.overlaps.addAll(overlaps);
    else this.#cutter?.see(overlaps, this.#pieces);
    return this.#pieces.length > 2 * this.batch.length + 1024 ? this.#takePieces() : undefined;
  }

  *finish(pacer: Pacer): Stream {
    if (this.#held)
      this.#cutter?.see(yield* this.#held.overlaps.inOrder(pacer, this.batch.length), this.#pieces);
    this.#cutter?.finish(this.#pieces);
    if (this.#pieces.length > 0) yield this.#takePieces();
  }

  #takePieces(): Batch {
    const { side } = this;
    const pieces = this.#pieces.pieces();
    this.#pieces = new PieceList(0);
    const cut = gatherBatch(keepColumns(this.batch, side.kept), pieces.rows);
    const padding = this.method.pads && nullRows(this.pairing.otherSide(side).kept, cut.length);
    return this.#during(padding ? sideBySide(side, cut, padding) : cut, pieces);
  }

  #during(rows: Batch, { from, to }: Periods): Batch {
    return appendColumns(rows, [this.timeline.decode(from), this.timeline.decode(to)]);
  }
}
