import type { Library, Signature } from '../../common/signature.ts';
import * as historyFunctions from '../history/functions.ts';
import * as aggregateCollections from './aggregate/collections.ts';
import * as aggregateFolds from './aggregate/folds.ts';
import * as aggregateOrderedSet from './aggregate/ordered-set.ts';
import * as aggregateStatistics from './aggregate/statistics.ts';
import * as aggregateSums from './aggregate/sums.ts';
import * as aggregateWindow from './aggregate/window.ts';
import * as arraySearch from './array/search.ts';
import * as arrayStructure from './array/structure.ts';
import * as bits from './bits.ts';
import * as catalog from './catalog/index.ts';
import * as comparisons from './comparisons.ts';
import * as datetimeArithmetic from './datetime/arithmetic.ts';
import * as datetimeConstruct from './datetime/construct.ts';
import * as datetimeConversions from './datetime/conversions.ts';
import * as datetimeExtract from './datetime/extract.ts';
import * as datetimeOverlaps from './datetime/overlaps.ts';
import * as datetimeSeries from './datetime/series.ts';
import * as datetimeTemplates from './datetime/templates/index.ts';
import * as datetimeTruncate from './datetime/truncate.ts';
import * as geometry from './geometry.ts';
import * as introspection from './introspection.ts';
import * as jsonAccess from './json/access.ts';
import * as jsonBuild from './json/build.ts';
import * as jsonEdit from './json/edit.ts';
import * as jsonPath from './json/path/index.ts';
import * as jsonPopulate from './json/populate.ts';
import * as jsonSearch from './json/search.ts';
import * as locks from './locks.ts';
import * as network from './network.ts';
import * as numberCasts from './number/casts.ts';
import * as numberFloat from './number/float.ts';
import * as numberInteger from './number/integer.ts';
import * as numberNumeric from './number/numeric.ts';
import * as numberSizes from './number/sizes.ts';
import * as numberToChar from './number/to-char.ts';
import * as numberToNumber from './number/to-number.ts';
import * as numberTrigonometry from './number/trigonometry.ts';
import * as patternLike from './pattern/like.ts';
import * as patternRegexp from './pattern/regexp.ts';
import * as random from './random.ts';
import * as ranges from './ranges.ts';
import * as sequences from './sequences.ts';
import * as session from './session.ts';
import * as textBytes from './text/bytes.ts';
import * as textCasts from './text/casts.ts';
import * as textFormat from './text/format.ts';
import * as textHashes from './text/hashes.ts';
import * as textStrings from './text/strings.ts';
import * as uuid from './uuid.ts';

const MODULES = [
  historyFunctions,
  aggregateCollections,
  aggregateFolds,
  aggregateOrderedSet,
  aggregateStatistics,
  aggregateSums,
  aggregateWindow,
  arraySearch,
  arrayStructure,
  bits,
  catalog,
  comparisons,
  datetimeArithmetic,
  datetimeConstruct,
  datetimeConversions,
  datetimeExtract,
  datetimeOverlaps,
  datetimeSeries,
  datetimeTemplates,
  datetimeTruncate,
  introspection,
  jsonAccess,
  jsonBuild,
  jsonEdit,
  jsonPath,
  jsonPopulate,
  jsonSearch,
  geometry,
  locks,
  network,
  numberCasts,
  numberFloat,
  numberInteger,
  numberNumeric,
  numberSizes,
  numberToChar,
  numberToNumber,
  numberTrigonometry,
  patternLike,
  patternRegexp,
  random,
  ranges,
  sequences,
  session,
  textBytes,
  textCasts,
  textFormat,
  textHashes,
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
  signatures: () => SIGNATURES,
  casts: () => CASTS,
};
