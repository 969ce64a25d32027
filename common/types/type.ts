import type { Datum, Key } from '../values.ts';

/** What reading and printing values needs from a session. Every member reflects the present settings. */
export interface TypeEnvironment {
  /** A setting's value as SHOW prints it: TimeZone, DateStyle, IntervalStyle, extra_float_digits, ... */
  setting(name: string): string;
  /** `now()`, in microseconds since 2000-01-01 UTC. */
  transactionStart(): number;
  /** Reads and prints the reg* types; `type` is a name such as `regclass`. */
  resolveObject(type: string, text: string): number;
  describeObject(type: string, oid: number): string;
}

export interface Field {
  readonly name: string;
  readonly type: SqlType;
  readonly typmod?: number;
}

/** A type's identity is its oid: never compare these objects by reference. NULL reaches no method. */
export interface SqlType {
  readonly oid: number;
  /** As in pg_type: `int4`. */
  readonly name: string;
  /** As in messages: `integer`. */
  readonly displayName: string;
  readonly kind: 'base' | 'array' | 'range' | 'multirange' | 'enum' | 'domain' | 'composite' | 'pseudo';
  /** pg_type's typcategory, typispreferred, typlen and typarray (0 when there is no array type). */
  readonly category: string;
  readonly preferred: boolean;
  readonly length: number;
  readonly arrayOid: number;
  /** An array's element, a range's subtype, a multirange's range, or the type under a domain. */
  readonly element?: SqlType;
  /** A composite's fields. `record` has them where the binder knows its shape. */
  readonly fields?: readonly Field[];
  /** An enum's labels in order, each with the value that stands for it. */
  readonly labels?: readonly { readonly label: string; readonly position: number }[];

  /** Text and binary forms, as PostgreSQL's. `typmod` only guides reading, as in `interval '1' day`. */
  parse(text: string, environment: TypeEnvironment, typmod?: number): Datum;
  format(value: Datum, environment: TypeEnvironment): string;
  decode(bytes: Buffer, environment: TypeEnvironment): Datum;
  encode(value: Datum, environment: TypeEnvironment): Uint8Array;

  /** Absent when the type has no order or equality, like json. */
  readonly key?: (value: Datum) => Key;
  /** True when every number in a Float64Array of this type is its own key. */
  readonly numbersAreKeys: boolean;

  /** Present when the type takes a length or precision. Typmods are encoded as PostgreSQL's. */
  readonly modifier?: {
    fromArguments(numbers: readonly number[]): number;
    /** The whole name, as format_type prints it: `character varying(10)`. */
    display(typmod: number): string;
    /** An explicit cast truncates text where an assignment fails. */
    apply(value: Datum, typmod: number, explicit: boolean): Datum;
  };
}
