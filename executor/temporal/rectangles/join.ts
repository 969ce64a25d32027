/**
 * Joins, ALIGN and NORMALIZE over rectangles. Pairs come from an index of the hashed input. Everything else is a
 * row cut by a sweep: over the rows with its key, or if there are conditions, over its own overlaps.
 */
import { isWait } from '../../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../../common/vector.ts';
import type { Column } from '../../../planner/plan/expr.ts';
import type { Adjust, Join } from '../../../planner/plan/plan.ts';
import { sweptColumns } from '../../../planner/plan/walk.ts';
import { pairedBounds } from '../../../planner/temporal/rectangles.ts';
import { nullRows } from '../../joins/hash-join.ts';
import { CompiledPairing, type HashedRows, type Side, sideBySide } from '../../joins/pairing.ts';
import type { NodeCompiler, Operator, Run } from '../../operator.ts';
import { Memory } from '../../run.ts';
import { nextBatch, resume, RowBuffer } from '../../vectors/collect.ts';
import {
  appendColumns,
  concatInts,
  gatherBatch,
  inBatches,
  keepColumns,
  sequence,
} from '../../vectors/reshape.ts';
import {
  type Cut,
  cutByKey,
  DistinctOverlaps,
  Slice,
  uncovered,
  type Pieces,
  type ProfileMaker,
} from './cuts.ts';
import { Partners, type Seekers } from './partners.ts';
import { boundsReader } from './plane.ts';
import { Coverage, Segments } from './profiles.ts';
import { type Overlaps, Search } from './search.ts';

interface Method {
  /** Whether it outputs the pairs, or each row's distinct overlaps. */
  readonly overlaps?: 'pairs' | 'distinct';
  readonly profile?: ProfileMaker;
  /** Whether the pieces get NULLs for the hashed input's columns. */
  readonly pads?: boolean;
}

const METHODS = {
  inner: { overlaps: 'pairs' },
  left: { overlaps: 'pairs', profile: uncovered, pads: true },
  unmatched: { profile: uncovered, pads: true },
  semi: { profile: (positions) => new Coverage(positions, 'covered') },
  anti: { profile: uncovered },
  align: { overlaps: 'distinct', profile: uncovered },
  normalize: { profile: (positions) => new Segments(positions) },
} satisfies Record<string, Method>;

/** This many rows' overlaps are held at once, to cut those rows. */
const ROWS_CUT_TOGETHER = 1024;

export function compileRectangleJoin(node: Join | Adjust, compiler: NodeCompiler): Operator {
  const type = node.kind === 'join' ? node.type : node.method;
  const bounds = pairedBounds(node);
  const boundIds = new Set([...bounds.left, ...bounds.right].map(({ id }) => id));
  const kept = (columns: readonly Column[]): boolean[] =>
    compiler.kept(columns).map((isKept, i) => isKept || boundIds.has(columns[i].id));
  const pairing = new CompiledPairing(node, { ...compiler, kept }, type === 'inner');
  const sides = new Map(
    (['left', 'right'] as const).map((name): [Side, SideReader] => {
      const { layout } = pairing[name];
      return [pairing[name], { kept: compiler.kept(layout), bounds: boundsReader(bounds[name], layout) }];
    }),
  );
  const join = new RectangleJoin(pairing, sides, METHODS[type === 'full' ? 'left' : type]);
  if (type !== 'full') return pairing.operator((run, hashed, other) => join.probe(run, hashed, other));
  const unmatchedRight = new RectangleJoin(pairing, sides, METHODS.unmatched);
  return pairing.operator(function* (run, right, leftRows) {
    const buffer = new RowBuffer(right.memory, pairing.left.layout.length);
    for (let batch = yield* nextBatch(leftRows); batch; batch = yield* nextBatch(leftRows)) buffer.add(batch);
    yield* join.probe(run, right, resume([...buffer.batches]));
    yield* unmatchedRight.probe(run, yield* pairing.hash(pairing.left, buffer), inBatches(right.rows));
  });
}

interface SideReader {
  /** The columns that the join outputs. */
  readonly kept: readonly boolean[];
  readonly bounds: (batch: Batch) => readonly Vector[];
}

class RectangleJoin {
  /** Rows that stay hashed from one run of the join to the next stay indexed too. */
  readonly #partners = new WeakMap<HashedRows, Partners>();
  readonly #outputBounds: number;

  constructor(
    readonly pairing: CompiledPairing,
    readonly sides: ReadonlyMap<Side, SideReader>,
    readonly method: Method,
  ) {
    this.#outputBounds = sweptColumns(pairing.node.periods, 'output').length;
  }

