/** Turns values into Keys, and keys into dense ids. Every hash join, grouping and set operation starts here. */
import { SqlError } from '../../common/errors.ts';
import { floatKey, keyFunction, textKey } from '../../common/types/keys.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Key, Value } from '../../common/values.ts';
import { type Batch, Dictionary, type Vector } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { blankInts } from './allocate.ts';
import { valueBytes } from './collect.ts';
import { NumberTable } from './number-table.ts';
import { MAX_IDS, PairIds } from './pair-ids.ts';
import { gatherInts, valuesOf, zeros } from './reshape.ts';
import { StringTable } from './string-table.ts';

/** A vector of the values' Keys. */
export function keysOf(type: SqlType, vector: Vector): Vector {
  if (vector instanceof Float64Array && type.numbersAreKeys) return vector;
  const key = keyFunction(type);
  if (vector instanceof Float64Array && key === floatKey && areOwnKeys(vector)) return vector;
  const keyOrNull = (value: Value): Value => (value === null ? null : key(value));
  if (vector instanceof Dictionary && vector.entries.length <= vector.length) {
    return new Dictionary(vector.codes, vector.entries.map(keyOrNull));
  }
  return valuesOf(vector).map(keyOrNull);
}

function areOwnKeys(floats: Float64Array): boolean {
  for (let i = 0; i < floats.length; i++)
    if (floats[i] === Infinity || Object.is(floats[i], -0)) return false;
  return true;
}

export function keyColumns(types: readonly SqlType[], values: Batch): Batch {
  return { length: values.length, columns: types.map((type, i) => keysOf(type, values.columns[i])) };
}

/** Like `keyColumns`, for keys that are only tested for equality. Text can then stand for itself. */
export function equalityKeyColumns(types: readonly SqlType[], values: Batch): Batch {
  const columns = types.map((type, i) =>
    type.key === textKey ? values.columns[i] : keysOf(type, values.columns[i]),
  );
  return { length: values.length, columns };
}

export const NO_ID = -1;

const BYTES_PER_KEY = 40;

/** Numbers the distinct keys of one column from 0. */
export class KeyIds {
  size = 0;
  #otherBytes = 0;
  readonly #numbers = new NumberTable();
  #strings: StringTable | undefined;
  #others: Map<Key | null, number> | undefined;

  /** Without `nullsMatch`, NULL has no id. */
  constructor(readonly nullsMatch: boolean) {}

  /** Each row's id, or NO_ID. With `add`, new keys get ids in the order of their first rows. */
  ids(keys: Vector, add: boolean): Int32Array {
    if (keys instanceof Float64Array) return this.#numberIds(keys, add);
    if (keys instanceof Dictionary) return this.#dictionaryIds(keys, add);
    const ids = blankInts(keys.length);
    for (let row = 0; row < keys.length;) {
      const start = row;
      const end =
        typeof keys[row] === 'string' ? (this.#strings ??= new StringTable()).prepare(keys, row) : row;
      for (; row < end; row++) ids[row] = this.#stringId(row - start, add);
      if (row === start) ids[row] = this.id(keys[row++] as Key | null, add);
    }
    return ids;
  }

  id(key: Key | null, add: boolean): number {
    if (typeof key === 'number') return this.#numberId(key, add);
    if (typeof key === 'string' && (this.#strings ??= new StringTable()).prepare([key], 0) > 0)
      return this.#stringId(0, add);
    if (key === null && !this.nullsMatch) return NO_ID;
    const known = (this.#others ??= new Map()).get(key);
    if (known !== undefined || !add) return known ?? NO_ID;
    this.#others.set(key, this.size);
    this.#otherBytes += BYTES_PER_KEY + valueBytes(key);
    return this.size++;
  }

  get bytes(): number {
    return this.#otherBytes + this.#numbers.bytes + (this.#strings?.bytes ?? 0);
  }

  #stringId(prepared: number, add: boolean): number {
    const strings = this.#strings as StringTable;
    const id = strings.find(prepared);
    if (id !== NO_ID || !add) return id;
    strings.add(prepared, this.size);
    return this.size++;
  }

  #numberId(key: number, add: boolean): number {
    const id = this.#numbers.find(key);
    if (id !== NO_ID || !add) return id;
    this.#numbers.add(key, this.size);
    return this.size++;
  }

  /** Keys found in the table's window need no call, and nor does a repeat of the last one that did. */
  #numberIds(keys: Float64Array, add: boolean): Int32Array {
    const ids = blankInts(keys.length);
    let { window, windowStart } = this.#numbers;
    let previous = 0;
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const place = (key | 0) - windowStart;
      const known = (key | 0) === key && place >= 0 && place < window.length ? window[place] : 0;
      if (known !== 0) {
        ids[i] = known - 1;
      } else if (key === keys[previous] && i > 0) {
        ids[i] = ids[previous];
      } else {
        ids[i] = Number.isNaN(key) ? this.id(null, add) : this.#numberId(key, add);
        ({ window, windowStart } = this.#numbers);
        previous = i;
      }
    }
    return ids;
  }

  #dictionaryIds({ codes, entries }: Dictionary, add: boolean): Int32Array {
    const unseen = NO_ID - 1;
    const entryIds = new Int32Array(entries.length).fill(unseen);
    for (let i = 0; i < codes.length; i++) {
      const code = codes[i];
      if (entryIds[code] === unseen) entryIds[code] = this.id(entries[code] as Key | null, add);
    }
    return gatherInts(entryIds, codes);
  }
}

