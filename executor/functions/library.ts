import type { Cast, Library, Signature } from '../../common/signature.ts';
import * as aggregateCollections from './aggregate/collections.ts';
import * as aggregateFolds from './aggregate/folds.ts';
import * as aggregateOrderedSet from './aggregate/ordered-set.ts';
import * as aggregateStatistics from './aggregate/statistics.ts';
import * as aggregateSums from './aggregate/sums.ts';
import * as aggregateWindow from './aggregate/window.ts';
import * as arraySearch from './array/search.ts';
import * as arrayStructure from './array/structure.ts';
import * as comparisons from './comparisons.ts';
import * as introspection from './introspection.ts';
import * as numberCasts from './number/casts.ts';
import * as numberFloat from './number/float.ts';
import * as numberInteger from './number/integer.ts';
import * as numberNumeric from './number/numeric.ts';
import * as numberSizes from './number/sizes.ts';
import * as numberTrigonometry from './number/trigonometry.ts';
import * as patternLike from './pattern/like.ts';
import * as patternRegexp from './pattern/regexp.ts';
import * as random from './random.ts';
import * as sequences from './sequences.ts';
import * as textBytes from './text/bytes.ts';
import * as textCasts from './text/casts.ts';
import * as textFormat from './text/format.ts';
import * as textStrings from './text/strings.ts';
import * as uuid from './uuid.ts';

const MODULES = [
  aggregateCollections,
  aggregateFolds,
  aggregateOrderedSet,
  aggregateStatistics,
  aggregateSums,
  aggregateWindow,
  arraySearch,
  arrayStructure,
  comparisons,
  introspection,
  numberCasts,
  numberFloat,
  numberInteger,
  numberNumeric,
  numberSizes,
  numberTrigonometry,
  patternLike,
  patternRegexp,
  random,
  sequences,
  textBytes,
  textCasts,
  textFormat,
  textStrings,
  uuid,
];

const DEFINITIONS = MODULES.flatMap((module) => module.definitions);
const SIGNATURES = DEFINITIONS.filter((definition) => 'kind' in definition);
const CASTS = DEFINITIONS.filter((definition) => 'from' in definition);

function byName(signatures: readonly Signature[]): Map<string, Signature[]> {
  const groups = new Map<string, Signature[]>();
  for (const signature of signatures)
    groups.set(signature.name, [...(groups.get(signature.name) ?? []), signature]);
  return groups;
}

const FUNCTIONS = byName(SIGNATURES.filter((signature) => !signature.isOperator));
const OPERATORS = byName(SIGNATURES.filter((signature) => signature.isOperator));
const CASTS_BY_TYPES = new Map(CASTS.map((cast) => [`${cast.from.oid}>${cast.to.oid}`, cast]));

export const library: Library = {
  functions: (name) => FUNCTIONS.get(name) ?? [],
  operators: (symbol) => OPERATORS.get(symbol) ?? [],
  cast: (from, to) => CASTS_BY_TYPES.get(`${from.oid}>${to.oid}`),
};

/** Functions and operators alike. */
export function allSignatures(): readonly Signature[] {
  return SIGNATURES;
}

export function allCasts(): readonly Cast[] {
  return CASTS;
}
