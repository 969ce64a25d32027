import type { Pacer, Task } from '../../../common/task.ts';
import { paced } from '../../vectors/pacing.ts';

/** Rows' groups, and the ids of their instants. */
export interface Placed {
  readonly groups: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Where rows start and end. */
export type Slots = Omit<Placed, 'groups'>;

/** A table with a line of slots for each group, and in each line a slot for each instant's id. */
export class SlotLayout {
  readonly size: number;

  constructor(
    readonly groups: number,
    readonly instants: number,
  ) {
    this.size = groups * instants;
  }

  /** Itself if it has room. */
  fitting(groups: number, instants: number): SlotLayout {
    if (groups <= this.groups && instants <= this.instants) return this;
    const grown = (room: number, needed: number): number => (needed <= room ? room : needed + (needed >> 2));
    return new SlotLayout(grown(this.groups, groups), grown(this.instants, instants));
  }

  /** Copies a table of an `old` layout into a `target` of this one. */
  move<T extends Uint8Array | Int32Array | Float64Array>(table: T, old: SlotLayout, target: T): T {
    for (let group = 0; group < old.groups; group++)
      target.set(table.subarray(group * old.instants, (group + 1) * old.instants), group * this.instants);
    return target;
  }

  slotsOf({ groups, starts, ends }: Placed): Slots {
    if (this.groups === 1) return { starts, ends };
    const slots = { starts: new Int32Array(groups.length), ends: new Int32Array(groups.length) };
    for (let row = 0; row < groups.length; row++) {
      const first = groups[row] * this.instants;
      slots.starts[row] = first + starts[row];
      slots.ends[row] = first + ends[row];
    }
    return slots;
  }
}

/** The instants in order, again and again for each group: cell `group * order.length + rank`. */
export class GridCells {
  readonly count: number;

  /** `order` leads from a rank to an id, and `rankOf` back. */
  constructor(
    readonly pacer: Pacer,
    readonly layout: SlotLayout,
    readonly groupCount: number,
    readonly order: Int32Array,
    readonly rankOf: Int32Array,
  ) {
    this.count = groupCount * order.length;
  }

  /** For each cell, the sum of a table's slots so far in its group. */
  *runningSums(table: Int32Array | Float64Array): Task<Float64Array> {
    const { order, layout } = this;
    const sums = new Float64Array(this.count);
    const sumGroups = (start: number, end: number): void => {
      for (let group = start; group < end; group++) {
        for (let rank = 0, sum = 0; rank < order.length; rank++)
          sums[group * order.length + rank] = sum += table[group * layout.instants + order[rank]];
      }
    };
    yield* paced(this.pacer, this.groupCount, sumGroups, Math.ceil(32768 / order.length));
    return sums;
  }
}
