import { SqlError } from '../../../common/errors.ts';
import { sameDimensions, stackArrays } from '../../../common/types/container/array-access.ts';
import { ANYARRAY, ANYNONARRAY, BYTEA, TEXT } from '../../../common/types/index.ts';
import { checkArraySize, checkValueSize } from '../../../common/types/limits.ts';
import { arrayOf, type SqlArray, type Value } from '../../../common/values.ts';
import { lenientAggregate, type AccumulatorOf, type Definition } from '../define.ts';

class Joined<T extends string | Uint8Array> implements AccumulatorOf<[T | null, T | null], T> {
  #pieces: T[] = [];
  #size = 0;

  constructor(private readonly join: (pieces: T[]) => T) {}

  add([value, delimiter]: readonly [T | null, T | null]): void {
    if (value === null) return;
    if (delimiter !== null && this.#pieces.length > 0) this.#append(delimiter);
    this.#append(value);
  }

  ignores([value]: readonly [T | null, T | null]): boolean {
    return value === null;
  }

  #append(piece: T): void {
    checkValueSize((this.#size += piece.length));
    this.#pieces.push(piece);
  }

  result(): T | null {
    if (this.#pieces.length > 1) this.#pieces = [this.join(this.#pieces)];
    return this.#pieces[0] ?? null;
  }
}

class Elements implements AccumulatorOf<[Value], SqlArray> {
  readonly #elements: Value[] = [];

  add(values: readonly [Value]): void {
    checkArraySize(this.#elements.push(values[0]));
  }

  result(): SqlArray | null {
    return this.#elements.length === 0 ? null : arrayOf(this.#elements.slice());
  }
}

class Stack implements AccumulatorOf<[SqlArray | null], SqlArray> {
  readonly #arrays: SqlArray[] = [];

  add([array]: readonly [SqlArray | null]): void {
    if (array === null) throw new SqlError('22004', 'cannot accumulate null arrays');
    const first = this.#arrays.at(0) ?? array;
    if (first.elements.length === 0) throw new SqlError('2202E', 'cannot accumulate empty arrays');
    if (!sameDimensions(array.dimensions, first.dimensions)) {
      throw new SqlError('2202E', 'cannot accumulate arrays of different dimensionality');
    }
    checkArraySize(this.#arrays.push(array) * array.elements.length);
  }

  result(): SqlArray | null {
    return this.#arrays.length === 0 ? null : stackArrays(this.#arrays);
  }
}

const joinTexts = (pieces: string[]): string => pieces.join('');
const joinBytes = (pieces: Uint8Array[]): Uint8Array => Buffer.concat(pieces);

export const definitions: Definition[] = [
  lenientAggregate('string_agg', [TEXT, TEXT], TEXT, () => new Joined(joinTexts)),
  lenientAggregate('string_agg', [BYTEA, BYTEA], BYTEA, () => new Joined(joinBytes)),
  lenientAggregate('array_agg', [ANYNONARRAY], ANYARRAY, () => new Elements()),
  lenientAggregate('array_agg', [ANYARRAY], ANYARRAY, () => new Stack()),
];
