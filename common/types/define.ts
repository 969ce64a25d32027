import { SqlError } from '../errors.ts';
import type { Datum, Key } from '../values.ts';
import type { SqlType, TypeEnvironment } from './type.ts';

/** A type whose values' shape the compiler knows, so that functions over it need no casts. */
export interface TypeOf<T extends Datum> extends SqlType {
  /** Never set. */
  readonly shape?: T;
}

export type DatumOf<Type extends SqlType> = 'shape' extends keyof Type ? NonNullable<Type['shape']> : Datum;

type Needed = 'oid' | 'name' | 'category' | 'length' | 'arrayOid';
type Optional = 'displayName' | 'kind' | 'preferred' | 'element' | 'fields' | 'labels' | 'numbersAreKeys';

export interface TypeDefinition<T extends Datum>
  extends Pick<SqlType, Needed>, Partial<Pick<SqlType, Optional>> {
  parse(text: string, environment: TypeEnvironment): T;
  format(value: T, environment: TypeEnvironment): string;
  decode(bytes: Buffer, environment: TypeEnvironment): T;
  encode(value: T, environment: TypeEnvironment): Uint8Array;
  key?(value: T): Key;
  readonly modifier?: {
    fromArguments(numbers: readonly number[]): number;
    display(typmod: number): string;
    apply(value: T, typmod: number, explicit: boolean): T;
  };
}

/** Unless told otherwise, a base type that is not preferred and is displayed by its name. */
export function defineType<T extends Datum>(definition: TypeDefinition<T>): TypeOf<T> {
  const defaults = { displayName: definition.name, kind: 'base', preferred: false, numbersAreKeys: false };
  // A type's methods only ever receive its own values.
  return { ...defaults, ...definition } as TypeOf<T>;
}

export function identity<T>(value: T): T {
  return value;
}

export function invalidInput(displayName: string, text: string): SqlError {
  return new SqlError('22P02', `invalid input syntax for type ${displayName}: "${text}"`);
}

export function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

/** Trims the white space that input functions allow, which is ASCII's alone. */
export function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}
