/** What PostgreSQL has built in and Everwhen lacks, so that using it is 0A000 and not a puzzling "does not exist". */

const TYPES = /^(?:money|xml|macaddr8?|tsvector|tsquery|line|lseg|path|polygon|circle|(?:pg|txid)_snapshot)$/;

const FEATURES: readonly (readonly [names: RegExp, feature: string])[] = [
  [/^(?:\w*to_ts(?:vector|query)|ts_\w+|setweight)$/, 'full text search'],
  [/^(?:xpath\w*|xml\w+|\w+_to_xml\w*)$/, 'XML'],
  [/^lo_\w+$/, 'large objects'],
  [/^(?:crypt|gen_salt|pgp_\w+|encrypt|decrypt)$/, 'pgcrypto'],
  [/^pg_column_size$/, 'storage sizes'],
];

export function isUnsupportedType(name: string): boolean {
  return TYPES.test(name);
}

/** The feature that a missing function belongs to, if it is one of PostgreSQL's. */
export function unsupportedFeatureOf(functionName: string): string | undefined {
  return FEATURES.find(([names]) => names.test(functionName))?.[1];
}
