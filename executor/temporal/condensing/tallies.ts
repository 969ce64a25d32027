/** What a grid keeps of one column. */
import type { Task } from '../../../common/task.ts';
import { decimalOf } from '../../../common/types/scalar/decimal.ts';
import type { Vector } from '../../../common/vector.ts';
import { copyInto } from '../../vectors/collect.ts';
import { paced } from '../../vectors/pacing.ts';
import { gatherInts, gatherNumbers, numbersOf } from '../../vectors/reshape.ts';
import { summarize, unitsOf } from '../../vectors/units.ts';
import { extremes } from '../cell-totals.ts';
import { Floors } from './floors.ts';
import type { GridCells, Placed, SlotLayout, Slots } from './slots.ts';

export interface Tally {
  /** It can take no more. */
  readonly isFull: boolean;
  /** The column as numbers for `add`, unless it cannot take them. */
  admit(column: Vector): Float64Array | undefined;
  add(numbers: Float64Array, slots: Slots, placed: Placed): void;
  move(old: SlotLayout, layout: SlotLayout): void;
  /** NaN for NULL. `live` counts each cell's rows. */
  inCells(cells: GridCells, live: Float64Array): Task<Float64Array>;
  valuesOf(numbers: Float64Array): Vector;
}

export class SumTally implements Tally {
  isFull = false;
  #changes: Float64Array = new Float64Array(0);
  /** Changes in the number of NULLs, once there is one. */
  #nulls: Int32Array | undefined;
  #scale: number | undefined;
  #magnitude = 0;

  constructor(readonly isNumeric: boolean) {}

  admit(column: Vector): Float64Array | undefined {
    const packed = unitsOf(column, this.isNumeric);
    if (!packed || (packed.scale !== undefined && packed.scale !== (this.#scale ??= packed.scale)))
      return undefined;
    this.#magnitude += summarize(packed.units).magnitude;
    this.isFull = this.#magnitude > Number.MAX_SAFE_INTEGER;
    return this.isFull ? undefined : packed.units;
  }

  add(numbers: Float64Array, { starts, ends }: Slots): void {
    const changes = this.#changes;
    for (let row = 0; row < numbers.length; row++) {
      const number = numbers[row];
      if (Number.isNaN(number)) {
        const nulls = (this.#nulls ??= new Int32Array(changes.length));
        nulls[starts[row]]++;
        nulls[ends[row]]--;
      } else {
        changes[starts[row]] += number;
        changes[ends[row]] -= number;
      }
    }
  }

  move(old: SlotLayout, layout: SlotLayout): void {
    this.#changes = layout.move(this.#changes, old, new Float64Array(layout.size));
    this.#nulls &&= layout.move(this.#nulls, old, new Int32Array(layout.size));
  }

  *inCells(cells: GridCells, live: Float64Array): Task<Float64Array> {
    const sums = yield* cells.runningSums(this.#changes);
    if (!this.#nulls) return sums;
    const nulls = yield* cells.runningSums(this.#nulls);
    for (let cell = 0; cell < sums.length; cell++) if (nulls[cell] === live[cell]) sums[cell] = NaN;
    return sums;
  }

  valuesOf(numbers: Float64Array): Vector {
    if (!this.isNumeric) return numbers;
    return Array.from(numbers, (units) => (Number.isNaN(units) ? null : decimalOf(units, this.#scale)));
  }
}

/** An extreme has no changes to tally, so this keeps rows, and now and then replaces them by their result. */
export class ExtremeTally implements Tally {
  readonly isFull = false;
  pendingRows = 0;
  #floors: Floors | undefined;
  #placed: Placed[] = [];
  #numbers: Float64Array[] = [];

  /** 1 for the greatest, -1 for the least. */
  constructor(readonly sign: number) {}

  admit(column: Vector): Float64Array | undefined {
    return numbersOf(column);
  }

  add(numbers: Float64Array, _: Slots, placed: Placed): void {
    const rows = this.#floors?.contenders(numbers, placed);
    if (!rows) return this.#keep(numbers, placed);
    const [groups, starts, ends] = [placed.groups, placed.starts, placed.ends].map((ids) =>
      gatherInts(ids, rows),
    );
    if (rows.length > 0) this.#keep(gatherNumbers(numbers, rows), { groups, starts, ends });
  }

  #keep(numbers: Float64Array, placed: Placed): void {
    this.#placed.push(placed);
    this.#numbers.push(numbers);
    this.pendingRows += numbers.length;
  }

  move(): void {}

  /** Replaces its rows by their result, which from then on rules out most new ones. */
  *reduce(cells: GridCells): Task<void> {
    const best = yield* this.inCells(cells);
    const groupsAtOnce = Math.ceil(32768 / cells.order.length);
    yield* paced(
      cells.pacer,
      cells.groupCount,
      (start, end) => this.#addRuns(cells, best, start, end),
      groupsAtOnce,
    );
    this.#floors = new Floors(cells, best, this.sign);
  }

  *inCells(cells: GridCells): Task<Float64Array> {
    const { pacer } = cells;
    const length = this.pendingRows;
    const spans = { cellCount: cells.count, starts: new Int32Array(length), ends: new Int32Array(length) };
    let offset = 0;
    for (const placed of this.#placed.splice(0)) {
      offset = findCells(cells, placed, spans, offset);
      if (pacer.due()) yield* pacer.pause();
    }
    const numbers = yield* copyInto(pacer, new Float64Array(length), this.#numbers.splice(0));
    this.pendingRows = 0;
    return yield* extremes(pacer, spans, numbers, this.sign);
  }

  /** A row for each run of cells with one value. */
  #addRuns({ order }: GridCells, best: Float64Array, firstGroup: number, endGroup: number): void {
    const lists: number[][] = [[], [], [], []];
    for (let group = firstGroup; group < endGroup; group++) {
      const line = best.subarray(group * order.length, (group + 1) * order.length);
      for (let start = 0, end = 1; end < line.length; end++) {
        if (line[end] === line[start]) continue;
        if (!Number.isNaN(line[start]))
          [group, order[start], order[end], line[start]].forEach((value, i) => lists[i].push(value));
        start = end;
      }
    }
    const [groups, starts, ends] = lists.slice(0, 3).map((list) => new Int32Array(list));
    this.#keep(new Float64Array(lists[3]), { groups, starts, ends });
  }

  valuesOf(numbers: Float64Array): Vector {
    return numbers;
  }
}

/** Returns the offset after these rows. */
function findCells(
  { order, rankOf }: GridCells,
  { groups, starts, ends }: Placed,
  target: Slots,
  offset: number,
): number {
  for (let row = 0; row < groups.length; row++) {
    const first = groups[row] * order.length;
    target.starts[offset + row] = first + rankOf[starts[row]];
    target.ends[offset + row] = first + rankOf[ends[row]];
  }
  return offset + groups.length;
}
