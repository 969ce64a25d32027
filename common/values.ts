/**
 * SQL values are immutable plain data, and storage writes them as they are. These shapes are therefore
 * part of the storage format.
 *
 * | SQL type                                      | Value                                             |
 * |-----------------------------------------------|---------------------------------------------------|
 * | bool                                          | boolean                                           |
 * | int2, int4, oid, reg*, float4, float8         | number                                            |
 * | int8                                          | Int                                               |
 * | numeric                                       | Decimal                                           |
 * | text, varchar, bpchar, name, "char", unknown  | string                                            |
 * | uuid, inet, cidr, json, jsonb                 | string: the type's output text                    |
 * | bytea                                         | Uint8Array                                        |
 * | date                                          | days since 2000-01-01, or ±Infinity               |
 * | timestamp, timestamptz                        | Int microseconds since 2000-01-01, or ±Infinity   |
 * | time                                          | microseconds since midnight                       |
 * | enum                                          | number: the label's fixed sort position           |
 * | timetz, interval, arrays, ranges              | ZonedTime, Interval, SqlArray, Range              |
 * | multiranges, records                          | Range[], Value[]                                  |
 */
export type Value = Datum | null;

export type Datum =
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | Decimal
  | Interval
  | ZonedTime
  | SqlArray
  | Range
  | readonly Value[];

export type Row = readonly Value[];

/** An exact integer: a number when it is a safe integer, and only otherwise a bigint, so `===` works. */
export type Int = number | bigint;

/** `units / 10 ** scale`, with `scale >= 0`. Units of NaN and ±Infinity are numeric's special values. */
export interface Decimal {
  readonly units: Int;
  readonly scale: number;
}

export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: Int;
}

export interface ZonedTime {
  readonly micros: number;
  /** Seconds east of UTC. */
  readonly offset: number;
}

/** Elements in row-major order. An empty array has no dimensions. */
export interface SqlArray {
  readonly elements: readonly Value[];
  readonly dimensions: readonly { readonly length: number; readonly lower: number }[];
}

/** A null bound is unbounded. Discrete ranges are canonical: `[lower, upper)`. */
export interface Range {
  readonly empty: boolean;
  readonly lower: Value;
  readonly upper: Value;
  readonly lowerInclusive: boolean;
  readonly upperInclusive: boolean;
}

/**
 * A primitive that stands for a value in sorts, hash tables and indexes: `<` and `===` on two keys of
 * one type agree with SQL's order and equality. Never NaN or -0. Indexes store keys, so a type's keys are
 * part of the storage format too.
 */
export type Key = number | bigint | string | boolean;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

export function toInt(value: bigint): Int {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

/** Orders keys ascending, with NULL last. */
export function compareKeys(a: Key | null, b: Key | null): number {
  if (a === b) return 0;
  if (a === null) return 1;
  if (b === null) return -1;
  return a < b ? -1 : 1;
}

/** A one-dimensional array that starts at 1. */
export function arrayOf(elements: readonly Value[]): SqlArray {
  return { elements, dimensions: elements.length === 0 ? [] : [{ length: elements.length, lower: 1 }] };
}
