const MIN_CAPACITY = 8;
/** Smaller tables are quick enough without a window. */
const WINDOW_KEYS = 256;
/** A window may have this many places for each key, or `SMALL_WINDOW` in all. */
const MAX_SPARSENESS = 4;
const SMALL_WINDOW = 16384;
const SAMPLES = 128;

const NO_WINDOW = new Int32Array(0);

/**
 * A table from numbers, never NaN, to ids. Keys such as serial numbers and dates mostly lie close together, so those
 * within a window index an array directly, and only the rest are hashed. Ids are stored plus one: 0 marks a free place.
 */
export class NumberTable {
  window = NO_WINDOW;
  windowStart = 0;
  #keys = new Float64Array(MIN_CAPACITY);
  #ids = new Int32Array(MIN_CAPACITY);
  #shift = Math.clz32(MIN_CAPACITY) + 1;
  #hashed = 0;

  /** -1 when absent. */
  find(key: number): number {
    const place = (key | 0) - this.windowStart;
    if ((key | 0) === key && place >= 0 && place < this.window.length) return this.window[place] - 1;
    return this.#ids[this.#slotOf(key)] - 1;
  }

  /** The key must be absent. */
  add(key: number, id: number): void {
    this.#put(key, id + 1);
    if (this.#hashed * 2 > this.#ids.length) this.#rebuild();
  }

  get bytes(): number {
    return this.window.byteLength + this.#keys.byteLength + this.#ids.byteLength;
  }

  #put(key: number, storedId: number): void {
    const place = (key | 0) - this.windowStart;
    if ((key | 0) === key && place >= 0 && place < this.window.length) {
      this.window[place] = storedId;
      return;
    }
    const slot = this.#slotOf(key);
    this.#keys[slot] = key;
    this.#ids[slot] = storedId;
    this.#hashed++;
  }

  #slotOf(key: number): number {
    const keys = this.#keys;
    const ids = this.#ids;
    const mask = ids.length - 1;
    const low = key | 0;
    let slot = Math.imul(low === key ? low : mixBits(key), 0x9e3779b1) >>> this.#shift;
    while (ids[slot] !== 0 && keys[slot] !== key) slot = (slot + 1) & mask;
    return slot;
  }

  /** Widens the window if that takes in most of the hashed keys, and otherwise doubles the hash table. */
  #rebuild(): void {
    const [keys, ids] = [this.#keys, this.#ids];
    const widened = this.#hashed >= WINDOW_KEYS && this.#widen();
    const capacity = widened && ids.length * 64 > this.window.length ? ids.length : ids.length * 2;
    this.#keys = new Float64Array(capacity);
    this.#ids = new Int32Array(capacity);
    this.#shift = Math.clz32(capacity) + 1;
    this.#hashed = 0;
    for (let slot = 0; slot < ids.length; slot++) if (ids[slot] !== 0) this.#put(keys[slot], ids[slot]);
  }

  #widen(): boolean {
    const { window, windowStart } = this;
    const sample = this.#sampleKeys();
    if (!sample.subarray(1, -1).every(Number.isInteger)) return false;
    const low = Math.min(sample[SAMPLES / 16], window.length > 0 ? windowStart : Infinity);
    const high = Math.max(
      sample[SAMPLES - SAMPLES / 16],
      window.length > 0 ? windowStart + window.length : -Infinity,
    );
    let count = this.#hashed;
    for (let place = 0; place < window.length; place++) if (window[place] !== 0) count++;
    const span = high - low + 1;
    if (span > Math.max(count * MAX_SPARSENESS, SMALL_WINDOW) || low < -(2 ** 29) || high > 2 ** 29)
      return false;
    // Keys that ascend will soon need the room above.
    this.windowStart = (low < windowStart || window.length === 0 ? low - (span >> 2) : low) | 0;
    this.window = new Int32Array(high + span - this.windowStart);
    if (window.length > 0) this.window.set(window, windowStart - this.windowStart);
    return true;
  }

  #sampleKeys(): Float64Array {
    const sample = new Float64Array(SAMPLES);
    for (let slot = 0, found = 0; found < SAMPLES; slot++)
      if (this.#ids[slot] !== 0) sample[found++] = this.#keys[slot];
    return sample.sort();
  }
}

const asFloat = new Float64Array(1);
const asWords = new Int32Array(asFloat.buffer);

function mixBits(key: number): number {
  asFloat[0] = key;
  const mixed = Math.imul(asWords[0] ^ (asWords[0] >>> 15), 0x85ebca6b) ^ asWords[1];
  return mixed ^ (mixed >>> 16);
}
