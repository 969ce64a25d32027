/** Tallies rows in a table with a slot for every group and instant, as soon as they are enough to be worth it. */
import type { Task } from '../../../common/task.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../../common/vector.ts';
import type { Memory } from '../../run.ts';
import { batchBytes } from '../../vectors/collect.ts';
import { Groups } from '../../vectors/groups.ts';
import { gather, gatherBatch, gatherNumbers } from '../../vectors/reshape.ts';
import { InstantIds } from '../cutting/instant-ids.ts';
import { GridCells, type Placed, SlotLayout, type Slots } from './slots.ts';
import { ExtremeTally, SumTally, type Tally } from './tallies.ts';

/** How a column's values for several rows become one. A sum of NULLs alone is NULL. */
export type Reduction = 'integer sum' | 'numeric sum' | 'min' | 'max';

const MAX_SLOTS = 2 ** 20;
/** Beyond this many, instants must repeat. */
const MANY_INSTANTS = 32768;
/** Rows wait until there is one for every few slots. */
const SLOTS_PER_ROW = 2;
/** An extreme may keep this many rows, or one for each slot if that is more. */
const PENDING_ROWS = 32768;

interface Waiting {
  readonly batch: Batch;
  readonly placed: Placed;
  readonly numbers: readonly Float64Array[];
}

export class Grid {
  /** It takes no more rows. */
  isFull = false;
  #rowCount = 0;
  #waiting: Waiting[] | undefined = [];
  readonly #groups: Groups;
  readonly #instants = new InstantIds();
  readonly #tallies: Tally[];
  #layout = new SlotLayout(0, 0);
  /** The groups and instants of the rows taken. A batch that was refused may have brought more. */
  #used = this.#layout;
  /** At each slot, the change in the number of rows, and whether any starts or ends. */
  #changes: Int32Array = new Int32Array(0);
  #isEndpoint: Uint8Array = new Uint8Array(0);

