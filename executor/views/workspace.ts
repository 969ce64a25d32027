/** Runs the small plans of one differential refresh, all on one snapshot, for as long as that beats recomputing. */
import { isWait, type Task } from '../../common/task.ts';
import { arrayType, baseTypeOf } from '../../common/types/index.ts';
import { arrayOf, type Row, type Value } from '../../common/values.ts';
import { batchOf, rowAt } from '../../common/vector.ts';
import { Estimator } from '../../planner/optimizer/cost/estimator.ts';
import { optimize } from '../../planner/optimizer/index.ts';
import { memberOf } from '../../planner/optimizer/predicates.ts';
import { type ColumnFactory, constant, filter, isNull, or, project } from '../../planner/plan/build.ts';
import type { Column, Expr } from '../../planner/plan/expr.ts';
import type { Plan } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { SqlType } from '../../common/types/type.ts';
import { readSource } from '../expressions/plan-cache.ts';
import type { Compiler, Run } from '../operator.ts';
import { inBatches } from '../vectors/reshape.ts';
import { identityOf } from './rows.ts';

/** Thrown when the changes cannot be followed, or would take longer than starting afresh. */
export class MustRecompute extends Error {}

/** Microseconds to carry one row through a step, in the optimizer's units. */
const ROW_COST = 3;
/** Rows are held in memory, so their number is bounded whatever the budget. */
const MAX_ROWS = 500_000;

/** Some values of an expression. */
export interface ValueList {
  readonly type: SqlType;
  readonly values: readonly Value[];
}

export class Workspace {
  #budget: number;
  #rows = 0;

  constructor(
    readonly run: Run,
    readonly compiler: Compiler,
    readonly columns: ColumnFactory,
    budget: number,
  ) {
    this.#budget = budget;
  }

  spend(microseconds: number): void {
    this.#budget -= microseconds;
    if (this.#budget < 0) throw new MustRecompute('that is cheaper');
  }

  hold(rows: number): void {
    this.spend(rows * ROW_COST);
    if ((this.#rows += rows) > MAX_ROWS) throw new MustRecompute('too many rows have changed');
  }

  /** A plan that gives these rows. */
  given(columns: readonly Column[], rows: readonly Row[]): Plan {
    const id = this.columns.nextId();
    const batch = batchOf(rows, columns.length);
    readSource(id).set(this.run, function* () {
      if (batch.length > 0) yield* inBatches(batch);
    });
    return {
      kind: 'read',
      id,
      name: 'changes',
      columns,
      positions: columns.map((_, i) => i),
      expectedRows: rows.length,
    };
  }

  /** Spends the plan's cost at once. The plan runs when the result is used. */
  rowsOf(plan: Plan): Task<Row[]> {
    const env = this.run.session.planning();
    const optimized = optimize(plan, env, this.columns);
    this.spend(new Estimator(env).estimate(optimized).cost);
    return this.#collect(optimized);
  }

  *#collect(optimized: Plan): Task<Row[]> {
    const rows: Row[] = [];
    for (const item of this.compiler.operator(optimized)(this.run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      this.hold(item.length);
      for (let index = 0; index < item.length; index++) rows.push(rowAt(item, index));
      if (this.run.session.pacer.due()) yield* this.run.session.pacer.pause();
    }
    return rows;
  }

  /** The values that expressions over a plan's columns take in some of its rows. */
  *valuesOf(exprs: readonly Expr[], plan: Plan, rows: readonly Row[]): Task<ValueList[]> {
    const assignments = exprs.map((expr) => this.columns.assign(expr));
    const found =
      rows.length > 0 ? yield* this.rowsOf(project(this.given(outputsOf(plan), rows), assignments)) : [];
    return exprs.map(({ type }, i) => ({ type, values: found.map((row) => row[i]) }));
  }

  /**
   * The plan's rows in which each expression has one of its values, NULL included. An expression of a type without
   * such a test is left free, so the result may hold more; it never holds only a part of the rows that share a key.
   */
  restrict(plan: Plan, exprs: readonly Expr[], lists: readonly ValueList[]): Plan {
    const { library } = this.run.session.planning();
    const conditions = exprs.flatMap((expr, i) => {
      const type = baseTypeOf(lists[i].type);
      const distinct = [...new Map(lists[i].values.map((value) => [identityOf(value), value])).values()];
      const known = distinct.filter((value) => value !== null);
      const test = type.kind === 'base' && memberOf(library, expr, constant(arrayOf(known), arrayType(type)));
      return test ? [known.length < distinct.length ? or([test, isNull(expr)]) : test] : [];
    });
    return filter(plan, conditions);
  }
}
