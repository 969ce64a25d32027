const MIN_CAPACITY = 8;

/** A hash table from numbers, never NaN, to ids. It is several times faster than a Map. */
export class NumberTable {
  #keys = new Float64Array(MIN_CAPACITY);
  /** One more than the id, so that 0 marks a free slot. */
  #ids = new Int32Array(MIN_CAPACITY);
  #shift = 32 - Math.log2(MIN_CAPACITY);
  #size = 0;

  /** -1 when absent. */
  find(key: number): number {
    return this.#ids[this.#slotOf(key)] - 1;
  }

  /** The key's id, which is `fresh` if the key is new. */
  add(key: number, fresh: number): number {
    const slot = this.#slotOf(key);
    const known = this.#ids[slot];
    if (known !== 0) return known - 1;
    this.#keys[slot] = key;
    this.#ids[slot] = fresh + 1;
    if (++this.#size * 2 > this.#ids.length) this.#grow();
    return fresh;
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

  #grow(): void {
    const keys = this.#keys;
    const ids = this.#ids;
    this.#keys = new Float64Array(ids.length * 2);
    this.#ids = new Int32Array(ids.length * 2);
    this.#shift--;
    for (let old = 0; old < ids.length; old++) {
      if (ids[old] === 0) continue;
      const slot = this.#slotOf(keys[old]);
      this.#keys[slot] = keys[old];
      this.#ids[slot] = ids[old];
    }
  }
}

const asFloat = new Float64Array(1);
const asWords = new Int32Array(asFloat.buffer);

function mixBits(key: number): number {
  asFloat[0] = key;
  const mixed = Math.imul(asWords[0] ^ (asWords[0] >>> 15), 0x85ebca6b) ^ asWords[1];
  return mixed ^ (mixed >>> 16);
}
