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
import { keyOf } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Datum, Row, SqlArray, Value } from '../../../common/values.ts';
import type { SortedRows } from '../../moving/sorted-rows.ts';
import { compareDirected } from '../../sorting/compare.ts';
import type { Definition } from '../define.ts';
import { type Finish, SortedAccumulator } from './sorted-accumulator.ts';

/** These ask which of their rows are equal. */
const COMPARES_ROWS = new Set(['mode', 'dense_rank']);

function accumulators(name: string, finish: Finish): AggregateSignature['instantiate'] {
  return (site) => {
    const types = site.argumentTypes.slice(-(site.order?.length ?? 1));
    const recipe = { site, types, finish, comparesRows: COMPARES_ROWS.has(name) };
    return () => new SortedAccumulator(recipe);
  };
}

function orderedSet(
  name: string,
  parameters: readonly SqlType[],
  returns: SqlType,
  finish: Finish,
): AggregateSignature {
  return {
    kind: 'aggregate',
    name,
    parameters,
    directParameters: parameters.length - 1,
    returns,
    strict: true,
    volatility: 'immutable',
    instantiate: accumulators(name, (sorted, direct, site) =>
      direct.includes(null) ? null : finish(sorted, direct, site),
    ),
  };
}

/** The two forms of a percentile: for one fraction, and for an array of them. */
function percentiles(
  name: string,
  [type, arrayOfType]: readonly [SqlType, SqlType],
  pick: (sorted: SortedRows, fraction: number) => Value,
): Definition[] {
  const percentile = (sorted: SortedRows, fraction: Value): Value => {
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
  return percentiles('percentile_cont', [type, arrayType(type)], (sorted, fraction) => {
    const position = fraction * (sorted.length - 1);
    const below = Math.floor(position);
    const low = sorted.value(below, 0) as T;
    return position === below ? low : interpolate(low, sorted.value(below + 1, 0) as T, position - below);
  });
}

/** How many rows sort before the hypothetical one, or with `orEqual` no later. */
function rowsBefore(sorted: SortedRows, hypothetical: Row, site: CallSite, orEqual = false): number {
  const { argumentTypes: types, order = [] } = site;
  const keys = hypothetical.map((value, column) => keyOf(types[column], value));
  const precedes = (position: number): boolean => {
    for (let column = 0; column < keys.length; column++) {
      const key = keyOf(types[column], sorted.value(position, column));
      const comparison = compareDirected(key, keys[column], order[column]);
      if (comparison !== 0) return comparison < 0;
    }
    return orEqual;
  };
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (precedes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Takes as many direct arguments as ordered ones. */
function hypotheticalSet(name: string, returns: SqlType, finish: Finish): AggregateSignature {
  return {
    kind: 'aggregate',
    name,
    parameters: [ANY],
    variadic: true,
    directParameters: 1,
    returns,
    strict: false,
    volatility: 'immutable',
    instantiate: accumulators(name, finish),
  };
}

export const definitions: Definition[] = [
  hypotheticalSet('rank', INT8, (sorted, row, site) => rowsBefore(sorted, row, site) + 1),
  hypotheticalSet(
    'dense_rank',
    INT8,
    (sorted, row, site) => sorted.distinctBefore(rowsBefore(sorted, row, site)) + 1,
  ),
  hypotheticalSet(
    'percent_rank',
    FLOAT8,
    (sorted, row, site) => rowsBefore(sorted, row, site) / (sorted.length || 1),
  ),
  hypotheticalSet(
    'cume_dist',
    FLOAT8,
    (sorted, row, site) => (rowsBefore(sorted, row, site, true) + 1) / (sorted.length + 1),
  ),
  ...continuousPercentiles(INTERVAL, (low, high, share) =>
    addIntervals(multiplyInterval(subtractIntervals(high, low), share), low),
  ),
  ...percentiles('percentile_disc', [ANYELEMENT, ANYARRAY], (sorted, fraction) =>
    sorted.value(Math.max(Math.ceil(fraction * sorted.length), 1) - 1, 0),
  ),
  ...continuousPercentiles(FLOAT8, (low, high, share) => low + share * (high - low)),
  orderedSet('mode', [ANYELEMENT], ANYELEMENT, (sorted) =>
    sorted.length === 0 ? null : sorted.value(sorted.mostFrequent(), 0),
  ),
];