  /** A sweep reads the hashed rows again, so the others are taken at least as many at a time. */
  *probe(run: Run, hashed: HashedRows, other: Stream): Stream {
    if (hashed.rows.length === 0 && (this.method === METHODS.inner || this.method === METHODS.semi)) return;
    const memory = new Memory(run, this.pairing.node);
    const buffer = new RowBuffer(memory, this.pairing.otherSide(hashed.side).layout.length);
    const groups: Int32Array[] = [];
    try {
      for (let isLast = false; !isLast;) {
        const batch = yield* nextBatch(other);
        isLast = !batch;
        if (batch) {
          groups.push(yield* this.pairing.groupsOf(run, hashed, batch));
          buffer.add(batch);
        }
        if (buffer.length === 0 || (!isLast && buffer.length < hashed.rows.length)) continue;
        const rows = yield* buffer.take();
        yield* this.#join(this.#prepare(hashed, rows, concatInts(groups.splice(0)), memory));
        memory.release();
      }
    } finally {
      other.return();
      memory.release();
    }
  }

  #reader(side: Side): SideReader {
    return this.sides.get(side) as SideReader;
  }

  #prepare(hashed: HashedRows, rows: Batch, groups: Int32Array, memory: Memory): Cut {
    const bounds = this.#reader(this.pairing.otherSide(hashed.side)).bounds(rows);
    let partners = this.#partners.get(hashed);
    let codes = partners?.encode(bounds);
    if (!partners || !codes) {
      partners = new Partners(this.pairing, hashed, this.#reader(hashed.side).bounds(hashed.rows), bounds);
      this.#partners.set(hashed, partners);
      codes = partners.encode(bounds);
    }
    return { partners, seekers: { rows, groups, codes } as Seekers, memory };
  }

  *#join(cut: Cut): Stream {
    const { overlaps, profile } = this.method;
    const byOverlaps = profile !== undefined && this.pairing.hasConditions;
    const [search, rows] = [
      new Search(cut.partners, cut.seekers, cut.memory),
      sequence(cut.seekers.rows.length),
    ];
    const stride = byOverlaps ? ROWS_CUT_TOGETHER : BATCH_ROWS;
    for (let first = 0; first < rows.length && (overlaps || byOverlaps); first += stride) {
      const memory = new Memory(cut.memory.run, this.pairing.node);
      try {
        const slice = new Slice({ ...cut, memory }, rows.subarray(first, first + stride));
        if (overlaps || this.method === METHODS.normalize) yield* this.#meetAll(slice, search, byOverlaps);
        else yield* slice.cover(search);
        if (byOverlaps) yield* this.#pieceRows(cut, slice.pieces(profile));
      } finally {
        memory.release();
      }
    }
    if (profile && !byOverlaps) yield* this.#pieceRows(cut, cutByKey(cut, profile));
  }

  /** Outputs what comes straight from the overlaps, and with `keeps` adds them to the slice. */
  *#meetAll(slice: Slice, search: Search, keeps: boolean): Stream {
    const { cut, rows } = slice;
    const distinct = this.method.overlaps === 'distinct' ? new DistinctOverlaps(cut.memory) : undefined;
    for (const found of search.overlaps({ rows, quota: Infinity })) {
      if (isWait(found)) {
        yield found;
        continue;
      }
      if (this.method.overlaps === 'pairs') yield this.#pairRows(cut, found);
      if (keeps) slice.add(found);
      distinct?.add(found);
    }
    if (distinct) yield* this.#pieceRows(cut, distinct.pieces());
  }

  #seekerRows({ partners, seekers }: Cut, rows: Int32Array): Batch {
    const { kept } = this.#reader(this.pairing.otherSide(partners.hashed.side));
    return gatherBatch(keepColumns(seekers.rows, kept), rows);
  }

  #pairRows(cut: Cut, { seekers, partners, codes }: Overlaps): Batch {
    const { hashed, timeline } = cut.partners;
    const own = gatherBatch(keepColumns(hashed.rows, this.#reader(hashed.side).kept), partners);
    return appendColumns(
      sideBySide(hashed.side, own, this.#seekerRows(cut, seekers)),
      codes.slice(0, this.#outputBounds).map((column) => timeline.decode(column)),
    );
  }

  *#pieceRows(cut: Cut, stream: Pieces): Stream {
    const { hashed, timeline } = cut.partners;
    for (const pieces of stream) {
      if (isWait(pieces)) {
        yield pieces;
        continue;
      }
      const own = this.#seekerRows(cut, pieces.seekers);
      const padding = this.method.pads && nullRows(this.#reader(hashed.side).kept, own.length);
      const bounds = pieces.codes.map((column) => timeline.decode(column));
      yield* inBatches(appendColumns(padding ? sideBySide(hashed.side, padding, own) : own, bounds));
    }
  }
}
