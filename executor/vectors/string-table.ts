import { randomInt } from 'node:crypto';

/** Longer strings are quicker in a Map, which hashes natively. */
const MAX_PACKED_LENGTH = 64;
/** So many strings are packed, then located, then compared. */
const STRETCH = 256;

/** A packed string is its length, then its code units two to a word. */
const MAX_WORDS = 1 + MAX_PACKED_LENGTH / 2;
const PACKED = new Int32Array(STRETCH * MAX_WORDS);
const [STARTS, HASHES, FIRST_GUESSES] = [0, 1, 2].map(() => new Int32Array(STRETCH + 1));
/** Unknown to clients, so that they cannot choose keys that collide. */
const SEED = randomInt(2 ** 31);

/**
 * A table from short strings to ids. A large Map waits for memory three or four times for each key, one key after
 * another. This keeps its keys' characters together and looks up a stretch of keys in passes, so those waits overlap.
 */
export class StringTable {
  /** Pairs of a hash and a place in `#entries`, which is 0 for a free slot. */
  #slots = new Int32Array(32);
  /** Each is an id and then a packed string. */
  #entries = new Int32Array(64);
  #used = 1;
  #count = 0;

  get bytes(): number {
    return this.#slots.byteLength + this.#entries.byteLength;
  }

  /**
   * Packs keys from `start` on, for `find` and `add` to name by their distance from there. Returns where it stopped:
   * after a stretch, or at a key that is not a short string. The next call, on any table, replaces them.
   */
  prepare(keys: readonly unknown[], start: number): number {
    const count = pack(keys, start, Math.min(start + STRETCH, keys.length));
    const [slots, entries, mask] = [this.#slots, this.#entries, this.#slots.length - 2];
    // Nothing reads these. Fetching them in a loop without branches brings them all into the processor's cache at once.
    for (let i = 0; i < count; i++) FIRST_GUESSES[i] = entries[slots[(HASHES[i] & mask) + 1]];
    return start + count;
  }

  /** -1 when absent. */
  find(prepared: number): number {
    const slots = this.#slots;
    const entries = this.#entries;
    const mask = slots.length - 2;
    const hash = HASHES[prepared];
    const end = STARTS[prepared + 1];
    for (let slot = hash & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const place = slots[slot + 1];
      let word = STARTS[prepared];
      for (let at = place + 1; word < end && entries[at] === PACKED[word]; at++) word++;
      if (word === end) return entries[place];
    }
    return -1;
  }

  /** The key must be absent. */
  add(prepared: number, id: number): void {
    if (this.#used + MAX_WORDS >= this.#entries.length) {
      const entries = this.#entries;
      (this.#entries = new Int32Array(2 * entries.length)).set(entries);
    }
    if (4 * ++this.#count > this.#slots.length) this.#grow();
    occupy(this.#slots, HASHES[prepared], this.#used);
    this.#entries[this.#used++] = id;
    for (let word = STARTS[prepared]; word < STARTS[prepared + 1]; word++)
      this.#entries[this.#used++] = PACKED[word];
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(2 * old.length);
    for (let slot = 0; slot < old.length; slot += 2)
      if (old[slot + 1] !== 0) occupy(this.#slots, old[slot], old[slot + 1]);
  }
}

function occupy(slots: Int32Array, hash: number, place: number): void {
  const mask = slots.length - 2;
  let slot = hash & mask;
  while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
  slots[slot] = hash;
  slots[slot + 1] = place;
}

/** Returns how many it packed. */
function pack(keys: readonly unknown[], start: number, end: number): number {
  let used = 0;
  for (let row = start; row < end; row++) {
    const key = keys[row];
    if (typeof key !== 'string' || key.length > MAX_PACKED_LENGTH) return row - start;
    const { length } = key;
    let hash = SEED ^ length;
    PACKED[used++] = length;
    for (let at = 0; at < length; at += 2) {
      const word = key.charCodeAt(at) | (at + 1 < length ? key.charCodeAt(at + 1) << 16 : 0);
      PACKED[used++] = word;
      hash = Math.imul(hash ^ word, 0x85ebca6b);
      hash ^= hash >>> 15;
    }
    hash = Math.imul(hash, 0xc2b2ae35);
    HASHES[row - start] = hash ^ (hash >>> 16);
    STARTS[row - start + 1] = used;
  }
  return end - start;
}
