import type { AggregateSignature, ScalarSignature, TaskSignature } from '../../common/signature.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Value } from '../../common/values.ts';
import type { Plan } from './plan.ts';

/** Identifies one column within one statement. */
export type ColumnId = number;

interface Typed {
  readonly type: SqlType;
  /** Absent for none. */
  readonly typmod?: number;
}

/**
 * Both a column that an operator produces and the expression that reads it. When the operator's input has no
 * such column it is an outer reference, set by an enclosing lateral join, subquery or `let`.
 */
export interface Column extends Typed {
  readonly kind: 'column';
  readonly id: ColumnId;
  /** For EXPLAIN only. */
  readonly name: string;
}

export interface Constant extends Typed {
  readonly kind: 'constant';
  readonly value: Value;
}

/** `$1` has index 0. */
export interface Parameter extends Typed {
  readonly kind: 'parameter';
  readonly index: number;
}

/** A function, an operator or a cast. Array subscripts, row constructors and the like are calls too. */
export interface Call extends Typed {
  readonly kind: 'call';
  readonly signature: ScalarSignature | TaskSignature;
  readonly args: readonly Expr[];
  /** Set on a cast, for printing. */
  readonly cast?: 'implicit' | 'explicit';
}

/** A cast that keeps every value as it is. */
export interface Relabel extends Typed {
  readonly kind: 'relabel';
  readonly operand: Expr;
  readonly cast: 'implicit' | 'explicit';
}

/** Evaluated left to right, and only as far as needed. */
export interface Connective extends Typed {
  readonly kind: 'and' | 'or' | 'coalesce';
  readonly args: readonly Expr[];
}

/** `isNull` tests the value itself, even a record. */
export interface Unary extends Typed {
  readonly kind: 'not' | 'isNull';
  readonly operand: Expr;
}

export interface Case extends Typed {
  readonly kind: 'case';
  readonly branches: readonly { readonly when: Expr; readonly then: Expr }[];
  readonly otherwise: Expr;
}

/** Evaluates `value` once, then `body`, which reads it as `variable`. */
export interface Let extends Typed {
  readonly kind: 'let';
  readonly variable: Column;
  readonly value: Expr;
  readonly body: Expr;
}

/** `left op ANY (array)` or ALL. IN lists are these. */
export interface Quantified extends Typed {
  readonly kind: 'quantified';
  readonly quantifier: 'any' | 'all';
  readonly operator: ScalarSignature;
  readonly left: Expr;
  readonly array: Expr;
}

/** Replaces each element of an array by `body`, which reads it as `variable`. */
export interface MapArray extends Typed {
  readonly kind: 'mapArray';
  readonly variable: Column;
  readonly value: Expr;
  readonly body: Expr;
}

/**
 * `scalar` and `array` read `result`, an output of the plan; a second row makes `scalar` fail with 21000. `any`
 * is the three-valued OR of `test` over the rows, where `test` reads both the plan's and the enclosing columns.
 */
export type Subquery = Typed & { readonly kind: 'subquery'; readonly plan: Plan } & (
    | { readonly form: 'exists' }
    | { readonly form: 'scalar' | 'array'; readonly result: Column }
    | { readonly form: 'any'; readonly test: Expr }
  );

/**
 * One end of a half-open period, never NULL: unbounded is ±Infinity, even for integers. The operand is an
 * instant, or a range whose bound is moved by one tick where that makes it half-open.
 */
export interface Bound extends Typed {
  readonly kind: 'bound';
  readonly side: 'from' | 'to';
  readonly operand: Expr;
}

/** The reverse of `bound`, for showing it: ±Infinity becomes NULL. */
export interface ShownBound extends Typed {
  readonly kind: 'shownBound';
  readonly operand: Expr;
}

/** GREATEST and LEAST, which skip NULLs. */
export interface Extreme extends Typed {
  readonly kind: 'greatest' | 'least';
  readonly args: readonly Expr[];
}

/**
 * The system instant that the statement reads, as timestamptz: the present of hidden valid time. It is never
 * before the view's stamp or any instant given to an earlier statement of the transaction.
 */
export interface Present extends Typed {
  readonly kind: 'present';
}

export type Expr =
  | Column
  | Constant
  | Parameter
  | Call
  | Relabel
  | Connective
  | Unary
  | Case
  | Let
  | Quantified
  | MapArray
  | Subquery
  | Bound
  | ShownBound
  | Extreme
  | Present;

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface AggregateCall {
  readonly output: Column;
  readonly signature: AggregateSignature;
  /** Empty for count(*). For an ordered-set aggregate, the WITHIN GROUP expressions. */
  readonly args: readonly Expr[];
  /** An ordered-set aggregate's direct arguments. They read only group keys and outer references. */
  readonly direct: readonly Expr[];
  readonly distinct: boolean;
  readonly filter?: Expr;
  readonly order: readonly SortKey[];
}
