/**
 * Sorts hashed rows into buckets, such that the rows that pass a band with one streamed row are exactly those of a
 * few buckets. The buckets are the nodes of a tree over the ranks of the values. One side of a band is a point, which
 * lies under one node of each level; the other is a range, which is made up of a few nodes.
 */
import type { Task } from '../../common/task.ts';
import type { Key } from '../../common/values.ts';
import { type Buckets, bucketRows } from '../vectors/buckets.ts';
import { paced } from '../vectors/pacing.ts';
import { concatInts, gatherInts } from '../vectors/reshape.ts';
import { hasMemoryFor } from '../run.ts';
import { type Band, type Operands, operandsOf } from './band.ts';
import type { HashedRows } from './pairing.ts';
import { RankedRows } from './ranked-rows.ts';

/** Row `rows[i]` goes with bucket `buckets[i]`. */
export interface Visits {
  readonly rows: Int32Array;
  readonly buckets: Int32Array;
}

type Visit = (bucket: number) => void;

/** Names the buckets of one row, which has this group and these operands. */
type Route = (row: number, group: number, operands: Operands, visit: Visit) => void;

/** An entry of a bucket, with what a sequenced join keeps for it. */
const BYTES_PER_ENTRY = 48;
const ROWS_BETWEEN_PAUSES = 2048;

export class BandTree {
  constructor(
    readonly buckets: Buckets,
    readonly route: Route,
  ) {}

  /** Each bucket keeps the order of `rows`, which have groups. Undefined if an operand fails or memory is short. */
  static *build(band: Band, hashed: HashedRows, rows: Int32Array): Task<BandTree | undefined> {
    const { groups, memory } = hashed;
    const { pacer } = memory.run.session;
    const operands = yield* operandsOf(memory.run, band.hashed, hashed.rows);
    if (!operands) return undefined;
    const { levels, place, route } = yield* (band.form === 'around' ? byEnds : byValue)(
      band,
      hashed,
      operands,
    );
    if (!hasMemoryFor(memory.run, 2 * rows.length * levels.count * BYTES_PER_ENTRY)) return undefined;
    const parts: Visits[] = [];
    const placeRows = (start: number, end: number): void =>
      void parts.push(visitsOf(place, rows.subarray(start, end), groups, operands));
    yield* paced(pacer, rows.length, placeRows, ROWS_BETWEEN_PAUSES);
    const entries = yield* bucketRows(pacer, concatInts(parts.map(({ buckets }) => buckets)), levels.nodes);
    memory.add(entries.rows.length * BYTES_PER_ENTRY);
    const members = gatherInts(concatInts(parts.map((part) => part.rows)), entries.rows);
    return new BandTree({ offsets: entries.offsets, rows: members }, route);
  }

  /** The buckets that some streamed rows must visit, in the order of those rows. */
  visits(rows: Int32Array, groups: Int32Array, operands: Operands): Visits {
    const { offsets } = this.buckets;
    const occupied: Route = (row, group, values, visit) =>
      this.route(row, group, values, (bucket) => offsets[bucket] < offsets[bucket + 1] && visit(bucket));
    return visitsOf(occupied, rows, groups, operands);
  }
}

function visitsOf(route: Route, rows: Int32Array, groups: Int32Array, operands: Operands): Visits {
  const [visitors, buckets]: number[][] = [[], []];
  for (const row of rows) {
    if (groups[row] < 0 || operands.some((values) => values[row] === null)) continue;
    route(row, groups[row], operands, (bucket) => {
      visitors.push(row);
      buckets.push(bucket);
    });
  }
  return { rows: new Int32Array(visitors), buckets: new Int32Array(buckets) };
}

interface Layout {
  readonly levels: Levels;
  /** For hashed rows, and for streamed ones. */
  readonly place: Route;
  readonly route: Route;
}

/** Hashed rows are points. A wide tree keeps few copies of them. */
function* byValue({ form, symbols }: Band, hashed: HashedRows, [values]: Operands): Task<Layout> {
  const { pacer } = hashed.memory.run.session;
  const ranked = yield* RankedRows.build(pacer, hashed.groups, hashed.table.size, values);
  const levels = new Levels(ranked.rows.length, ranked.largestGroup, 3);
  const ranks = new Int32Array(values.length);
  ranked.rows.forEach((row, rank) => (ranks[row] = rank));
  const route: Route = (row, group, operands, visit) => {
    const rankOf = (i: number, isPast: boolean): number =>
      ranked.rankOf(group, operands[i][row] as Key, isPast);
    let [start, end] = [ranked.offsets[group], ranked.offsets[group + 1]];
    if (form === 'other') levels.cover(start, rankOf(0, false), visit);
    for (const [i, symbol] of symbols.entries()) {
      if (symbol === '<' || symbol === '<=') end = rankOf(i, symbol === '<=');
      else start = rankOf(i, symbol !== '>=');
    }
    levels.cover(start, end, visit);
  };
  return { levels, route, place: (row, _group, _operands, visit) => levels.above(ranks[row], visit) };
}

/** Hashed rows are ranges. Their ends, and the gaps between those, are the leaves. */
function* byEnds({ symbols }: Band, hashed: HashedRows, [lows, highs]: Operands): Task<Layout> {
  const { pacer } = hashed.memory.run.session;
  const groups = concatInts([hashed.groups, hashed.groups]);
  const ranked = yield* RankedRows.build(pacer, groups, hashed.table.size, lows.concat(highs));
  const levels = new Levels(2 * ranked.rows.length + 1, 2 * ranked.largestGroup, 1);
  const leafOf = (group: number, value: Key | null): number =>
    ranked.rankOf(group, value as Key, false) + ranked.rankOf(group, value as Key, true);
  return {
    levels,
    place: (row, group, _operands, visit) => {
      const start = leafOf(group, lows[row]) + Number(symbols[0] === '<');
      levels.cover(start, leafOf(group, highs[row]) + Number(symbols[1] === '>='), visit);
    },
    route: (row, group, [values], visit) => levels.above(leafOf(group, values[row]), visit),
  };
}

/** Numbers the nodes of a tree with `2 ** bits` children to a node, up to the level that the widest range can use. */
class Levels {
  readonly nodes: number;
  readonly #firsts: number[] = [];

  constructor(
    leaves: number,
    widest: number,
    readonly bits: number,
  ) {
    this.nodes = 0;
    for (let shift = 0; shift === 0 || widest >> shift > 0; shift += bits) {
      this.#firsts.push(this.nodes);
      this.nodes += (leaves >> shift) + 1;
    }
  }

  get count(): number {
    return this.#firsts.length;
  }

  above(leaf: number, visit: Visit): void {
    for (let level = 0; level < this.count; level++)
      visit(this.#firsts[level] + (leaf >> (level * this.bits)));
  }

  cover(firstLeaf: number, endLeaf: number, visit: Visit): void {
    const mask = (1 << this.bits) - 1;
    for (let [level, start, end] = [0, firstLeaf, endLeaf]; start < end; level++) {
      const first = this.#firsts[level];
      while (start < end && (start & mask) !== 0) visit(first + start++);
      while (start < end && (end & mask) !== 0) visit(first + --end);
      start >>= this.bits;
      end >>= this.bits;
    }
  }
}
