import type { Task } from '../../common/task.ts';
import type { Batch, Stream } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import type { KeyTable } from './keys.ts';
import { gatherInts, selectRows } from './reshape.ts';
import { MAX_SPLITS, Partitions, SpillFile } from './spill.ts';

/** The rows of a batch whose keys a table has, and their ids. */
export interface KnownRows {
  readonly rows: Batch;
  readonly ids: Int32Array;
}

/** For a hash table past work_mem: the keys that it has carry on, and the rows of new ones wait on disk. */
export class Overflow {
  readonly #partitions: Partitions;

  /** `depth` counts the overflows that these rows have been through. */
  constructor(memory: Memory, depth: number) {
    this.#partitions = new Partitions(new SpillFile(memory), depth);
  }

  static isNeeded(memory: Memory, depth: number): boolean {
    return depth < MAX_SPLITS && memory.isPastWorkMem;
  }

  *keepKnown(table: KeyTable, keys: Batch, batch: Batch): Task<KnownRows> {
    const found = table.find(keys);
    const rows = new Int32Array(found.length);
    let knownCount = 0;
    for (let row = 0; row < found.length; row++) if (found[row] >= 0) rows[knownCount++] = row;
    for (let row = 0, at = knownCount; at < rows.length; row++) if (found[row] < 0) rows[at++] = row;
    const [known, unknown] = [rows.subarray(0, knownCount), rows.subarray(knownCount)];
    yield* this.#partitions.add(selectRows(batch, unknown), selectRows(keys, unknown));
    return { rows: selectRows(batch, known), ids: gatherInts(found, known) };
  }

  /** One of the PARTITIONS. */
  read(part: number): Stream {
    return this.#partitions.read(part);
  }

  close(): void {
    this.#partitions.file.close();
  }
}
