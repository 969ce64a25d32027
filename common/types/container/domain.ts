import type { SqlType } from '../type.ts';
import { namesOf, type UserTypeName } from './record.ts';

/** A domain reads and prints as its base type does. Its length limit and checks are the binder's to apply. */
export function domainType(type: UserTypeName & { readonly base: SqlType }): SqlType {
  const { category, length, parse, format, decode, encode, key, numbersAreKeys } = type.base;
  const inherited = { category, length, parse, format, decode, encode, key, numbersAreKeys };
  return { ...inherited, ...namesOf(type), kind: 'domain', preferred: false, element: type.base };
}

/** The type under any number of domains. */
export function baseTypeOf(type: SqlType): SqlType {
  return type.kind === 'domain' && type.element ? baseTypeOf(type.element) : type;
}

/** The element type of an array, or of a domain over one. */
export function elementTypeOf(type: SqlType): SqlType {
  const { element } = baseTypeOf(type);
  if (!element) throw new Error(`type ${type.name} has no elements`);
  return element;
}
