import type { Batch, Stream } from '../../common/vector.ts';
import { hasMemoryFor, type Memory } from '../run.ts';
import { batchBytes } from './collect.ts';
import { type Extent, SpillFile } from './spill.ts';

/**
 * A list of batches that may be read many times. The first are in memory. The rest go to disk, past work_mem or once
 * the statement has no room for as many again.
 */
export class Spool {
  rowCount = 0;
  #held: Batch[] = [];
  #extents: Extent[] = [];
  #file: SpillFile | undefined;

  constructor(readonly memory: Memory) {}

  get batchCount(): number {
    return this.#held.length + this.#extents.length;
  }

  add(batch: Batch): void {
    this.rowCount += batch.length;
    if (this.#file || this.memory.isPastWorkMem || !hasMemoryFor(this.memory.run, this.memory.bytes)) {
      this.#extents.push((this.#file ??= new SpillFile(this.memory)).write(batch));
    } else {
      this.memory.add(batchBytes(batch));
      this.#held.push(batch);
    }
  }

  batch(index: number): Batch {
    if (index < this.#held.length) return this.#held[index];
    return (this.#file as SpillFile).readBatch(this.#extents[index - this.#held.length]);
  }

  *read(): Stream {
    const { pacer } = this.memory.run.session;
    for (let index = 0; index < this.batchCount; index++) {
      yield this.batch(index);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  /** Reads it for the last time, and then the rest of its stream. */
  *drain(rest?: Stream): Stream {
    yield* this.read();
    this.clear();
    if (rest) yield* rest;
  }

  /** Empties it, and gives back all that its Memory counts. */
  clear(): void {
    this.#file?.close();
    this.#file = undefined;
    this.#held = [];
    this.#extents = [];
    this.rowCount = 0;
    this.memory.release();
  }
}
