/** The WITHIN GROUP aggregates. Their input arrives sorted. */
import { SqlError } from '../../../common/errors.ts';
import type { AggregateSignature, CallSite } from '../../../common/signature.ts';
import { mapElements } from '../../../common/types/container/array.ts';
import {
  addIntervals,
  multiplyInterval,
  subtractIntervals,
} from '../../../common/types/datetime/interval.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import { ANY, ANYARRAY, ANYELEMENT, arrayType, FLOAT8, INT8, INTERVAL } from '../../../common/types/index.ts';
import { keyFunction, keyOf } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import {
  compareKeys,
  type Datum,
  type Key,
  type Row,
  type SqlArray,
  type Value,
} from '../../../common/values.ts';
import type { Definition } from '../define.ts';

function orderedSet(
  name: string,
  parameters: readonly SqlType[],
  returns: SqlType,
  finish: (sorted: readonly Datum[], direct: Row, site: CallSite) => Value,
): AggregateSignature {
  return {
    kind: 'aggregate',
    name,
    parameters,
    directParameters: parameters.length - 1,
    returns,
    strict: true,
    volatility: 'immutable',
    instantiate: (site) => () => {
      const sorted: Datum[] = [];
      return {
        add: ([value]) => void (value !== null && sorted.push(value)),
        result: (direct) => (direct.includes(null) ? null : finish(sorted, direct, site)),
      };
    },
  };
}

/** The two forms of a percentile: for one fraction, and for an array of them. */
function percentiles(
  name: string,
  [type, arrayOfType]: readonly [SqlType, SqlType],
  pick: (sorted: readonly Datum[], fraction: number) => Datum,
): Definition[] {
  const percentile = (sorted: readonly Datum[], fraction: Value): Value => {
    if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1)) {
      throw new SqlError('22003', `percentile value ${String(fraction)} is not between 0 and 1`);
    }
    return sorted.length === 0 ? null : pick(sorted, fraction);
  };
  return [
    orderedSet(name, [FLOAT8, type], type, (sorted, [fraction]) => percentile(sorted, fraction)),
    orderedSet(name, [arrayType(FLOAT8), type], arrayOfType, (sorted, [fractions]) =>
      sorted.length === 0
        ? null
        : mapElements(fractions as SqlArray, (fraction) => percentile(sorted, fraction)),
    ),
  ];
}

function continuousPercentiles<T extends Datum>(
  type: TypeOf<T>,
  interpolate: (low: T, high: T, share: number) => T,
): Definition[] {
  return percentiles('percentile_cont', [type, arrayType(type)], (values, fraction) => {
    const sorted = values as readonly T[];
    const position = fraction * (sorted.length - 1);
    const below = Math.floor(position);
    return position === below
      ? sorted[below]
      : interpolate(sorted[below], sorted[below + 1], position - below);
  });
}

function mostFrequent(sorted: readonly Datum[], keyFor: (value: Datum) => Key): Value {
  let best = { start: 0, length: 0 };
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    const key = keyFor(sorted[start]);
    while (end < sorted.length && keyFor(sorted[end]) === key) end++;
    if (end - start > best.length) best = { start, length: end - start };
  }
  return sorted[best.start] ?? null;
}

/** Where a row would stand among a group's. */
interface Standing {
  readonly rows: number;
  readonly before: number;
  readonly distinctBefore: number;
  readonly equal: number;
}

function standingOf(
  hypothetical: Row,
  sorted: readonly Row[],
  { argumentTypes, order = [] }: CallSite,
): Standing {
  const compareAt = (a: Row, b: Row, index: number): number => {
    const { descending, nullsFirst } = order[index];
    if (a[index] === null || b[index] === null) {
      return (Number(a[index] === null) - Number(b[index] === null)) * (nullsFirst ? -1 : 1);
    }
    const type = argumentTypes[index];
    return compareKeys(keyOf(type, a[index]), keyOf(type, b[index])) * (descending ? -1 : 1);
  };
  const compare = (a: Row, b: Row): number =>
    a.reduce<number>((found, _, index) => found || compareAt(a, b, index), 0);
  const earlier = sorted.filter((row) => compare(row, hypothetical) < 0);
  return {
    rows: sorted.length,
    before: earlier.length,
    distinctBefore: earlier.filter((row, index) => index === 0 || compare(row, earlier[index - 1]) !== 0)
      .length,
    equal: sorted.filter((row) => compare(row, hypothetical) === 0).length,
  };
}

/** Takes as many direct arguments as ordered ones. */
function hypotheticalSet(
  name: string,
  returns: SqlType,
  finish: (standing: Standing) => number,
): AggregateSignature {
  return {
    kind: 'aggregate',
    name,
    parameters: [ANY],
    variadic: true,
    directParameters: 1,
    returns,
    strict: false,
    volatility: 'immutable',
    instantiate: (site) => () => {
      const sorted: Row[] = [];
      return {
        add: (values) => void sorted.push(values.slice()),
        result: (direct) => finish(standingOf(direct, sorted, site)),
      };
    },
  };
}

export const definitions: Definition[] = [
  hypotheticalSet('rank', INT8, ({ before }) => before + 1),
  hypotheticalSet('dense_rank', INT8, ({ distinctBefore }) => distinctBefore + 1),
  hypotheticalSet('percent_rank', FLOAT8, ({ before, rows }) => (rows === 0 ? 0 : before / rows)),
  hypotheticalSet('cume_dist', FLOAT8, ({ before, equal, rows }) => (before + equal + 1) / (rows + 1)),
  ...continuousPercentiles(INTERVAL, (low, high, share) =>
    addIntervals(multiplyInterval(subtractIntervals(high, low), share), low),
  ),
  ...percentiles(
    'percentile_disc',
    [ANYELEMENT, ANYARRAY],
    (sorted, fraction) => sorted[Math.max(Math.ceil(fraction * sorted.length), 1) - 1],
  ),
  ...continuousPercentiles(FLOAT8, (low, high, share) => low + share * (high - low)),
  orderedSet('mode', [ANYELEMENT], ANYELEMENT, (sorted, _, site) =>
    mostFrequent(sorted, keyFunction(site.returnType)),
  ),
];
