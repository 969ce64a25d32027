/** Which casts exist, by PostgreSQL's rules. */
import type { Cast, CastContext, Library } from '../../../common/signature.ts';
import { baseTypeOf, RECORD, UNKNOWN } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';

export type CastRoute =
  | { readonly by: 'relabel' | 'text' | 'elements' | 'fields' }
  | { readonly by: 'function'; readonly convert: NonNullable<Cast['convert']> };

const RANK: Record<CastContext, number> = { implicit: 0, assignment: 1, explicit: 2 };

export function isUnknown(type: SqlType): boolean {
  return type.oid === UNKNOWN.oid;
}

export function isRowType(type: SqlType): boolean {
  return type.kind === 'composite' || type.oid === RECORD.oid;
}

/** An array type's element, looking through domains. */
export function elementOf(type: SqlType): SqlType | undefined {
  const base = baseTypeOf(type);
  return base.kind === 'array' || base.category === 'A' ? base.element : undefined;
}

/** How to get from one type to another, looking through domains; undefined if this context has no way. */
export function castRoute(
  library: Library,
  source: SqlType,
  target: SqlType,
  context: CastContext,
): CastRoute | undefined {
  const [from, to] = [baseTypeOf(source), baseTypeOf(target)];
  if (from.oid === to.oid || (isRowType(from) && to.oid === RECORD.oid)) return { by: 'relabel' };
  if (isUnknown(from)) return { by: 'text' };
  const listed = library.cast(from, to);
  if (listed) {
    if (RANK[listed.context] > RANK[context]) return undefined;
    return listed.convert ? { by: 'function', convert: listed.convert } : { by: 'relabel' };
  }
  if (from.oid === RECORD.oid && to.kind === 'composite') return { by: 'fields' };
  // Nothing casts by elements into int2vector and oidvector, which are not their elements' own array types.
  const [fromElement, toElement] = [
    elementOf(from),
    to.element?.arrayOid === to.oid ? to.element : undefined,
  ];
  if (fromElement && toElement && castRoute(library, fromElement, toElement, context))
    return { by: 'elements' };
  if (to.category === 'S' && context !== 'implicit') return { by: 'text' };
  if (from.category === 'S' && context === 'explicit') return { by: 'text' };
  return undefined;
}

export function castsImplicitly(library: Library, from: SqlType, to: SqlType): boolean {
  return from.oid === to.oid || castRoute(library, from, to, 'implicit') !== undefined;
}

/** The type that UNION, CASE and the like choose, or the two that cannot be matched. Unknown if all are. */
export function selectCommonType(library: Library, types: readonly SqlType[]): SqlType | [SqlType, SqlType] {
  if (types.length > 0 && types.every((type) => type.oid === types[0].oid)) return types[0];
  let common: SqlType = UNKNOWN;
  for (const type of types.map(baseTypeOf)) {
    if (isUnknown(type) || type.oid === common.oid) continue;
    if (isUnknown(common)) common = type;
    else if (type.category !== common.category && !(isRowType(type) && isRowType(common)))
      return [common, type];
    else if (
      !common.preferred &&
      castsImplicitly(library, common, type) &&
      !castsImplicitly(library, type, common)
    ) {
      common = type;
    }
  }
  return common;
}
