/** Temporary storage for the rows of sorts and hashes that outgrow work_mem. */
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, Dictionary, type Stream, type Vector } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { bucketRows } from './buckets.ts';
import { concatBatches, gatherBatch, totalLength, UNUSED, valuesOf } from './reshape.ts';

type StoredVector = Float64Array | readonly Value[] | { codes: Int32Array; entries: readonly Value[] } | null;

export interface Extent {
  readonly position: number;
  readonly size: number;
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
    const bytes = serialize({ length, columns: columns.map(toStored) });
    const position = this.#size;
    for (let done = 0; done < bytes.length;) {
      done += reportingFailure(() =>
        writeSync(this.#descriptor, bytes, done, bytes.length - done, position + done),
      );
    }
    this.#size += bytes.length;
    if (this.memory.statistics) this.memory.statistics.spilledBytes += bytes.length;
    return { position, size: bytes.length };
  }

  *read(extents: readonly Extent[]): Stream {
    const { pacer } = this.memory.run.session;
    for (const { position, size } of extents) {
      const bytes = Buffer.allocUnsafeSlow(size);
      const count = reportingFailure(() => readSync(this.#descriptor, bytes, 0, size, position));
      if (count < size) throw new SqlError('58030', 'could not read all of a temporary file');
      const { length, columns } = deserialize(bytes) as { length: number; columns: StoredVector[] };
      yield { length, columns: columns.map(fromStored) };
      if (pacer.due()) yield* pacer.pause();
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }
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

function toStored(vector: Vector): StoredVector {
  if (!(vector instanceof Dictionary)) return vector === UNUSED ? null : vector;
  return vector.entries.length > vector.length
    ? valuesOf(vector)
    : { codes: vector.codes, entries: vector.entries };
}

function fromStored(stored: StoredVector): Vector {
  if (stored === null) return UNUSED;
  return 'codes' in stored ? new Dictionary(stored.codes, stored.entries) : stored;
}

const PARTITION_BITS = 4;
export const PARTITIONS = 2 ** PARTITION_BITS;
/** Rows still too many after this many splits mostly share a key, so they stay in memory. */
export const MAX_SPLITS = 3;

/** Rows divided on disk by the hash of their keys. Each `depth` divides by other bits of it. */
export class Partitions {
  readonly #extents = Array.from({ length: PARTITIONS }, (): Extent[] => []);
  readonly #pending = Array.from({ length: PARTITIONS }, (): Batch[] => []);

  constructor(
    readonly file: SpillFile,
    readonly depth: number,
  ) {}

  *add(batch: Batch, keys: Batch): Task<void> {
    const hashes = new Int32Array(batch.length);
    for (const column of keys.columns) mixColumn(hashes, column);
    const parts = hashes.map((hash) => (hash << (this.depth * PARTITION_BITS)) >>> (32 - PARTITION_BITS));
    const { offsets, rows } = yield* bucketRows(this.file.memory.run.session.pacer, parts, PARTITIONS);
    for (const [part, pending] of this.#pending.entries()) {
      if (offsets[part] === offsets[part + 1]) continue;
      pending.push(gatherBatch(batch, rows.subarray(offsets[part], offsets[part + 1])));
      if (totalLength(pending) >= BATCH_ROWS / 2) this.#flush(part);
    }
  }

  *addAll(stream: Stream, keysOf: (batch: Batch) => Task<Batch>): Task<void> {
    for (const item of stream) {
      if (isWait(item)) yield item;
      else yield* this.add(item, yield* keysOf(item));
    }
  }

  read(part: number): Stream {
    this.#flush(part);
    return this.file.read(this.#extents[part]);
  }

  #flush(part: number): void {
    const batches = this.#pending[part].splice(0);
    if (batches.length > 0)
      this.#extents[part].push(this.file.write(concatBatches(batches, batches[0].columns.length)));
  }
}

function mixColumn(hashes: Int32Array, keys: Vector): void {
  const values = valuesOf(keys);
  for (let i = 0; i < hashes.length; i++) {
    const mixed = Math.imul(hashes[i] ^ hashKey(values[i]), 0x85ebca6b);
    hashes[i] = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
  }
}

function hashKey(key: Value): number {
  if (typeof key === 'number' && Number.isInteger(key)) return key ^ Math.imul(key / 2 ** 32, 0x9e3779b1);
  const text = String(key);
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}
