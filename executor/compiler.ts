/** Turns a plan into operators. This is the one place that knows which code runs which node. */
import { isWait } from '../common/task.ts';
import type { Stream } from '../common/vector.ts';
import { fetchWhole } from '../planner/foreign/split.ts';
import type { Column, ColumnId, Expr } from '../planner/plan/expr.ts';
import type { Plan } from '../planner/plan/plan.ts';
import {
  columnsReadDirectly,
  exprsOf,
  outerReferencesOf,
  outputsOf,
  referencesOf,
} from '../planner/plan/walk.ts';
import { compileBatch, compileSelector } from './expressions/batch.ts';
import { scopeOf } from './expressions/scope.ts';
import { compileEvaluator } from './expressions/waiting.ts';
import { compileRemote } from './foreign/remote.ts';
import type {
  BatchEvaluator,
  Compiler,
  NodeCompiler,
  NodeStatistics,
  Operator,
  RowEvaluator,
  Selector,
} from './operator.ts';
import { compileAggregate } from './operators/aggregate.ts';
import { compileExpand } from './operators/expand.ts';
import { compileHashJoin } from './joins/hash-join.ts';
import { compileLateralJoin } from './joins/lateral-join.ts';
import { compileLookup } from './joins/lookup.ts';
import { compileSetOperation } from './operators/set-operation.ts';
import { compileRead, compileRecursion, compileWith } from './operators/shared.ts';
import { compileSort, compileTop } from './operators/sort.ts';
import {
  compileAppend,
  compileFilter,
  compileLimit,
  compileNumber,
  compileProject,
  compileValues,
} from './operators/streaming.ts';
import { compileWindow } from './operators/window.ts';
import { statisticsOf } from './run.ts';
import { compileScan } from './scan/scan.ts';
import type { Session } from './session.ts';
import { compileSequencedAggregate } from './temporal/aggregate.ts';
import { compileCoalesce, compileSequencedSetOperation } from './temporal/counts.ts';
import { compileAdjust, compileSequencedJoin } from './temporal/joins/join.ts';
import { compileOverRectangles } from './temporal/rectangles/index.ts';
import { compileSequencedTop } from './temporal/top.ts';
import { compileCovering } from './views/covering.ts';
import { compileLock } from './write/lock.ts';
import { compileModify } from './write/modify.ts';

export class PlanCompiler implements Compiler {
  /** A subquery's plan is asked for by each form of its expression. */
  readonly #compiled = new WeakMap<Plan, Operator>();

  constructor(readonly session: Session) {}

  operator(plan: Plan): Operator {
    const operator =
      this.#compiled.get(plan) ?? this.#compile(plan, new Set(outputsOf(plan).map(({ id }) => id)));
    this.#compiled.set(plan, operator);
    return operator;
  }

  row(expr: Expr, layout: readonly Column[]): RowEvaluator {
    return compileEvaluator(expr, scopeOf(this, layout));
  }

  batch(exprs: readonly Expr[], layout: readonly Column[]): BatchEvaluator {
    return compileBatch(exprs, scopeOf(this, layout));
  }

  selector(conditions: readonly Expr[], layout: readonly Column[]): Selector {
    return compileSelector(conditions, scopeOf(this, layout));
  }

  #compile(plan: Plan, readAbove: ReadonlySet<ColumnId>): Operator {
    let readHere: ReadonlySet<ColumnId> | undefined;
    const operator = compileNode(plan, {
      session: this.session,
      operator: (other) => this.operator(other),
      row: (expr, layout) => this.row(expr, layout),
      batch: (exprs, layout) => this.batch(exprs, layout),
      selector: (conditions, layout) => this.selector(conditions, layout),
      input: (input) => this.#compile(input, (readHere ??= columnsReadFromInputs(plan, readAbove))),
      kept: (columns) => columns.map(({ id }) => readAbove.has(id)),
    });
    return (run, wanted) => {
      const statistics = statisticsOf(run, plan);
      return statistics ? measured(operator(run, wanted), statistics) : operator(run, wanted);
    };
  }
}

function columnsReadFromInputs(plan: Plan, readAbove: ReadonlySet<ColumnId>): Set<ColumnId> {
  const passedOn = outputsOf(plan).filter(({ id }) => readAbove.has(id));
  const read = new Set([...passedOn, ...columnsReadDirectly(plan)].map(({ id }) => id));
  for (const expr of exprsOf(plan)) for (const id of referencesOf(expr).keys()) read.add(id);
  if (plan.kind === 'join' && plan.lateral)
    for (const id of outerReferencesOf(plan.right).keys()) read.add(id);
  return read;
}

function compileNode(plan: Plan, compiler: NodeCompiler): Operator {
  const overRectangles = compileOverRectangles(plan, compiler);
  if (overRectangles) return overRectangles;
  switch (plan.kind) {
    case 'scan':
      if (!plan.table.foreign) return compileScan(plan, compiler);
      return compiler.operator(fetchWhole(plan, compiler.session.transaction.catalog));
    case 'remote':
      return compileRemote(plan, compiler);
    case 'values':
      return compileValues(plan, compiler);
    case 'filter':
      return compileFilter(plan, compiler);
    case 'project':
      return compileProject(plan, compiler);
    case 'expand':
      return compileExpand(plan, compiler);
    case 'number':
      return compileNumber(plan, compiler);
    case 'join':
      if (plan.periods) return compileSequencedJoin(plan, plan.periods, compiler);
      return plan.lateral ? compileLateralJoin(plan, compiler) : compileHashJoin(plan, compiler);
    case 'adjust':
      return compileAdjust(plan, compiler);
    case 'aggregate':
      return plan.sweep
        ? compileSequencedAggregate(plan, plan.sweep, compiler)
        : compileAggregate(plan, compiler);
    case 'window':
      return compileWindow(plan, compiler);
    case 'sort':
      return compileSort(plan, compiler);
    case 'limit':
      return compileLimit(plan, compiler);
    case 'top':
      return plan.sweep ? compileSequencedTop(plan, plan.sweep, compiler) : compileTop(plan, compiler);
    case 'append':
      return plan.covering ? compileCovering(plan, plan.covering, compiler) : compileAppend(plan, compiler);
    case 'setOperation':
      if (plan.periods) return compileSequencedSetOperation(plan, plan.periods, compiler);
      return compileSetOperation(plan, compiler);
    case 'coalesce':
      return compileCoalesce(plan, compiler);
    case 'with':
      return compileWith(plan, compiler);
    case 'read':
      return compileRead(plan);
    case 'recursion':
      return compileRecursion(plan, compiler);
    case 'lookup':
      return compileLookup(plan, compiler);
    case 'lock':
      return compileLock(plan, compiler);
    case 'modify':
      return compileModify(plan, compiler);
  }
}

function* measured(stream: Stream, statistics: NodeStatistics): Stream {
  const before = statistics.milliseconds;
  let awaitsFirstRow = true;
  let resumed = performance.now();
  const stopClock = (): void => {
    statistics.milliseconds += performance.now() - resumed;
    if (awaitsFirstRow) statistics.firstRowMilliseconds += statistics.milliseconds - before;
    awaitsFirstRow = false;
  };
  statistics.loops++;
  for (const item of stream) {
    if (isWait(item)) {
      yield item;
      continue;
    }
    stopClock();
    statistics.rows += item.length;
    yield item;
    resumed = performance.now();
  }
  stopClock();
}
