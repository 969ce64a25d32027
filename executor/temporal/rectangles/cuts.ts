/** The ways that a join over rectangles cuts its streamed rows. Each sets up a plane, and sweeps it. */
import { isWait, type Task, type Wait } from '../../../common/task.ts';
import { Memory } from '../../run.ts';
import { firstRows, KeyTable } from '../../vectors/keys.ts';
import { paced } from '../../vectors/pacing.ts';
import { concatInts, gatherInts, numbersOf, sequence } from '../../vectors/reshape.ts';
import { type RectangleStream, tilesOf } from './outline.ts';
import type { Codes, Partners, Seekers } from './partners.ts';
import { piecesOf } from './pieces.ts';
import { boundsOf, type Plane, PlaneCutter, type Rectangles } from './plane.ts';
import { Coverage, type Profile } from './profiles.ts';
import type { Overlaps, Request, Search } from './search.ts';

const BYTES_PER_OVERLAP = 40;
const FIRST_QUOTA = 4;

/** The rows to cut, and those that cut them. */
export interface Cut {
  readonly seekers: Seekers;
  readonly partners: Partners;
  readonly memory: Memory;
}

export type Pieces = Generator<{ readonly seekers: Int32Array; readonly codes: Codes } | Wait, void, void>;

export type ProfileMaker = (positions: number) => Profile;

export const uncovered: ProfileMaker = (positions) => new Coverage(positions, 'uncovered');

function* asPieces(plane: Plane, stream: RectangleStream, owners: (of: Rectangles) => Int32Array): Pieces {
  for (const item of stream) {
    if (isWait(item)) yield item;
    else yield { seekers: owners(item), codes: boundsOf(plane, item).map(numbersOf) as Codes };
  }
}

/** Without conditions, every hashed row with a row's key is its partner, and the pairs need not be met. */
export function* cutByKey({ seekers, partners, memory }: Cut, profile: ProfileMaker): Pieces {
  const { plane } = yield* partners.planeWith(seekers, memory);
  const pieces = piecesOf(plane, seekers.rows.length, profile(plane.line.cellCount));
  yield* asPieces(plane, pieces, ({ labels }) => labels);
}

/** Consecutive seekers, each of which is cut by its own overlaps. */
export class Slice {
  readonly overlaps: Overlaps[] = [];

  constructor(
    readonly cut: Cut,
    readonly rows: Int32Array,
  ) {}

  add(found: Overlaps): void {
    this.overlaps.push(found);
    this.cut.memory.add(found.seekers.length * BYTES_PER_OVERLAP);
  }

  *pieces(profile: ProfileMaker): Pieces {
    const { seekers, partners } = this.cut;
    const [first, count] = [this.rows[0], this.rows.length];
    const memory = new Memory(this.cut.memory.run, partners.pairing.node);
    try {
      const cutter = new PlaneCutter(memory);
      cutter.add(
        sequence(count),
        seekers.codes.map((column) => column.subarray(first, first + count)),
      );
      const add = (i: number): void => {
        const found = this.overlaps[i];
        cutter.add(
          found.seekers.map((row) => row - first),
          found.codes,
        );
      };
      yield* paced(memory.run.session.pacer, this.overlaps.length, add, 1);
      const plane = yield* cutter.cut(count);
      const pieces = piecesOf(plane, count, profile(plane.line.cellCount));
      yield* asPieces(plane, pieces, ({ labels }) => gatherInts(this.rows, labels));
    } finally {
      memory.release();
    }
  }

  /**
   * Adds overlaps until they cover as much of each row as all would. A row with many candidates takes a sample, and
   * then looks again, with a larger quota, only where it is still uncovered.
   */
  *cover(search: Search): Task<void> {
    for (let request: Request = { rows: this.rows, quota: FIRST_QUOTA }; ;) {
      const stream = search.overlaps(request);
      let step = stream.next();
      for (; !step.done; step = stream.next()) {
        if (isWait(step.value)) yield step.value;
        else this.add(step.value);
      }
      if (step.value.length === 0) return;
      const parts = yield* this.#uncoveredParts(new Set(step.value));
      request = { rows: parts.keys(), parts, quota: 2 * request.quota };
    }
  }

  *#uncoveredParts(rows: ReadonlySet<number>): Task<Map<number, number[]>> {
    const parts = new Map<number, number[]>();
    for (const pieces of this.pieces(uncovered)) {
      if (isWait(pieces)) {
        yield pieces;
        continue;
      }
      for (const [i, row] of pieces.seekers.entries()) {
        if (!rows.has(row)) continue;
        if (!parts.has(row)) parts.set(row, []);
        parts.get(row)?.push(...pieces.codes.map((column) => column[i]));
      }
    }
    return parts;
  }
}

/** For ALIGN: each of a row's distinct overlaps on the line, for as long as some partner gives it. */
export class DistinctOverlaps {
  readonly #table: KeyTable;
  readonly #cutter: PlaneCutter;
  readonly #owners: Int32Array[] = [];

  constructor(memory: Memory) {
    this.#table = KeyTable.forGroups(3, memory);
    this.#cutter = new PlaneCutter(memory);
  }

  add({ seekers, codes }: Overlaps): void {
    const known = this.#table.size;
    const columns = [new Float64Array(seekers), codes[0], codes[1]];
    const ids = this.#table.add({ length: seekers.length, columns });
    this.#owners.push(gatherInts(seekers, firstRows(ids, known, this.#table.size)));
    this.#cutter.add(ids, codes);
  }

  *pieces(): Pieces {
    if (this.#cutter.rowCount === 0) return;
    const plane = yield* this.#cutter.cut(this.#table.size);
    const owners = concatInts(this.#owners);
    const tiles = tilesOf(plane, new Coverage(plane.line.cellCount, 'covered'));
    yield* asPieces(plane, tiles, ({ from }) => gatherInts(owners, gatherInts(plane.line.groups, from)));
  }
}
