/** Holds streamed rows in memory, and counts what that costs. */
import { noteAllocation } from '../../common/heap.ts';
import { isWait, type Pacer, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, Dictionary, type Stream, type Vector } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { blankNumbers } from './allocate.ts';
import { concat, DictionaryBuilder, totalLength, UNUSED } from './reshape.ts';

const SAMPLES = 8;

/** An estimate, from a few of the values. */
export function vectorBytes(vector: Vector): number {
  if (vector instanceof Float64Array) return vector.byteLength;
  if (!(vector instanceof Dictionary)) return listBytes(vector);
  return (
    vector.codes.byteLength +
    listBytes(vector.entries) * Math.min(1, vector.length / vector.entries.length || 0)
  );
}

function listBytes(values: readonly unknown[]): number {
  const step = Math.ceil(values.length / SAMPLES);
  let bytes = 0;
  for (let i = 0; i < values.length; i += step)
    bytes += valueBytes(values[i] as Value) * Math.min(step, values.length - i);
  return bytes;
}

export function valueBytes(value: Value): number {
  if (typeof value === 'string') return 24 + value.length;
  if (typeof value === 'bigint') return 32;
  if (value === null || typeof value !== 'object') return 8;
  if (value instanceof Uint8Array) return 96 + value.length;
  return 32 + listBytes(Array.isArray(value) ? value : Object.values(value));
}

export function batchBytes(batch: Batch): number {
  return batch.columns.reduce((sum, column) => sum + vectorBytes(column), 0) + batch.length * 4 + 128;
}

/** Batches on their way to becoming one. */
export class RowBuffer {
  batches: Batch[] = [];
  length = 0;

  constructor(
    readonly memory: Memory,
    readonly width: number,
  ) {}

  add(batch: Batch): void {
    this.memory.add(batchBytes(batch));
    this.batches.push(batch);
    this.length += batch.length;
  }

  /** Empties the buffer, and gives back all that its Memory counts. */
  clear(): void {
    this.batches = [];
    this.length = 0;
    this.memory.release();
  }

  /** Empties the buffer. Its memory stays counted. */
  *take(): Task<Batch> {
    const { batches } = this;
    const { pacer } = this.memory.run.session;
    this.batches = [];
    this.length = 0;
    if (batches.length === 1) return batches[0];
    const columns: Vector[] = [];
    for (let column = 0; column < this.width; column++) {
      const parts = batches.map((batch) => batch.columns[column]);
      const twin = columns.find((_, other) => batches.every((batch, i) => batch.columns[other] === parts[i]));
      columns.push(twin ?? (yield* concatPaced(pacer, parts)));
    }
    return { length: totalLength(batches), columns };
  }
}

function* concatPaced(pacer: Pacer, parts: readonly Vector[]): Task<Vector> {
  if (pacer.due()) yield* pacer.pause();
  const length = totalLength(parts);
  if (length <= BATCH_ROWS || parts.includes(UNUSED)) return concat(parts);
  if (parts.every((part) => part instanceof Float64Array))
    return yield* copyInto(pacer, blankNumbers(length), parts);
  if (parts.every(Array.isArray)) return yield* concatValues(pacer, parts, length);
  if (parts.some((part) => part instanceof Float64Array)) return concat(parts);
  const builder = new DictionaryBuilder(length);
  for (const part of parts) {
    builder.add(part);
    if (pacer.due()) yield* pacer.pause();
  }
  return builder.dictionary;
}

function* concatValues(pacer: Pacer, parts: readonly (readonly Value[])[], length: number): Task<Vector> {
  const values = new Array<Value>(length);
  let offset = 0;
  for (const part of parts) {
    for (let i = 0; i < part.length; i++) values[offset++] = part[i];
    if (pacer.due()) yield* pacer.pause();
  }
  return values;
}

/** Fresh memory is slow to touch, so even a plain copy must share the thread. */
export function* copyInto<T extends Int32Array | Float64Array>(
  pacer: Pacer,
  target: T,
  parts: readonly T[],
): Task<T> {
  let offset = 0;
  for (const part of parts) {
    target.set(part, offset);
    offset += part.length;
    if (pacer.due()) yield* pacer.pause();
  }
  return target;
}

export function* collect(stream: Stream, width: number, memory: Memory): Task<Batch> {
  const buffer = new RowBuffer(memory, width);
  for (const item of stream) {
    if (isWait(item)) yield item;
    else buffer.add(item);
  }
  return yield* buffer.take();
}

/** The next batch of a stream that the caller goes on to read or close. */
export function* nextBatch(stream: Stream): Task<Batch | undefined> {
  for (let step = stream.next(); !step.done; step = stream.next()) {
    if (!isWait(step.value)) return step.value;
    yield step.value;
  }
  return undefined;
}

/** Batches already read, and then the rest of their stream. */
export function* resume(read: Batch[], rest?: Stream): Stream {
  try {
    read.reverse();
    for (let batch = read.pop(); batch; batch = read.pop()) if (batch.length > 0) yield batch;
    if (rest) yield* rest;
  } finally {
    rest?.return();
  }
}

/** Like `vectorBytes` for a stretch of fresh results, but never misses a long string. */
export function weighResults(values: readonly Value[], start: number, end: number): number {
  let bytes = typeof values[end - 1] === 'object' ? valueBytes(values[end - 1]) * (end - start) : 0;
  for (let i = start; i < end; i++) {
    const value = values[i];
    if (typeof value === 'string') bytes += value.length;
  }
  noteAllocation(bytes);
  return bytes;
}
