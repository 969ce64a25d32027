/** Temporary storage for the rows of sorts and hashes that outgrow work_mem. */
import { randomUUID } from 'node:crypto';
import { close, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, Dictionary, type Stream, type Vector } from '../../common/vector.ts';
import { pack, unpack } from '../../storage/disk/pack.ts';
import type { Memory } from '../run.ts';
import { bucketRows } from './buckets.ts';
import { batchBytes } from './collect.ts';
import { isConstant, narrow, widen } from './narrow.ts';
import { concatBatches, concatInts, gatherInBatches, totalLength, UNUSED, valuesOf } from './reshape.ts';

/** Where a column's bytes are. A dictionary is stored as its values unless that would be larger. */
type StoredVector =
  | { readonly form: 'unused' }
  | { readonly form: 'constant'; readonly value: number }
  | { readonly form: 'numbers'; readonly position: number }
  | { readonly form: 'narrowed'; readonly position: number }
  | { readonly form: 'values' | 'dictionary'; readonly position: number; readonly size: number };

/** A batch in a file. */
export interface Extent {
  readonly length: number;
  readonly columns: readonly StoredVector[];
}

/** Unlinked as soon as it is made, so that not even a crash leaves it behind. */
export class SpillFile {
  readonly #descriptor: number;
  #size = 0;

  constructor(readonly memory: Memory) {
    const path = join(tmpdir(), `everwhen-${randomUUID()}`);
    this.#descriptor = reportingFailure(() => openSync(path, 'wx+', 0o600));
    unlinkSync(path);
  }

  write({ length, columns }: Batch): Extent {
    const stored = columns.map((column, i) =>
      columns.indexOf(column) === i ? this.#writeVector(column) : undefined,
    );
    // A sort key is often the very vector of its column.
    return { length, columns: columns.map((column) => stored[columns.indexOf(column)] as StoredVector) };
  }