  constructor(
    readonly keyTypes: readonly SqlType[],
    reductions: readonly Reduction[],
    readonly memory: Memory,
  ) {
    this.#groups = new Groups(
      keyTypes,
      keyTypes.map(() => true),
      memory,
    );
    this.#tallies = reductions.map((reduction) =>
      reduction === 'min' || reduction === 'max'
        ? new ExtremeTally(reduction === 'max' ? 1 : -1)
        : new SumTally(reduction === 'numeric sum'),
    );
  }

  get paidOff(): boolean {
    return this.#rowCount > 2 * this.#layout.size && !this.#waiting;
  }

  /** False if it cannot take these rows. */
  *add(batch: Batch): Task<boolean> {
    const width = this.keyTypes.length;
    const numbers = this.#tallies.map((tally, i) => tally.admit(batch.columns[width + 2 + i]));
    if (!numbers.every((column) => column !== undefined)) {
      this.isFull = this.#tallies.some((tally) => tally.isFull);
      return false;
    }
    const placed = {
      groups: this.#groups.add(batch),
      starts: this.#instants.add(batch.columns[width]),
      ends: this.#instants.add(batch.columns[width + 1]),
    };
    const slots = this.#groups.size * this.#instants.size;
    this.isFull =
      slots > MAX_SLOTS ||
      this.#instants.size > Math.max(MANY_INSTANTS, this.#rowCount / 4) ||
      !this.memory.fitsWorkMem(Math.max(slots - this.#layout.size, 0) * this.#slotBytes);
    if (this.isFull) return false;
    this.#rowCount += batch.length;
    this.#used = new SlotLayout(this.#groups.size, this.#instants.size);
    if (!this.#waiting) {
      yield* this.#tally(placed, numbers);
      return true;
    }
    this.#waiting.push({ batch, placed, numbers });
    this.memory.add(batchBytes(batch));
    if (this.#rowCount * SLOTS_PER_ROW < slots) return true;
    for (const each of this.#waiting) {
      this.memory.add(-batchBytes(each.batch));
      yield* this.#tally(each.placed, each.numbers);
    }
    this.#waiting = undefined;
    return true;
  }

  get #slotBytes(): number {
    return 5 + 12 * this.#tallies.length;
  }

  *#tally(placed: Placed, numbers: readonly Float64Array[]): Task<void> {
    const { pacer } = this.memory.run.session;
    this.#makeRoom();
    const slots = this.#layout.slotsOf(placed);
    markEndpoints(this.#changes, this.#isEndpoint, slots);
    for (const [i, tally] of this.#tallies.entries()) {
      tally.add(numbers[i], slots, placed);
      if (tally instanceof ExtremeTally && tally.pendingRows > Math.max(PENDING_ROWS, this.#used.size))
        yield* tally.reduce((yield* this.#cells()).cells);
    }
    if (pacer.due()) yield* pacer.pause();
  }

  #makeRoom(): void {
    const old = this.#layout;
    const layout = (this.#layout = old.fitting(this.#groups.size, this.#instants.size));
    if (layout === old) return;
    this.memory.add((layout.size - old.size) * this.#slotBytes);
    this.#changes = layout.move(this.#changes, old, new Int32Array(layout.size));
    this.#isEndpoint = layout.move(this.#isEndpoint, old, new Uint8Array(layout.size));
    for (const tally of this.#tallies) tally.move(old, layout);
  }

  *#cells(): Task<{ cells: GridCells; instants: Vector }> {
    const { pacer } = this.memory.run.session;
    const { sorted, order, rankOf } = yield* this.#instants.rank(pacer, this.#used.instants);
    return { cells: new GridCells(pacer, this.#layout, this.#used.groups, order, rankOf), instants: sorted };
  }

  /** A row for each stretch between two endpoints of a group in which any of its rows holds. Call it once. */
  *rows(): Stream {
    if (this.#waiting) return yield* this.#waiting.splice(0).map(({ batch }) => batch);
    const { cells, instants } = yield* this.#cells();
    const groupValues = yield* this.#groups.values();
    const live = yield* cells.runningSums(this.#changes);
    const totals: Float64Array[] = [];
    for (const tally of this.#tallies) totals.push(yield* tally.inCells(cells, live));
    for (const { groups, starts, ends, firstCells } of heldStretches(cells, live, this.#isEndpoint)) {
      const values = this.#tallies.map((tally, i) => tally.valuesOf(gatherNumbers(totals[i], firstCells)));
      const { length, columns } = gatherBatch(groupValues, groups);
      yield { length, columns: [...columns, gather(instants, starts), gather(instants, ends), ...values] };
      if (cells.pacer.due()) yield* cells.pacer.pause();
    }
  }
}

function markEndpoints(changes: Int32Array, isEndpoint: Uint8Array, { starts, ends }: Slots): void {
  for (let row = 0; row < starts.length; row++) {
    changes[starts[row]]++;
    changes[ends[row]]--;
    isEndpoint[starts[row]] = isEndpoint[ends[row]] = 1;
  }
}

/** Starts and ends are ranks. */
type Stretches = Placed & { readonly firstCells: Int32Array };

function* heldStretches(
  { groupCount, order, layout }: GridCells,
  live: Float64Array,
  isEndpoint: Uint8Array,
): Generator<Stretches> {
  const [groups, starts, ends, firstCells] = [0, 1, 2, 3].map(() => new Int32Array(BATCH_ROWS));
  let count = 0;
  for (let group = 0; group < groupCount; group++) {
    for (let start = 0, end = 1; end < order.length; end++) {
      if (!isEndpoint[group * layout.instants + order[end]]) continue;
      groups[count] = group;
      starts[count] = start;
      ends[count] = end;
      firstCells[count] = group * order.length + start;
      start = end;
      if (live[firstCells[count]] === 0 || ++count < BATCH_ROWS) continue;
      yield { groups, starts, ends, firstCells };
      count = 0;
    }
  }
  const rest = (list: Int32Array): Int32Array => list.subarray(0, count);
  if (count > 0)
    yield { groups: rest(groups), starts: rest(starts), ends: rest(ends), firstCells: rest(firstCells) };
}
