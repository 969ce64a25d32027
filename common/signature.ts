import type { Notice } from './errors.ts';
import type { Pacer, Task, Wait } from './task.ts';
import type { Field, SqlType, TypeEnvironment } from './types/type.ts';
import type { Datum, Row, Value } from './values.ts';
import type { Batch } from './vector.ts';

/** The session as ordinary functions see it. It outlives statements, so read it at each call. */
export interface FunctionEnvironment extends TypeEnvironment {
  readonly pacer: Pacer;
  statementStart(): number;
  /** `clock_timestamp()`, from the clock that stamps commits. */
  clock(): number;
  notify(notice: Notice): void;
}

/** One call in one session's compiled plan, with polymorphic types resolved. */
export interface CallSite {
  readonly argumentTypes: readonly SqlType[];
  /** For a function returning `record`, this has the fields. */
  readonly returnType: SqlType;
  readonly session: FunctionEnvironment;
  /** The directions of an aggregate's ORDER BY. */
  readonly order?: readonly { readonly descending: boolean; readonly nullsFirst: boolean }[];
}

interface SignatureBase {
  /** A function's name, or an operator's symbol. */
  readonly name: string;
  readonly isOperator?: boolean;
  /** A built-in outside pg_catalog names its schema; a user's routine has its oid too. */
  readonly schema?: string;
  readonly oid?: number;
  /** May be polymorphic (anyelement, anycompatiblearray, ...) or "any". A prefix operator has one. */
  readonly parameters: readonly SqlType[];
  readonly parameterNames?: readonly (string | undefined)[];
  /** SQL text of the defaults of the last parameters. */
  readonly defaults?: readonly string[];
  /** The last parameter repeats. An array type receives one array; "any" receives separate arguments. */
  readonly variadic?: boolean;
  readonly returns: SqlType;
  /** Output parameters. With several, `returns` is record and each result is a Value[]. */
  readonly outputs?: readonly Field[];
  /** A NULL argument gives NULL (no rows, or a skipped row in an aggregate) without a call. */
  readonly strict: boolean;
  readonly volatility: 'immutable' | 'stable' | 'volatile';
}

export type ScalarFunction = (...values: Value[]) => Value;

export interface ScalarSignature extends SignatureBase {
  readonly kind: 'scalar';
  instantiate(site: CallSite): ScalarFunction;
}

/** A scalar function that may wait: it sleeps, locks, or runs SQL. */
export interface TaskSignature extends SignatureBase {
  readonly kind: 'task';
  instantiate(site: CallSite): (...values: Value[]) => Task<Value>;
}

export interface SetSignature extends SignatureBase {
  readonly kind: 'set';
  instantiate(site: CallSite): (...values: Value[]) => Iterable<Value | Wait>;
  /** Its first argument names a table, whose columns follow its outputs. Gives the signature for one table. */
  overTable?(table: number, columns: readonly (Field & { readonly number: number })[]): SetSignature;
}

/**
 * Sweeps and moving frames take rows out again, through `remove`, `moving` or `combine`. With none of them, they must
 * add all the other rows afresh.
 */
export interface Accumulator {
  /** The caller may reuse `values` afterwards. */
  add(values: Row): void;
  /** Undoes an earlier `add` exactly. Only for an aggregate that does not depend on the order of its rows. */
  remove?(values: Row): void;
  /** Makes the aggregate's moving form for these rows, which are in its order and end with that order's Keys. */
  moving?(rows: Batch, pacer: Pacer): Task<MovingAccumulator>;
  /** For an aggregate whose result is this associative function, folded over the values that are not NULL. */
  readonly combine?: (a: Datum, b: Datum) => Datum;
  /** Whether adding this row would change nothing. */
  ignores?(values: Row): boolean;
  /** May be called many times between changes. `direct` holds an ordered-set aggregate's direct arguments. */
  result(direct: Row): Value;
}

/** An aggregate of some of a list of rows, which come and go by number. A change may give false if it had no effect. */
export interface MovingAccumulator {
  add(row: number): boolean | void;
  remove(row: number): boolean | void;
  result(direct: Row): Value;
}

export interface AggregateSignature extends SignatureBase {
  readonly kind: 'aggregate';
  /** Marks an ordered-set aggregate: this many leading parameters are direct, and input arrives sorted. */
  readonly directParameters?: number;
  instantiate(site: CallSite): () => Accumulator;
}

/** Computed by name in the window operator. */
export interface WindowSignature extends SignatureBase {
  readonly kind: 'window';
}

export type Signature = ScalarSignature | TaskSignature | SetSignature | AggregateSignature | WindowSignature;

export type CastContext = 'implicit' | 'assignment' | 'explicit';

export interface Cast {
  readonly from: SqlType;
  readonly to: SqlType;
  readonly context: CastContext;
  /** Absent when every value stays as it is, as from int4 to int8. */
  readonly convert?: ScalarSignature;
}

/** The built-ins. Casts through text, and of domains, arrays and records, follow from rules and are not listed. */
export interface Library {
  signatures(): readonly Signature[];
  casts(): readonly Cast[];
  functions(name: string): readonly Signature[];
  operators(symbol: string): readonly Signature[];
  cast(from: SqlType, to: SqlType): Cast | undefined;
}