  *read(extents: readonly Extent[]): Stream {
    const { pacer } = this.memory.run.session;
    for (const extent of extents) {
      yield this.readBatch(extent);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  readBatch({ length, columns }: Extent): Batch {
    const vectors = new Map(
      [...new Set(columns)].map((column) => [column, this.#readVector(column, length)]),
    );
    return { length, columns: columns.map((column) => vectors.get(column) as Vector) };
  }

  #writeVector(vector: Vector): StoredVector {
    if (vector === UNUSED) return { form: 'unused' };
    if (vector instanceof Float64Array) return this.#writeNumbers(vector);
    const isDictionary = vector instanceof Dictionary && vector.entries.length < vector.length;
    const bytes = pack(isDictionary ? vector.entries : valuesOf(vector));
    const position = this.#append(bytes);
    if (isDictionary) this.#append(vector.codes);
    return { form: isDictionary ? 'dictionary' : 'values', position, size: bytes.length };
  }

  #writeNumbers(numbers: Float64Array): StoredVector {
    if (isConstant(numbers)) return { form: 'constant', value: numbers[0] };
    const codes = codesFor(numbers.length);
    const isNarrow = narrow(numbers, codes);
    return { form: isNarrow ? 'narrowed' : 'numbers', position: this.#append(isNarrow ? codes : numbers) };
  }

  #readVector(stored: StoredVector, length: number): Vector {
    if (stored.form === 'unused') return UNUSED;
    if (stored.form === 'constant') return new Float64Array(length).fill(stored.value);
    if (stored.form === 'narrowed') return widen(this.#fill(codesFor(length), stored.position));
    if (stored.form === 'numbers') return this.#fill(new Float64Array(length), stored.position);
    const values = unpack<Value[]>(this.#fill(Buffer.allocUnsafeSlow(stored.size), stored.position));
    if (stored.form === 'values') return values;
    return new Dictionary(this.#fill(new Int32Array(length), stored.position + stored.size), values);
  }

  /** Returns where the bytes start. */
  #append(bytes: NodeJS.ArrayBufferView): number {
    const [position, size] = [this.#size, bytes.byteLength];
    for (let done = 0; done < size;) {
      done += reportingFailure(() => writeSync(this.#descriptor, bytes, done, size - done, position + done));
    }
    this.#size += size;
    if (this.memory.statistics) this.memory.statistics.spilledBytes += size;
    return position;
  }

  #fill<T extends NodeJS.ArrayBufferView>(target: T, position: number): T {
    const count = reportingFailure(() => readSync(this.#descriptor, target, 0, target.byteLength, position));
    if (count < target.byteLength) throw new SqlError('58030', 'could not read all of a temporary file');
    return target;
  }

  /** Freeing a large file takes long, and nothing depends on the outcome. */
  close(): void {
    close(this.#descriptor, () => {});
  }
}

const CODES = new Int32Array(2 * BATCH_ROWS);

function codesFor(length: number): Int32Array {
  return length <= CODES.length ? CODES.subarray(0, length) : new Int32Array(length);
}

function reportingFailure<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new SqlError(code === 'ENOSPC' ? '53100' : '58030', `could not use a temporary file: ${message}`, {
      hint: 'Point TMPDIR at a writable folder with free space, or raise work_mem.',
    });
  }
}

const PARTITION_BITS = 4;
export const PARTITIONS = 2 ** PARTITION_BITS;
/** Rows still too many after this many splits mostly share a key, so they stay in memory. */
export const MAX_SPLITS = 3;

/** Rows are gathered until they fill this, so that each partition gets a batch of a useful size. */
const PENDING_BYTES = 2 ** 20;

/** Rows divided on disk by the hash of their keys. Each `depth` divides by other bits of it. */
export class Partitions {
  readonly #extents = Array.from({ length: PARTITIONS }, (): Extent[] => []);
  readonly #pending: Batch[] = [];
  readonly #pendingParts: Int32Array[] = [];
  #pendingBytes = 0;

  constructor(
    readonly file: SpillFile,
    readonly depth: number,
  ) {}

  *add(batch: Batch, keys: Batch): Task<void> {
    if (batch.length === 0) return;
    const hashes = new Int32Array(batch.length);
    for (const column of keys.columns) mixColumn(hashes, column);
    const shift = this.depth * PARTITION_BITS;
    for (let i = 0; i < hashes.length; i++) hashes[i] = (hashes[i] << shift) >>> (32 - PARTITION_BITS);
    this.#pending.push(batch);
    this.#pendingParts.push(hashes);
    this.#pendingBytes += batchBytes(batch);
    if (this.#pendingBytes > PENDING_BYTES) yield* this.#flush();
  }

  *addAll(stream: Stream, keysOf: (batch: Batch) => Task<Batch>): Task<void> {
    for (const item of stream) {
      if (isWait(item)) yield item;
      else yield* this.add(item, yield* keysOf(item));
    }
  }

  /** What share of all the rows a partition has. */
  *share(part: number): Task<number> {
    yield* this.#flush();
    return totalLength(this.#extents[part]) / totalLength(this.#extents.flat());
  }

  *read(part: number): Stream {
    yield* this.#flush();
    yield* this.file.read(this.#extents[part]);
  }

  *#flush(): Task<void> {
    if (this.#pending.length === 0) return;
    const { pacer } = this.file.memory.run.session;
    const width = this.#pending[0].columns.length;
    const all = concatBatches(this.#pending.splice(0), width);
    const { offsets, rows } = yield* bucketRows(pacer, concatInts(this.#pendingParts.splice(0)), PARTITIONS);
    this.#pendingBytes = 0;
    for (const [part, extents] of this.#extents.entries()) {
      for (const batch of gatherInBatches(all, rows.subarray(offsets[part], offsets[part + 1])))
        extents.push(this.file.write(batch));
      if (pacer.due()) yield* pacer.pause();
    }
  }
}

function mixColumn(hashes: Int32Array, keys: Vector): void {
  if (keys instanceof Float64Array) {
    for (let i = 0; i < hashes.length; i++) hashes[i] = mix(hashes[i], hashNumber(keys[i]));
  } else if (keys instanceof Dictionary && keys.entries.length < keys.length) {
    const entries = keys.entries.map(hashKey);
    for (let i = 0; i < hashes.length; i++) hashes[i] = mix(hashes[i], entries[keys.codes[i]]);
  } else {
    const values = valuesOf(keys);
    for (let i = 0; i < hashes.length; i++) hashes[i] = mix(hashes[i], hashKey(values[i]));
  }
}

function mix(hash: number, more: number): number {
  const mixed = Math.imul(hash ^ more, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
}

const FLOAT = new Float64Array(1);
const FLOAT_WORDS = new Int32Array(FLOAT.buffer);

/** NaN stands for NULL. */
function hashNumber(key: number): number {
  if ((key | 0) === key || Number.isNaN(key)) return key | 0;
  FLOAT[0] = key;
  return mix(FLOAT_WORDS[0], 0) ^ FLOAT_WORDS[1];
}

function hashKey(key: Value): number {
  if (typeof key === 'number') return hashNumber(key);
  if (key === null) return 0;
  const text = String(key);
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}
