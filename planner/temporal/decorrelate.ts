/** Rewrites of lateral joins into ordinary ones. They hold for plain plans, and so at every instant. */
import { INT8 } from '../../common/types/index.ts';
import { and, extend, filter, isVolatile, join, passThrough, TRUE } from '../plan/build.ts';
import type { Column, ColumnId, Expr } from '../plan/expr.ts';
import type { Aggregate, Join, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { substituteOuter } from '../plan/substitute.ts';
import { exprsOf, outerReferencesOf, outputsOf, referencesOf } from '../plan/walk.ts';
import { limitAsTop } from './groups.ts';
import type { Sequencer } from './sequencer.ts';

type Ids = ReadonlySet<ColumnId>;

const idsOf = (columns: readonly Column[]): Ids => new Set(columns.map(({ id }) => id));
const reads = (expr: Expr, ids: Ids): boolean => [...referencesOf(expr).keys()].some((id) => ids.has(id));
const dependsOn = (plan: Plan, ids: Ids): boolean =>
  [...outerReferencesOf(plan).keys()].some((id) => ids.has(id));

/** The columns of `left` that `right` reads. */
export function correlation(left: Plan, right: Plan): Column[] {
  const references = outerReferencesOf(right);
  return outputsOf(left).filter(({ id }) => references.has(id));
}

interface Hoisted {
  readonly plan: Plan;
  readonly conditions: readonly Expr[];
}

/** Splits a plan into one that reads no `outer` column and conditions that do, if filters are all that read them. */
function hoist(plan: Plan, outer: Ids, sequencer: Sequencer): Hoisted | undefined {
  if (!dependsOn(plan, outer)) return { plan, conditions: [] };
  const lifted = exprsOf(plan).filter((expr) => reads(expr, outer));
  if (lifted.some((expr) => isVolatile(expr) || sequencer.hasVaryingSubquery(expr))) return undefined;
  const staying = (conditions: readonly Expr[]): Expr[] =>
    conditions.filter((condition) => !reads(condition, outer));
  const moving = (conditions: readonly Expr[]): Expr[] =>
    conditions.filter((condition) => reads(condition, outer));
  if (plan.kind === 'sort') return hoist(plan.input, outer, sequencer);
  if (plan.kind === 'filter') {
    const input = hoist(plan.input, outer, sequencer);
    return (
      input && {
        plan: filter(input.plan, staying(plan.conditions)),
        conditions: [...input.conditions, ...moving(plan.conditions)],
      }
    );
  }
  if (plan.kind === 'project' && lifted.length === 0) {
    const input = hoist(plan.input, outer, sequencer);
    if (!input) return undefined;
    const kept = idsOf(outputsOf(plan));
    const needed = outputsOf(input.plan).filter(
      ({ id }) => !kept.has(id) && input.conditions.some((c) => referencesOf(c).has(id)),
    );
    return {
      ...input,
      plan: { ...plan, input: input.plan, assignments: [...plan.assignments, ...needed.map(passThrough)] },
    };
  }
  if (plan.kind !== 'join' || plan.type !== 'inner' || plan.lateral || plan.keys.length > 0) return undefined;
  const [left, right] = [hoist(plan.left, outer, sequencer), hoist(plan.right, outer, sequencer)];
  if (!left || !right) return undefined;
  return {
    plan: { ...plan, left: left.plan, right: right.plan, conditions: staying(plan.conditions) },
    conditions: [...left.conditions, ...right.conditions, ...moving(plan.conditions)],
  };
}

/** An ordinary join with the same rows, or undefined if there is no better way than a run for each binding. */
export function decorrelate(node: Join, sequencer: Sequencer): Plan | undefined {
  const outer = correlation(node.left, node.right);
  const hoisted = hoist(node.right, idsOf(outer), sequencer);
  if (hoisted)
    return {
      ...node,
      lateral: false,
      right: hoisted.plan,
      conditions: [...hoisted.conditions, ...node.conditions],
    };
  if (!comparesUnequally(node.right, idsOf(outer))) return undefined;
  const { rows, renaming, joinBack } = numberRows(node.left, outer, sequencer);
  const answers = pushRows(substituteOuter(node.right, renaming), rows, sequencer);
  return answers && joinBack(node.type, answers, node.conditions);
}

/** With equalities alone, rows that share a binding share one run, which beats pairing each with all its partners. */
function comparesUnequally(plan: Plan, outer: Ids): boolean {
  const isEquality = (expr: Expr): boolean =>
    expr.kind === 'call' &&
    expr.signature.name === '=' &&
    expr.args.some((arg) => !reads(arg, outer)) &&
    expr.args.some((arg) => [...referencesOf(arg).keys()].every((id) => outer.has(id)));
  if (exprsOf(plan).some((expr) => reads(expr, outer) && !isEquality(expr))) return true;
  return 'input' in plan && comparesUnequally(plan.input, outer);
}

export interface NumberedRows {
  /** Each row's number, then the chosen columns under new ids. */
  readonly rows: Plan;
  readonly renaming: ReadonlyMap<ColumnId, Column>;
  /** Joins the original rows to answers that carry their numbers. */
  joinBack(type: Join['type'], answers: Plan, conditions: readonly Expr[]): Plan;
}

export function numberRows(input: Plan, columns: readonly Column[], sequencer: Sequencer): NumberedRows {
  const number = sequencer.columns.create('row number', INT8);
  const shared = share({ kind: 'number', input, output: number }, sequencer.columns);
  const rows = shared.copy([number, ...columns]);
  const keys = [{ left: number, right: rows.columns[0], nullsMatch: false }];
  return {
    rows,
    renaming: new Map(columns.map(({ id }, i) => [id, rows.columns[i + 1]])),
    joinBack: (type, answers, conditions) =>
      shared.within({ ...join(type, shared.original, answers, conditions), keys }),
  };
}

/** Runs a plan for all `rows` at once: the result has their columns as well as its own. */
function pushRows(plan: Plan, rows: Plan, sequencer: Sequencer): Plan | undefined {
  const carried = outputsOf(rows);
  const [number] = carried;
  const hoisted = hoist(plan, idsOf(carried), sequencer);
  if (hoisted) return join('inner', rows, hoisted.plan, hoisted.conditions);
  if (plan.kind === 'limit') return pushRows(limitAsTop(plan), rows, sequencer);
  if (plan.kind === 'aggregate' && plan.keys.length === 0) return aggregatePerRow(plan, rows, sequencer);
  const input = 'input' in plan && plan.kind !== 'with' ? pushRows(plan.input, rows, sequencer) : undefined;
  if (!input) return undefined;
  switch (plan.kind) {
    case 'sort':
      return input;
    case 'filter':
    case 'expand':
      return { ...plan, input };
    case 'project':
      return { ...plan, input, assignments: [...plan.assignments, ...carried.map(passThrough)] };
    case 'aggregate':
      return carried.every(({ type }) => type.key)
        ? { ...plan, input, keys: [...plan.keys, ...carried.map(passThrough)] }
        : undefined;
    case 'window':
      return { ...plan, input, partition: [number, ...plan.partition] };
    case 'top': {
      const hasFixedCounts = ![plan.count, plan.offset].some(
        (count) => count && reads(count, idsOf(carried)),
      );
      return hasFixedCounts ? { ...plan, input, partition: [number, ...plan.partition] } : undefined;
    }
    default:
      return undefined;
  }
}

/** An aggregate without keys has a row even for no input, so the rows without partners are kept and not counted. */
function aggregatePerRow(node: Aggregate, rows: Plan, sequencer: Sequencer): Plan | undefined {
  const carried = outputsOf(rows);
  const hoisted = hoist(node.input, idsOf(carried), sequencer);
  if (!hoisted || node.sweep || !carried.every(({ type }) => type.key)) return undefined;
  const matched = sequencer.columns.assign(TRUE, 'matched');
  const input = join('left', rows, extend(hoisted.plan, [matched]), hoisted.conditions);
  const aggregates = node.aggregates.map((call) => ({
    ...call,
    filter: and([matched.output, ...(call.filter ? [call.filter] : [])]),
  }));
  return { ...node, input, keys: carried.map(passThrough), aggregates };
}
