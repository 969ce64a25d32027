/**
 * Drops the columns that nothing reads, with the work that made them, and merges stacked projections. What is
 * volatile is kept and not moved. A left join that adds no wanted column and no row goes too.
 */
import type { Catalog } from '../../../storage/schema/catalog.ts';
import { isVolatile, passThrough, project, substitute } from '../../plan/build.ts';
import { isVolatilePlan } from '../../plan/compare.ts';
import type { Column, ColumnId, Expr } from '../../plan/expr.ts';
import type { Assignment, Join, Plan, With } from '../../plan/plan.ts';
import {
  columnsReadDirectly,
  exprsOf,
  mapInputs,
  operandsOf,
  outerReferencesOf,
  outputsOf,
  referencesOf,
  visitReferences,
} from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { asJoinKey, hasSubquery, idsOf, isTrivial, outputIds } from '../predicates.ts';
import { isUniqueOn } from '../properties.ts';
import { readsOf } from './inline-shared.ts';

/** The result has exactly the columns that are read from it, in their order. */
export function pruneColumns(plan: Plan, { env, results }: Context): Plan {
  return exactly(new Pruner(idsOf(results), env.catalog).prune(plan), results);
}

class Pruner {
  /** Grows on the way down. Ids are unique, so one set serves every branch. */
  readonly #needed: Set<ColumnId>;
  readonly #catalog: Catalog;

  constructor(needed: Set<ColumnId>, catalog: Catalog) {
    this.#needed = needed;
    this.#catalog = catalog;
  }

  /** The result has every needed column, and perhaps others. */
  prune(original: Plan): Plan {
    if (original.kind === 'with') return this.#pruneWith(original);
    const plan = this.#dropOutputs(original);
    if (plan.kind === 'join' && this.#isIdle(plan)) return this.prune(plan.left);
    if (plan.kind === 'window' && plan.calls.length === 0) return this.prune(plan.input);
    if (plan.kind === 'number' && !this.#isNeeded(plan.output)) return this.prune(plan.input);
    for (const expr of exprsOf(plan)) visitReferences(expr, ({ id }) => this.#needed.add(id));
    this.#need(columnsReadDirectly(plan));
    switch (plan.kind) {
      case 'scan':
        return { ...plan, columns: plan.columns.filter(({ output }) => this.#isNeeded(output)) };
      case 'project':
        return projection(this.prune(plan.input), plan.assignments);
      case 'join': {
        const right = this.prune(plan.right);
        if (plan.lateral) this.#need(outerReferencesOf(right).values());
        return { ...plan, left: this.prune(plan.left), right };
      }
      default:
        return mapInputs(plan, (input) => this.prune(input));
    }
  }

  #isNeeded(column: Column): boolean {
    return this.#needed.has(column.id);
  }

  #need(columns: Iterable<Column>): void {
    for (const { id } of columns) this.#needed.add(id);
  }

  #dropOutputs(plan: Plan): Plan {
    const isWanted = (output: Column, exprs: readonly Expr[]): boolean =>
      this.#isNeeded(output) || exprs.some(isVolatile);
    const atNeeded = <T>(columns: readonly Column[], items: readonly T[]): T[] =>
      items.filter((_, i) => this.#isNeeded(columns[i]));
    switch (plan.kind) {
      case 'project':
        return {
          ...plan,
          assignments: plan.assignments.filter(({ output, expr }) => isWanted(output, [expr])),
        };
      case 'aggregate': {
        const aggregates = plan.aggregates.filter(({ output, args }) => isWanted(output, args));
        return aggregates.length + plan.keys.length === 0 ? plan : { ...plan, aggregates };
      }
      case 'window':
        return { ...plan, calls: plan.calls.filter(({ output, args }) => isWanted(output, args)) };
      case 'read':
        return {
          ...plan,
          columns: atNeeded(plan.columns, plan.columns),
          positions: atNeeded(plan.columns, plan.positions),
        };
      case 'append': {
        const branches = plan.branches.map((branch) => ({
          ...branch,
          columns: atNeeded(plan.columns, branch.columns),
        }));
        return { ...plan, branches, columns: atNeeded(plan.columns, plan.columns) };
      }
      default:
        return plan;
    }
  }

  #isIdle(join: Join): boolean {
    if (join.type !== 'left' || join.lateral || join.periods) return false;
    if (outputsOf(join.right).some((column) => this.#isNeeded(column))) return false;
    const [leftIds, rightIds] = [outputIds(join.left), outputIds(join.right)];
    const keys = [
      ...join.keys,
      ...join.conditions.flatMap((each) => asJoinKey(each, leftIds, rightIds) ?? []),
    ];
    const matched = keys.flatMap(({ right, nullsMatch }) =>
      right.kind === 'column' && !nullsMatch ? [right] : [],
    );
    if (!isUniqueOn(join.right, idsOf(matched), false, this.#catalog)) return false;
    return !join.conditions.some(isVolatile) && !isVolatilePlan(join.right);
  }

  /** Reads name columns by position, so a position that none reads is filled with a column that one does. */
  #pruneWith(plan: With): Plan {
    const input = this.prune(plan.input);
    const read = new Set(readsOf(input, plan.id).flatMap(({ positions }) => positions));
    const filler = plan.definition.columns[[...read][0] ?? 0];
    const columns = plan.definition.columns.map((column, i) => (read.has(i) ? column : filler));
    this.#need(columns);
    return { ...plan, input, definition: { plan: this.prune(plan.definition.plan), columns } };
  }
}

function exactly(plan: Plan, columns: readonly Column[]): Plan {
  const outputs = outputsOf(plan);
  if (outputs.length === columns.length && outputs.every((column, i) => column.id === columns[i].id))
    return plan;
  return merged(plan, columns.map(passThrough));
}

function projection(input: Plan, assignments: readonly Assignment[]): Plan {
  const inputs = outputIds(input);
  const passes = ({ output, expr }: Assignment): boolean =>
    expr.kind === 'column' && expr.id === output.id && inputs.has(expr.id);
  return assignments.every(passes) ? input : merged(input, assignments);
}

/** One projection in place of two, unless that would compute something twice. */
function merged(input: Plan, assignments: readonly Assignment[]): Plan {
  if (input.kind !== 'project') return project(input, assignments);
  const uses = new Map<ColumnId, number>();
  for (const { expr } of assignments) countUses(expr, uses);
  const isInlinable = ({ output, expr }: Assignment): boolean =>
    isTrivial(expr) || ((uses.get(output.id) ?? 0) <= 1 && !isVolatile(expr) && !hasSubquery(expr));
  if (!input.assignments.every(isInlinable)) return project(input, assignments);
  const replacements = new Map(input.assignments.map(({ output, expr }) => [output.id, expr]));
  return project(
    input.input,
    assignments.map(({ output, expr }) => ({ output, expr: substitute(expr, replacements) })),
  );
}

/** A subquery or a loop over an array may use a column any number of times. */
function countUses(expr: Expr, uses: Map<ColumnId, number>): void {
  if (expr.kind === 'column') uses.set(expr.id, (uses.get(expr.id) ?? 0) + 1);
  else if (expr.kind === 'subquery' || expr.kind === 'mapArray')
    for (const id of referencesOf(expr).keys()) uses.set(id, Infinity);
  else for (const operand of operandsOf(expr)) countUses(operand, uses);
}
