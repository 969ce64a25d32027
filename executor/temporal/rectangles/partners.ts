/** The hashed input of a join over rectangles, indexed by its bounds and, once that proves wasteful, by a band too. */
import type { Task } from '../../../common/task.ts';
import { BATCH_ROWS, type Batch, type Vector } from '../../../common/vector.ts';
import type { ComparisonSymbol } from '../../../planner/optimizer/predicates.ts';
import { type Band, type Operands, operandsOf, WasteMeter } from '../../joins/band.ts';
import type { CompiledPairing, HashedRows } from '../../joins/pairing.ts';
import type { Memory } from '../../run.ts';
import type { Buckets } from '../../vectors/buckets.ts';
import { firstRows, KeyTable } from '../../vectors/keys.ts';
import { paced } from '../../vectors/pacing.ts';
import { gatherNumbers, sequence } from '../../vectors/reshape.ts';
import { Timeline } from '../timeline.ts';
import { BoxIndex } from './box-index.ts';
import { edgesOf, type Plane, PLANE_BOUNDS, PlaneCutter } from './plane.ts';
import { RankAxis } from './rank-axis.ts';
import { sparseOverlaps } from './sparse-overlaps.ts';

/** Starts and ends, in turn. Instants are a timeline's codes. */
export type Codes = readonly Float64Array[];

/** Streamed rows, with their groups in the hashed input and their bounds. */
export interface Seekers {
  readonly rows: Batch;
  readonly groups: Int32Array;
  readonly codes: Codes;
}

/** An index, and the seekers' boxes in it. A seeker's partners overlap one of its boxes, and only one. */
export interface Finder {
  readonly index: BoxIndex;
  readonly boxes: readonly Codes[];
}

/** Each comparison of a band is one more dimension. */
interface BandedIndex {
  readonly band: Band;
  readonly axes: readonly RankAxis[];
  readonly index: BoxIndex;
}

export class Partners {
  readonly timeline: Timeline;
  readonly codes: Codes;
  readonly allRows: Int32Array;
  readonly waste: WasteMeter;
  #index: BoxIndex | undefined;
  #banded: BandedIndex | 'none' | undefined;

  /** The timeline must also know the bigints among `otherInstants`. */
  constructor(
    readonly pairing: CompiledPairing,
    readonly hashed: HashedRows,
    bounds: readonly Vector[],
    otherInstants: readonly Vector[],
  ) {
    this.timeline = new Timeline([...bounds, ...otherInstants]);
    this.codes = this.encode(bounds) as Codes;
    this.allRows = sequence(hashed.rows.length);
    this.waste = new WasteMeter(hashed.rows.length);
    hashed.memory.add(bounds.length * hashed.rows.length * Float64Array.BYTES_PER_ELEMENT);
  }

  /** Undefined if a bigint is new to the timeline. */
  encode(bounds: readonly Vector[]): Codes | undefined {
    const codes = bounds.map((column) => this.timeline.encode(column));
    return codes.every((column) => column !== undefined) ? codes : undefined;
  }

  /** The seekers, and after them the hashed `rows` that have one of their keys, grouped by key. */
  *planeWith(seekers: Seekers, memory: Memory): Task<{ plane: Plane; rows: number[] }> {
    const { pacer } = memory.run.session;
    const { offsets, rows: hashedRows } = this.hashed.buckets;
    const [table, cutter] = [KeyTable.forGroups(1, memory), new PlaneCutter(memory)];
    const [rows, groups]: number[][] = [[], []];
    const addSeekers = (start: number, end: number): void => {
      const keys = seekers.groups.subarray(start, end);
      const known = table.size;
      const ids = table.add({ length: keys.length, columns: [new Float64Array(keys)] });
      cutter.add(
        ids,
        seekers.codes.map((column) => column.subarray(start, end)),
      );
      for (const first of firstRows(ids, known, table.size)) {
        for (let at = offsets[keys[first]]; keys[first] >= 0 && at < offsets[keys[first] + 1]; at++) {
          rows.push(hashedRows[at]);
          groups.push(ids[first]);
        }
      }
    };
    const addPartners = (start: number, end: number): void => {
      const some = new Int32Array(rows.slice(start, end));
      cutter.add(
        new Int32Array(groups.slice(start, end)),
        this.codes.map((column) => gatherNumbers(column, some)),
      );
    };
    yield* paced(pacer, seekers.rows.length, addSeekers, BATCH_ROWS);
    yield* paced(pacer, rows.length, addPartners, BATCH_ROWS);
    return { plane: yield* cutter.cut(table.size), rows };
  }

  /** Each seeker's overlapping hashed rows, if those are few and there are just two dimensions. */
  *listedOverlaps(seekers: Seekers, memory: Memory): Task<Buckets | undefined> {
    if (this.codes.length > PLANE_BOUNDS) return undefined;
    const { plane, rows } = yield* this.planeWith(seekers, memory);
    const { length } = seekers.rows;
    const listed = yield* sparseOverlaps(plane, edgesOf(plane, 0, length), edgesOf(plane, length));
    return listed && { ...listed, rows: listed.rows.map((partner) => rows[partner]) };
  }

  *finder({ codes }: Seekers): Task<Finder> {
    this.#index ??= yield* BoxIndex.build(this.hashed.buckets, this.codes, this.hashed.memory);
    return { index: this.#index, boxes: [codes] };
  }

  /** Undefined if the conditions have no band. */
  *bandedFinder({ rows, groups, codes }: Seekers): Task<Finder | undefined> {
    const { run } = this.hashed.memory;
    this.#banded ??= (yield* this.#indexBand()) ?? 'none';
    if (this.#banded === 'none') return undefined;
    const { band, axes, index } = this.#banded;
    const operands = yield* operandsOf(run, band.streamed, rows);
    if (!operands) return undefined;
    const alternatives = band.form === 'other' ? ([['<'], ['>']] as const) : [band.symbols];
    const boxes: Codes[] = [];
    for (const symbols of alternatives) {
      const box = [...codes];
      for (const [i, symbol] of symbols.entries())
        box.push(...(yield* this.#passingRanks(axes[i], symbol, groups, operands[i])));
      boxes.push(box);
    }
    return { index, boxes };
  }

  *#indexBand(): Task<BandedIndex | undefined> {
    const { side, rows, groups, table, buckets, memory } = this.hashed;
    const band = this.pairing.bandOf(side);
    const operands = band && (yield* operandsOf(memory.run, band.hashed, rows));
    if (!band || !operands) return undefined;
    const axes: RankAxis[] = [];
    for (const values of operands) axes.push(yield* RankAxis.of(values, groups, table.size, memory));
    const boxes = [...this.codes, ...axes.flatMap(({ bounds }) => bounds)];
    return { band, axes, index: yield* BoxIndex.build(buckets, boxes, memory) };
  }

  /** For each seeker, the ranks of the hashed values h for which `h symbol operand` holds. */
  *#passingRanks(
    axis: RankAxis,
    symbol: ComparisonSymbol,
    groups: Int32Array,
    operands: Operands[number],
  ): Task<Codes> {
    const [from, to] = [0, 1].map(() => new Float64Array(groups.length));
    yield* paced(this.hashed.memory.run.session.pacer, groups.length, (start, end) => {
      for (let row = start; row < end; row++)
        [from[row], to[row]] = axis.passing(symbol, groups[row], operands[row]);
    });
    return [from, to];
  }
}
