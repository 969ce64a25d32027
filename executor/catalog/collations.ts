import { baseTypeOf, BPCHAR, NAME, TEXT, VARCHAR } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Oid } from '../../storage/schema/objects.ts';

const DEFAULT_COLLATION = 100;
const C_COLLATION = 950;

/** Text has one order here, by code point. These are its names. */
export const COLLATIONS: ReadonlyMap<string, Oid> = new Map([
  ['default', DEFAULT_COLLATION],
  ['C', C_COLLATION],
  ['POSIX', 951],
  ['ucs_basic', 962],
  ['pg_c_utf8', 811],
]);

/** 0 for a type that is not text. */
export function collationOf(type: SqlType, declared?: string): Oid {
  if (declared !== undefined) return COLLATIONS.get(declared) ?? 0;
  const base = baseTypeOf(type);
  if (base.kind === 'array' && base.element) return collationOf(base.element);
  if (base.oid === NAME.oid) return C_COLLATION;
  return [TEXT, VARCHAR, BPCHAR].some(({ oid }) => oid === base.oid) ? DEFAULT_COLLATION : 0;
}
