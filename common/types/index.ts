import * as builtins from './builtin.ts';
import { arrayType } from './container/array.ts';
import type { SqlType } from './type.ts';

export * from './builtin.ts';
export { arrayType, vectorOf } from './container/array.ts';
export { baseTypeOf, domainType, elementTypeOf } from './container/domain.ts';
export { enumType } from './container/enum.ts';
export { compositeType, recordType } from './container/record.ts';

function isType(exported: unknown): exported is SqlType {
  return typeof exported === 'object' && exported !== null && 'arrayOid' in exported;
}

const ALL_TYPES = Object.values<unknown>(builtins)
  .filter(isType)
  .flatMap((type) => (type.arrayOid === 0 ? [type] : [type, arrayType(type)]))
  .sort((a, b) => a.oid - b.oid);
const BY_OID = new Map(ALL_TYPES.map((type) => [type.oid, type]));
const BY_NAME = new Map(ALL_TYPES.map((type) => [type.name, type]));

export function builtinType(oid: number): SqlType | undefined {
  return BY_OID.get(oid);
}

/** By its name in pg_type, such as `int4` or `_text`. */
export function builtinTypeNamed(name: string): SqlType | undefined {
  return BY_NAME.get(name);
}

/** Array types included, in order of oid. */
export function allBuiltinTypes(): readonly SqlType[] {
  return ALL_TYPES;
}
