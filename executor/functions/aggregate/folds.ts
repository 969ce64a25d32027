/** Aggregates that keep one value: extremes, and logical and bitwise combinations. */
import { allBuiltinTypes, ANYARRAY, ANYELEMENT, ANYENUM, BOOL, RECORD } from '../../../common/types/index.ts';
import { keyFunction } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Datum, Key } from '../../../common/values.ts';
import { aggregate, withAliases, type AccumulatorOf, type Definition } from '../define.ts';
import { bitAnd, bitOr, bitXor, INTEGER_TYPES } from '../number/integer.ts';
import type { Weight } from './exact-sums.ts';
import { Reversible } from './reversible.ts';

type Beats = (later: Key, earlier: Key) => boolean;

class Extreme implements AccumulatorOf<[Datum], Datum> {
  #value: Datum | null = null;
  #key: Key = 0;

  constructor(
    private readonly keyOf: (value: Datum) => Key,
    private readonly beats: Beats,
  ) {}

  get combine(): (a: Datum, b: Datum) => Datum {
    return (a, b) => (this.beats(this.keyOf(b), this.keyOf(a)) ? b : a);
  }

  add(values: readonly [Datum]): void {
    const key = this.keyOf(values[0]);
    if (this.#value !== null && !this.beats(key, this.#key)) return;
    this.#value = values[0];
    this.#key = key;
  }

  result(): Datum | null {
    return this.#value;
  }
}

/** Of equal values, such as 1.0 and 1.00, the last wins, as in PostgreSQL, except in `character`. */
function contest(name: string, type: SqlType): Beats {
  if (type.name === 'bpchar') return name === 'max' ? (a, b) => a > b : (a, b) => a < b;
  return name === 'max' ? (a, b) => a >= b : (a, b) => a <= b;
}

function extremes(type: SqlType): Definition[] {
  return ['min', 'max'].map((name) =>
    aggregate(name, [type], type, {
      at({ argumentTypes }) {
        const keyOf = keyFunction(argumentTypes[0]);
        const beats = contest(name, type);
        return () => new Extreme(keyOf, beats);
      },
    }),
  );
}

class Truths extends Reversible<[boolean], boolean> {
  #trues = 0;

  constructor(private readonly needsAll: boolean) {
    super();
  }

  protected change(values: readonly [boolean], weight: Weight): void {
    if (values[0]) this.#trues += weight;
  }

  protected finish(): boolean {
    return this.needsAll ? this.#trues === this.count : this.#trues > 0;
  }
}

export class Fold<T extends Datum> implements AccumulatorOf<[T], T> {
  #value: T | null = null;

  constructor(readonly combine: (a: T, b: T) => T) {}

  add([value]: readonly [T]): void {
    this.#value = this.#value === null ? value : this.combine(this.#value, value);
  }

  result(): T | null {
    return this.#value;
  }
}

const WITH_EXTREMES = new Set([
  ...['int2', 'int4', 'int8', 'oid', 'float4', 'float8', 'numeric', 'money', 'text', 'bpchar', 'bytea'],
  ...['date', 'time', 'timetz', 'timestamp', 'timestamptz', 'interval', 'inet', 'tid', 'pg_lsn', 'xid8'],
]);

export const definitions: Definition[] = [
  ...allBuiltinTypes()
    .filter(({ name }) => WITH_EXTREMES.has(name))
    .flatMap(extremes),
  ...[ANYARRAY, ANYENUM, RECORD].flatMap(extremes),
  ...withAliases(
    aggregate('bool_and', [BOOL], BOOL, () => new Truths(true)),
    'every',
  ),
  aggregate('bool_or', [BOOL], BOOL, () => new Truths(false)),
  ...INTEGER_TYPES.flatMap(({ type }) => [
    aggregate('bit_and', [type], type, () => new Fold(bitAnd)),
    aggregate('bit_or', [type], type, () => new Fold(bitOr)),
    aggregate('bit_xor', [type], type, () => new Fold(bitXor)),
  ]),
  aggregate('any_value', [ANYELEMENT], ANYELEMENT, () => new Fold<Datum>((first) => first)),
];
