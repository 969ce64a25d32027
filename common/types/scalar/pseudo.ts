import { SqlError } from '../../errors.ts';
import type { Datum, Range, SqlArray } from '../../values.ts';
import { defineType, type TypeOf } from '../define.ts';
import { TEXTUAL } from './text.ts';

/** A type that appears in signatures but has no values of its own. */
function pseudoType<T extends Datum = Datum>(oid: number, name: string, length: number): TypeOf<T> {
  const displayName = name === 'any' ? '"any"' : name;
  const refuse = (verb: string) => (): never => {
    throw new SqlError('0A000', `cannot ${verb} a value of type ${name}`);
  };
  return defineType<T>({
    oid,
    name,
    displayName,
    kind: 'pseudo',
    category: 'P',
    length,
    arrayOid: 0,
    parse: refuse('accept'),
    decode: refuse('accept'),
    format: refuse('display'),
    encode: refuse('display'),
  });
}

export const ANY = pseudoType(2276, 'any', 4);
export const ANYELEMENT = pseudoType(2283, 'anyelement', 4);
export const ANYARRAY = pseudoType<SqlArray>(2277, 'anyarray', -1);
export const ANYNONARRAY = pseudoType(2776, 'anynonarray', 4);
export const ANYENUM = pseudoType<number>(3500, 'anyenum', 4);
export const ANYRANGE = pseudoType<Range>(3831, 'anyrange', -1);
export const ANYMULTIRANGE = pseudoType<readonly Range[]>(4537, 'anymultirange', -1);
export const ANYCOMPATIBLE = pseudoType(5077, 'anycompatible', 4);
export const ANYCOMPATIBLEARRAY = pseudoType<SqlArray>(5078, 'anycompatiblearray', -1);
export const ANYCOMPATIBLENONARRAY = pseudoType(5079, 'anycompatiblenonarray', 4);
export const ANYCOMPATIBLERANGE = pseudoType<Range>(5080, 'anycompatiblerange', -1);
export const ANYCOMPATIBLEMULTIRANGE = pseudoType<readonly Range[]>(4538, 'anycompatiblemultirange', -1);
export const TRIGGER = pseudoType(2279, 'trigger', 4);
export const EVENT_TRIGGER = pseudoType(3838, 'event_trigger', 4);
export const INTERNAL = pseudoType(2281, 'internal', 8);

/** Its one value is the empty string. */
export const VOID = defineType<string>({
  oid: 2278,
  name: 'void',
  kind: 'pseudo',
  category: 'P',
  length: 4,
  arrayOid: 0,
  parse: () => '',
  format: () => '',
  decode: () => '',
  encode: () => new Uint8Array(0),
});

export const CSTRING = defineType<string>({
  ...TEXTUAL,
  oid: 2275,
  name: 'cstring',
  kind: 'pseudo',
  category: 'P',
  length: -2,
  arrayOid: 1263,
});
