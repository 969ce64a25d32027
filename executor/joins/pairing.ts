/**
 * What plain and sequenced joins share: hashing one input by its keys, so that the other can stream past it.
 * A join without keys has one group, which makes it a nested loop.
 */
import { isWait, type Task } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../common/vector.ts';
import type { Column } from '../../planner/plan/expr.ts';
import type { Adjust, Join } from '../../planner/plan/plan.ts';
import { outerReferencesOf, outputsOf, periodColumns, referencesOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import { PlanCache } from '../expressions/plan-cache.ts';
import { planVaries } from '../expressions/traits.ts';
import type { BatchEvaluator, NodeCompiler, Operator, Run, Selector } from '../operator.ts';
import { Memory } from '../run.ts';
import { type Buckets, bucketRows } from '../vectors/buckets.ts';
import { nextBatch, resume, RowBuffer } from '../vectors/collect.ts';
import { equalityKeyColumns, keyColumns, KeyTable } from '../vectors/keys.ts';
import { concatInts, gatherBatch, gatherInts, keepColumns } from '../vectors/reshape.ts';
import { MAX_SPLITS, PARTITIONS, Partitions, SpillFile } from '../vectors/spill.ts';
import { type Band, compileBand } from './band.ts';
import type { Pairs } from './pair-cursor.ts';

export interface Side {
  readonly isLeft: boolean;
  readonly layout: readonly Column[];
  readonly rows: Operator;
  readonly keys: BatchEvaluator;
  /** The columns that the join outputs, and those that its conditions read. */
  readonly kept: readonly boolean[];
  readonly tested: readonly boolean[];
  /** The columns still needed once the rows are hashed. */
  readonly held: readonly boolean[];
  /** Present when the input gives the same rows each time that the join runs. */
  readonly cache: PlanCache<HashedRows | 'seen' | 'too large'> | undefined;
}

export type KeyNumbering = Pick<KeyTable, 'size' | 'add' | 'find'>;

/** One input, in memory and grouped by key. */
export interface HashedRows {
  readonly side: Side;
  readonly rows: Batch;
  readonly table: KeyNumbering;
  /** Each row's group, or -1 if its key matches nothing. */
  readonly groups: Int32Array;
  readonly buckets: Buckets;
  readonly memory: Memory;
}

/** Joins a hashed input with the other. It is called once, or once for each partition of a join that spills. */
export type Probe = (run: Run, hashed: HashedRows, other: Stream) => Stream;

/** Joins inputs that outgrow work_mem, and that their keys do not divide. It reads both to their ends. */
export type JoinInParts = (run: Run, left: Stream, right: Stream) => Stream;

export interface Joiner {
  readonly probe: Probe;
  readonly inParts: JoinInParts;
}

type Hashing = Pick<Joiner, 'probe'> & Partial<Joiner>;

const SAMPLED_BATCHES = 4;

/** An input while the join is deciding which one to hash. */
interface Reading {
  readonly side: Side;
  readonly stream: Stream;
  readonly buffer: RowBuffer;
  ended: boolean;
}

export class CompiledPairing {
  readonly left: Side;
  readonly right: Side;
  readonly #select: Selector | undefined;
  readonly #bands = new Map<Side, Band | undefined>();

  /** With `mayHashLeft`, the smaller input is hashed; otherwise always the right one. */
  constructor(
    readonly node: Join | Adjust,
    readonly compiler: NodeCompiler,
    readonly mayHashLeft: boolean,
  ) {
    this.left = compileSide(node, 'left', compiler);
    this.right = compileSide(node, 'right', compiler);
    const layout = [...this.left.layout, ...this.right.layout];
    this.#select = node.conditions.length > 0 ? compiler.selector(node.conditions, layout) : undefined;
  }

  get hasConditions(): boolean {
    return this.#select !== undefined;
  }

  otherSide(side: Side): Side {
    return side.isLeft ? this.right : this.left;
  }

  bandOf(hashed: Side): Band | undefined {
    const { node, compiler } = this;
    if (!this.#bands.has(hashed))
      this.#bands.set(
        hashed,
        compileBand(node.conditions, hashed.layout, this.otherSide(hashed).layout, compiler),
      );
    return this.#bands.get(hashed);
  }

  /** The group in `hashed` of each row of the other input. */
  *groupsOf(run: Run, hashed: HashedRows, batch: Batch): Task<Int32Array> {
    return hashed.table.find(yield* this.otherSide(hashed.side).keys(run, batch));
  }

  /** The pairs that pass the conditions. `members` maps their `hashed` positions to rows. */
  *keepMatches(run: Run, hashed: HashedRows, members: Int32Array, batch: Batch, pairs: Pairs): Task<Pairs> {
    if (!this.#select) return pairs;
    const own = gatherBatch(keepColumns(hashed.rows, hashed.side.tested), gatherInts(members, pairs.hashed));
    const other = gatherBatch(keepColumns(batch, this.otherSide(hashed.side).tested), pairs.probe);
    const passed = yield* this.#select(run, sideBySide(hashed.side, own, other));
    if (hashed.memory.statistics) hashed.memory.statistics.removedRows += pairs.probe.length - passed.length;
    if (passed.length === pairs.probe.length) return pairs;
    return { probe: gatherInts(pairs.probe, passed), hashed: gatherInts(pairs.hashed, passed) };
  }

  /** Joins by hashing. Without `inParts`, the rows of one key must fit in memory. */
  operator(probe: Probe, inParts?: JoinInParts): Operator {
    return (run) => this.#run(run, { probe, inParts });
  }

  *#run(run: Run, joiner: Hashing): Stream {
    const hashed =
      (yield* this.#reuse(run, this.right)) ?? (this.mayHashLeft && (yield* this.#reuse(run, this.left)));
    if (hashed) yield* joiner.probe(run, hashed, this.otherSide(hashed.side).rows(run));
    else yield* this.#join(run, joiner, this.left.rows(run), this.right.rows(run), 0);
  }

  /** A join that runs again, in a recursion or a subquery, hashes an input that has not changed just once more. */
  *#reuse(run: Run, side: Side): Task<HashedRows | undefined> {
    const entry = side.cache?.entry(run);
    if (!entry) return undefined;
    if (entry.value === 'seen') {
      const buffer = new RowBuffer(entry.memory, side.layout.length);
      for (const item of side.rows(run)) {
        if (isWait(item)) yield item;
        else buffer.add(item);
        if (entry.memory.isPastWorkMem) break;
      }
      entry.value = entry.memory.isPastWorkMem ? 'too large' : yield* this.hash(side, buffer);
      if (entry.value === 'too large') entry.memory.release();
    }
    entry.value ??= 'seen';
    return typeof entry.value === 'string' ? undefined : entry.value;
  }

  *#join(run: Run, joiner: Hashing, leftRows: Stream, rightRows: Stream, depth: number): Stream {
    const [left, right] = [
      this.#reading(run, this.left, leftRows),
      this.#reading(run, this.right, rightRows),
    ];
    const maySplit = this.node.keys.length > 0 && depth < MAX_SPLITS && !this.node.algorithm;
    try {
      for (let next = this.#nextToRead(left, right); next; next = this.#nextToRead(left, right)) {
        if ((maySplit || joiner.inParts) && next.buffer.memory.isPastWorkMem) {
          const splits = maySplit && (depth === 0 || !(yield* this.#isMostlyOneKey(run, next)));
          if (splits || !joiner.inParts) return yield* this.#joinOnDisk(run, joiner, left, right, depth);
          return yield* joiner.inParts(run, drain(left), drain(right));
        }
        const batch = yield* nextBatch(next.stream);
        if (batch) next.buffer.add(batch);
        else next.ended = true;
      }
      const [smaller, larger] = right.ended ? [right, left] : [left, right];
      // The probe counts these rows again as it keeps them.
      if (holdsBothInputs(this.node)) larger.buffer.memory.release();
      yield* joiner.probe(
        run,
        yield* this.hash(smaller.side, smaller.buffer),
        resume(larger.buffer.batches, larger.stream),
      );
    } finally {
      for (const { stream, buffer } of [left, right]) {
        stream.return();
        buffer.memory.release();
      }
    }
  }

  /** Reads on until an input that may be hashed has ended, or both if the join holds both. */
  #nextToRead(left: Reading, right: Reading): Reading | undefined {
    if (holdsBothInputs(this.node)) return [right, left].find(({ ended }) => !ended);
    if (left.ended || right.ended) return undefined;
    return this.mayHashLeft && right.buffer.length > Math.max(left.buffer.length, BATCH_ROWS) ? left : right;
  }

  #reading(run: Run, side: Side, stream: Stream): Reading {
    return {
      side,
      stream,
      buffer: new RowBuffer(new Memory(run, this.node), side.layout.length),
      ended: false,
    };
  }

  /** Dividing such rows by hash again would only copy them. */
  *#isMostlyOneKey(run: Run, { side, buffer }: Reading): Task<boolean> {
    const sample = buffer.batches.filter((_, i, all) => i % Math.ceil(all.length / SAMPLED_BATCHES) === 0);
    const table = KeyTable.forGroups(this.node.keys.length, buffer.memory);
    const parts: Int32Array[] = [];
    for (const batch of sample) parts.push(table.add(yield* side.keys(run, batch)));
    const ids = concatInts(parts).toSorted();
    const middle = ids[ids.length >> 1];
    return 2 * (ids.lastIndexOf(middle) - ids.indexOf(middle)) >= ids.length;
  }

  *#joinOnDisk(run: Run, joiner: Hashing, left: Reading, right: Reading, depth: number): Stream {
    const file = new SpillFile(right.buffer.memory);
    try {
      const parts: Partitions[] = [];
      for (const { side, buffer, stream } of [left, right]) {
        const partitions = new Partitions(file, depth);
        yield* partitions.addAll(resume(buffer.batches, stream), (batch) => side.keys(run, batch));
        buffer.memory.release();
        parts.push(partitions);
      }
      for (let part = 0; part < PARTITIONS; part++) {
        yield* this.#join(run, joiner, parts[0].read(part), parts[1].read(part), depth + 1);
      }
    } finally {
      file.close();
    }
  }

  *hash(side: Side, buffer: RowBuffer, numbering?: KeyNumbering): Task<HashedRows> {
    const { memory } = buffer;
    const { pacer } = memory.run.session;
    const table =
      numbering ??
      new KeyTable(
        this.node.keys.map((key) => key.nullsMatch),
        memory,
      );
    const ids: Int32Array[] = [];
    for (const batch of buffer.batches) {
      ids.push(table.add(yield* side.keys(memory.run, batch)));
      if (pacer.due()) yield* pacer.pause();
    }
    buffer.batches = buffer.batches.map((batch) => keepColumns(batch, side.held));
    const groups = concatInts(ids);
    const buckets = yield* bucketRows(pacer, groups, table.size);
    return { side, rows: yield* buffer.take(), table, groups, buckets, memory };
  }
}

