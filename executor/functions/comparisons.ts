/** The comparisons of the types that need nothing but their keys. */
import { SqlError } from '../../common/errors.ts';
import type { ScalarSignature } from '../../common/signature.ts';
import * as types from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { cast, comparisons, type Definition } from './define.ts';

const { ACLITEM, ANYARRAY, ANYENUM, BOOL, BPCHAR, BYTEA, CHAR, CID, INT4, NAME, OID } = types;
const { PG_LSN, RECORD, TEXT, TID, UUID, XID, XID8 } = types;

function equality(left: SqlType, right: SqlType): ScalarSignature[] {
  return comparisons(left, right).filter(({ name }) => name === '=' || name === '<>');
}

/** `~<~` and its kin compare bytes, as all text comparison does here. */
function patternComparisons(type: SqlType): ScalarSignature[] {
  return comparisons(type)
    .filter(({ name }) => name !== '=' && name !== '<>')
    .map((signature) => ({ ...signature, name: `~${signature.name}~` }));
}

/** Keys agree only between records whose fields have the same types. */
function checkComparable(left: SqlType, right: SqlType): void {
  const [ours = [], theirs = []] = [left, right].map((type) => types.baseTypeOf(type).fields);
  for (const [index, { type }] of ours.slice(0, theirs.length).entries()) {
    const other = theirs[index].type;
    if (type.oid === other.oid) continue;
    throw new SqlError(
      '42804',
      `cannot compare dissimilar column types ${type.displayName} and ${other.displayName} at record column ${index + 1}`,
    );
  }
  if (ours.length !== theirs.length) {
    throw new SqlError('42804', 'cannot compare record types with different numbers of columns');
  }
}

const recordComparisons = comparisons(RECORD).map((signature): ScalarSignature => ({
  ...signature,
  instantiate(site) {
    checkComparable(site.argumentTypes[0], site.argumentTypes[1]);
    return signature.instantiate(site);
  },
}));

const ORDERED = [BOOL, BPCHAR, BYTEA, CHAR, NAME, OID, PG_LSN, TEXT, TID, UUID, XID8, ANYARRAY, ANYENUM];

export const definitions: Definition[] = [
  ...ORDERED.flatMap((type) => comparisons(type)),
  ...comparisons(NAME, TEXT),
  ...comparisons(TEXT, NAME),
  ...patternComparisons(TEXT),
  ...patternComparisons(BPCHAR),
  ...[ACLITEM, CID, XID].flatMap((type) => equality(type, type)),
  ...equality(XID, INT4),
  ...recordComparisons,
  cast(XID8, XID, 'explicit', (value) => Number(BigInt.asUintN(32, BigInt(value)))),
];