/** Numbers the distinct rows of several key columns from 0, by numbering each column and then pairs of ids. */
export class KeyTable {
  readonly #columns: KeyIds[];
  readonly #pairs: PairIds[];
  readonly #memory: Memory;
  #countedBytes = 0;

  /** One flag for each column. With no columns, every row has id 0. */
  constructor(nullsMatch: readonly boolean[], memory: Memory) {
    this.#columns = nullsMatch.map((matches) => new KeyIds(matches));
    this.#pairs = nullsMatch.slice(1).map(() => new PairIds());
    this.#memory = memory;
  }

  /** A table in which NULL equals NULL, as in grouping. */
  static forGroups(width: number, memory: Memory): KeyTable {
    return new KeyTable(new Array<boolean>(width).fill(true), memory);
  }

  get size(): number {
    return (this.#pairs.at(-1) ?? this.#columns.at(0))?.size ?? 1;
  }

  /** New keys get ids in the order of their first rows. */
  add(keys: Batch): Int32Array {
    const ids = this.#ids(keys, true);
    const tables = [...this.#columns, ...this.#pairs];
    if (tables.some((table) => table.size >= MAX_IDS)) {
      throw new SqlError('54000', `a hash table cannot hold more than ${MAX_IDS} distinct keys`);
    }
    const bytes = tables.reduce((sum, table) => sum + table.bytes, 0);
    this.#memory.add(bytes - this.#countedBytes);
    this.#countedBytes = bytes;
    return ids;
  }

  find(keys: Batch): Int32Array {
    return this.#ids(keys, false);
  }

  #ids(keys: Batch, add: boolean): Int32Array {
    if (this.#columns.length === 0) return zeros(keys.length);
    let ids = this.#columns[0].ids(keys.columns[0], add);
    for (let column = 1; column < this.#columns.length; column++) {
      const next = this.#columns[column].ids(keys.columns[column], add);
      const limit = Math.max((this.#pairs[column - 2] ?? this.#columns[0]).size, this.#columns[column].size);
      ids = this.#pairs[column - 1].ids(ids, next, limit, add);
    }
    return ids;
  }
}

/** The rows that brought new ids to a table that had `sizeBefore` of them. */
export function firstRows(ids: Int32Array, sizeBefore: number, sizeAfter: number): Int32Array {
  const rows = new Int32Array(sizeAfter - sizeBefore);
  for (let i = 0, found = 0; found < rows.length; i++) {
    if (ids[i] === sizeBefore + found) rows[found++] = i;
  }
  return rows;
}