/** All of an input's rows. What was read ahead is no longer counted, since its reader counts what it holds. */
function drain({ buffer, stream }: Reading): Stream {
  const { batches } = buffer;
  buffer.clear();
  return resume(batches, stream);
}

/** A sequenced full join hashes its left rows afterwards and streams the right ones, so it needs all their keys again. */
function holdsBothInputs(node: Join | Adjust): boolean {
  return node.kind === 'join' && node.type === 'full' && node.periods !== undefined;
}

function compileSide(node: Join | Adjust, name: 'left' | 'right', compiler: NodeCompiler): Side {
  const plan = node[name];
  const layout = outputsOf(plan);
  const keys = node.keys.map((key) => key[name]);
  const keysAreOwn = keys.every((key) =>
    [...referencesOf(key).keys()].every((id) => layout.some((own) => own.id === id)),
  );
  const isStable = keysAreOwn && outerReferencesOf(plan).size === 0 && !planVaries(plan);
  const kept = compiler.kept(layout);
  const tested = layout.map(({ id }) => node.conditions.some((condition) => referencesOf(condition).has(id)));
  const period = periodColumns(node.periods?.[name]);
  const comparesTextAsIs =
    node.algorithm !== 'merge' && node.keys.every(({ left, right }) => left.type.key === right.type.key);
  const holdsAll = holdsBothInputs(node);
  return {
    isLeft: name === 'left',
    layout,
    rows: compiler.input(plan),
    keys: compileKeys(keys, layout, compiler, comparesTextAsIs ? equalityKeyColumns : keyColumns),
    kept,
    tested,
    held: layout.map(
      ({ id }, i) => holdsAll || kept[i] || tested[i] || period.some((column) => column.id === id),
    ),
    cache: isStable ? new PlanCache(plan) : undefined,
  };
}

/** Puts the columns of rows from `side` and from the other input in the order left, right. */
export function sideBySide(side: Side, own: Batch, other: Batch): Batch {
  const [left, right] = side.isLeft ? [own, other] : [other, own];
  return { length: own.length, columns: [...left.columns, ...right.columns] };
}
