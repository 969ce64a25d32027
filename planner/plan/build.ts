/** Small constructors for expressions and plans. */
import type { AggregateSignature, ScalarSignature, TaskSignature } from '../../common/signature.ts';
import { BOOL } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Value } from '../../common/values.ts';
import type { AggregateCall, Call, Column, Constant, Expr } from './expr.ts';
import type { Assignment, Branch, Join, Plan, Project, Values } from './plan.ts';
import { outputsOf } from './walk.ts';

export { isVolatile, sameExpr } from './compare.ts';
export { substitute } from './substitute.ts';

/** Hands out one statement's column ids, and the ids of its shared subplans. */
export class ColumnFactory {
  #next = 0;

  nextId(): number {
    return this.#next++;
  }

  create(name: string, type: SqlType, typmod?: number): Column {
    const column: Column = { kind: 'column', id: this.nextId(), name, type };
    return typmod === undefined || typmod < 0 ? column : { ...column, typmod };
  }

  /** A new column that can hold the values of `expr`. */
  like(expr: Expr, name: string = expr.kind === 'column' ? expr.name : '?column?'): Column {
    return this.create(name, expr.type, expr.typmod);
  }

  /** Computes `expr` into a new column. */
  assign(expr: Expr, name?: string): Assignment {
    return { output: this.like(expr, name), expr };
  }
}

export function constant(value: Value, type: SqlType): Constant {
  return { kind: 'constant', value, type };
}

export const TRUE = constant(true, BOOL);
export const FALSE = constant(false, BOOL);

export function call(
  signature: ScalarSignature | TaskSignature,
  args: readonly Expr[],
  type: SqlType = signature.returns,
): Call {
  return { kind: 'call', signature, args, type };
}

/** An aggregate over every row of its group, in any order. */
export function aggregateCall(
  signature: AggregateSignature,
  args: readonly Expr[],
  output: Column,
): AggregateCall {
  return { output, signature, args, direct: [], distinct: false, order: [] };
}

export function and(args: readonly Expr[]): Expr {
  return args.length > 1 ? { kind: 'and', args, type: BOOL } : (args[0] ?? TRUE);
}

export function or(args: readonly Expr[]): Expr {
  return args.length > 1 ? { kind: 'or', args, type: BOOL } : (args[0] ?? FALSE);
}

export function not(operand: Expr): Expr {
  return { kind: 'not', operand, type: BOOL };
}

export function isNull(operand: Expr): Expr {
  return { kind: 'isNull', operand, type: BOOL };
}

export function ifElse(when: Expr, then: Expr, otherwise: Expr): Expr {
  return { kind: 'case', branches: [{ when, then }], otherwise, type: otherwise.type };
}

export function conjunctsOf(expr: Expr): Expr[] {
  return expr.kind === 'and' ? expr.args.flatMap(conjunctsOf) : [expr];
}

export const ONE_ROW: Values = { kind: 'values', columns: [], rows: [[]] };

export function passThrough(column: Column): Assignment {
  return { output: column, expr: column };
}

export function project(input: Plan, assignments: readonly Assignment[]): Project {
  return { kind: 'project', input, assignments };
}

/** Keeps every column and appends more. */
export function extend(input: Plan, assignments: readonly Assignment[]): Project {
  return project(input, [...outputsOf(input).map(passThrough), ...assignments]);
}

export function filter(input: Plan, conditions: readonly Expr[]): Plan {
  return conditions.length === 0 ? input : { kind: 'filter', input, conditions };
}

export function join(type: Join['type'], left: Plan, right: Plan, conditions: readonly Expr[] = []): Join {
  return { kind: 'join', type, left, right, keys: [], conditions, lateral: false };
}

/** An input of a set operation that gives these values. */
export function branchOf(input: Plan, values: readonly Expr[], factory: ColumnFactory): Branch {
  const assignments = values.map((value) => factory.assign(value));
  return { plan: project(input, assignments), columns: assignments.map(({ output }) => output) };
}
