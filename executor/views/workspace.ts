/** Runs the small plans of one differential refresh, all on one snapshot, for as long as that beats recomputing. */
import { isWait, type Task } from '../../common/task.ts';
import { arrayType, baseTypeOf, BOOL } from '../../common/types/index.ts';
import { arrayOf, type Row, type Value } from '../../common/values.ts';
import { batchOf, rowAt, type Stream } from '../../common/vector.ts';
import { Estimator } from '../../planner/optimizer/cost/estimator.ts';
import { optimize } from '../../planner/optimizer/index.ts';
import { memberOf } from '../../planner/optimizer/predicates.ts';
import {
  type ColumnFactory,
  constant,
  filter,
  isNull,
  or,
  project,
  sameExpr,
} from '../../planner/plan/build.ts';
import type { Column, Expr } from '../../planner/plan/expr.ts';
import type { Plan } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { SqlType } from '../../common/types/type.ts';
import { readSource } from '../expressions/plan-cache.ts';
import type { Compiler, Run } from '../operator.ts';
import { inBatches } from '../vectors/reshape.ts';
import { identityOf, type Difference } from './rows.ts';

/** Thrown when the changes cannot be followed, or would take longer than starting afresh. */
export class MustRecompute extends Error {}

/** Microseconds that holding a row takes at the very least. */
const ROW_COST = 1;
/** Microseconds that following the changes may always take, since estimates this small mean little. */
const LEAST_BUDGET = 20_000;
/** Rows are held in memory, so their number is bounded whatever the budget. */
const MAX_ROWS = 500_000;

/** Some values of an expression. */
export interface ValueList {
  readonly type: SqlType;
  readonly values: readonly Value[];
}

export class Workspace {
  /** Has the caller's snapshot, but not its variables and CTEs, whose ids may be those of the view's. */
  readonly run: Run;
  #budget: number | undefined;
  #spent = 0;
  #rows = 0;

  constructor(
    run: Run,
    readonly compiler: Compiler,
    readonly columns: ColumnFactory,
    /** Recomputing costs this query, and so many microseconds more. */
    private readonly alternative: { readonly query: Plan; readonly extraCost: number },
  ) {
    this.run = {
      ...run,
      variables: [],
      resources: { ...run.resources, locals: undefined },
      analysis: undefined,
    };
  }

  /** Gives up unless so many more microseconds can be afforded. */
  spend(microseconds: number): void {
    this.#require((this.#spent += microseconds));
  }

  /** Work that is done is not saved by giving up, so rows stop a refresh only when they far exceed what was planned. */
  hold(rows: number): void {
    this.#rows += rows;
    this.#require(this.#rows * ROW_COST);
    if (this.#rows > MAX_ROWS) throw new MustRecompute('too many rows have changed');
  }

  #require(microseconds: number): void {
    const { query, extraCost } = this.alternative;
    if (
      microseconds > LEAST_BUDGET &&
      microseconds > (this.#budget ??= this.estimate(query).cost + extraCost)
    )
      throw new MustRecompute('that is cheaper');
  }

  *breathe(): Task<void> {
    const { pacer } = this.run.session;
    if (pacer.due()) yield* pacer.pause();
  }

  /** A plan that gives these rows. */
  given(columns: readonly Column[], rows: readonly Row[]): Plan {
    const batch = batchOf(rows, columns.length);
    return this.#read(columns, rows.length, function* () {
      if (batch.length > 0) yield* inBatches(batch);
    });
  }

  /** A plan that gives these rows once. */
  streamed(columns: readonly Column[], rows: Stream): Plan {
    return this.#read(columns, undefined, () => rows);
  }

  /** A plan that gives the rows that another has lost and gained, with a last column that tells them apart. */
  signed(plan: Plan, { deleted, inserted }: Difference): { plan: Plan; isInserted: Column } {
    const isInserted = this.columns.create('inserted', BOOL);
    const rows = [...deleted.map((row) => [...row, false]), ...inserted.map((row) => [...row, true])];
    return { plan: this.given([...outputsOf(plan), isInserted], rows), isInserted };
  }

  #read(columns: readonly Column[], expectedRows: number | undefined, source: () => Stream): Plan {
    const id = this.columns.nextId();
    readSource(id).set(this.run, source);
    return { kind: 'read', id, name: 'changes', columns, positions: columns.map((_, i) => i), expectedRows };
  }

  /** Runs a plan outside the budget. */
  streamOf(plan: Plan): Stream {
    return this.compiler.operator(optimize(plan, this.run.session.planning(), this.columns))(this.run);
  }

  estimate(plan: Plan): { readonly rows: number; readonly cost: number } {
    const env = this.run.session.planning();
    return new Estimator(env).estimate(optimize(plan, env, this.columns));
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
      yield* this.breathe();
    }
    return rows;
  }

  /** The values that expressions over a plan's columns take in some of its rows. */
  *valuesOf(exprs: readonly Expr[], plan: Plan, rows: readonly Row[]): Task<ValueList[]> {
    const outputs = outputsOf(plan);
    const positions = exprs.map((expr) => outputs.findIndex((output) => sameExpr(output, expr)));
    if (rows.length === 0 || !positions.includes(-1))
      return exprs.map(({ type }, i) => ({ type, values: rows.map((row) => row[positions[i]]) }));
    const assignments = exprs.map((expr) => this.columns.assign(expr));
    const found = yield* this.rowsOf(project(this.given(outputs, rows), assignments));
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
