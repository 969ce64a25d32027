import type { KeyValueStore, Write } from '../../storage/disk/key-value.ts';

/** A key-value store in memory whose writes take time, and can fail or be cut off by a crash. */
export class MemoryDisk {
  readonly values = new Map<string, Uint8Array>();
  /** How many turns of the event loop the next write takes. */
  latency = () => 0;
  /** Writes to go before the fault. */
  writesBeforeFault = Infinity;
  /** Whether the faulty write reaches the disk all the same. */
  faultyWriteSurvives = false;
  faultMessage = 'Input/output error';
  reads = 0;

  open(): KeyValueStore {
    let broken = false;
    return {
      get: (key) => {
        this.reads++;
        const value = this.values.get(key);
        return value && new Uint8Array(value);
      },
      keys: async (from, to) => [...this.values.keys()].filter((key) => key >= from && key < to).sort(),
      write: async (writes) => {
        for (let turns = this.latency(); turns > 0; turns--) await new Promise(setImmediate);
        if (broken) throw new Error(this.faultMessage);
        broken = this.writesBeforeFault-- <= 0;
        if (!broken || this.faultyWriteSurvives) this.#apply(writes);
        if (broken) throw new Error(this.faultMessage);
      },
      scrub: async () => {},
      close: async () => void (broken = true),
    };
  }

  keysOf(space: string) {
    return [...this.values.keys()].filter((key) => key.startsWith(`${space}/`)).sort();
  }

  #apply(writes: readonly Write[]) {
    for (const { key, value } of writes) {
      if (value && this.values.has(key)) throw new Error(`${key} was written twice`);
      if (value) this.values.set(key, new Uint8Array(value));
      else this.values.delete(key);
    }
  }
}
