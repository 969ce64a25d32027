/** The WITHIN GROUP aggregates. Their input arrives sorted. */
import { SqlError } from '../../../common/errors.ts';
import type { AggregateSignature, CallSite } from '../../../common/signature.ts';
import { mapElements } from '../../../common/types/container/array.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import { ANYARRAY, ANYELEMENT, arrayType, FLOAT8 } from '../../../common/types/index.ts';
import { keyFunction } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Datum, Key, Row, SqlArray, Value } from '../../../common/values.ts';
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

function mostFrequent(sorted: readonly Datum[], keyOf: (value: Datum) => Key): Value {
  let best = { start: 0, length: 0 };
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    const key = keyOf(sorted[start]);
    while (end < sorted.length && keyOf(sorted[end]) === key) end++;
    if (end - start > best.length) best = { start, length: end - start };
  }
  return sorted[best.start] ?? null;
}

export const definitions: Definition[] = [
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
