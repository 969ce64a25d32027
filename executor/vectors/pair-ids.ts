import { NumberTable } from './number-table.ts';

/** Two ids below this pack into one exact double. */
export const MAX_IDS = 2 ** 26;
const MAX_CHAIN = 6;

/**
 * Numbers distinct pairs of ids from 0. A pair hangs in a short chain from its larger id, which keeps the lookups for
 * neighbouring rows close together in memory. Pairs beyond a full chain are hashed.
 */
export class PairIds {
  size = 0;
  /** For each larger id, one more than the id of its newest pair. */
  #heads: Int32Array = new Int32Array(8);
  /** For each pair, its smaller id (complemented if that came first), and then the link to the next pair. */
  #links: Int32Array = new Int32Array(16);
  readonly #overflow = new NumberTable();

  get bytes(): number {
    return this.#heads.byteLength + this.#links.byteLength + this.#overflow.bytes;
  }

  /** Each row's id, or -1. All given ids are below `limit`. It writes the result over `first`. */
  ids(first: Int32Array, second: Int32Array, limit: number, add: boolean): Int32Array {
    const heads = (this.#heads = withRoom(this.#heads, limit));
    const links = (this.#links = withRoom(this.#links, 2 * (this.size + (add ? first.length : 0))));
    for (let row = 0; row < first.length; row++) {
      const a = first[row];
      const b = second[row];
      if ((a | b) < 0) {
        first[row] = -1;
        continue;
      }
      const larger = a > b ? a : b;
      const smaller = a > b ? b : ~a;
      let id = heads[larger] - 1;
      let steps = 0;
      for (; id >= 0 && links[2 * id] !== smaller; steps++) id = links[2 * id + 1] - 1;
      if (steps === MAX_CHAIN) {
        id = this.#overflowId(b * MAX_IDS + a, add);
      } else if (id < 0 && add) {
        id = this.size++;
        links[2 * id] = smaller;
        links[2 * id + 1] = heads[larger];
        heads[larger] = id + 1;
      }
      first[row] = id;
    }
    return first;
  }

  #overflowId(pair: number, add: boolean): number {
    const id = this.#overflow.find(pair);
    if (id >= 0 || !add) return id;
    this.#overflow.add(pair, this.size);
    return this.size++;
  }
}

function withRoom(ints: Int32Array, length: number): Int32Array {
  if (ints.length >= length) return ints;
  const larger = new Int32Array(Math.max(length, 2 * ints.length));
  larger.set(ints);
  return larger;
}
