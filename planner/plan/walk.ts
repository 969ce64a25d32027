/** The one place that knows where each node keeps its inputs and expressions. */
import type { AggregateCall, Column, ColumnId, Expr, SortKey } from './expr.ts';
import { mapModifyExprs, modifyVariables } from './modify.ts';
import type {
  Assignment,
  Branch,
  FrameBound,
  PairedPeriods,
  Pairing,
  Period,
  Plan,
  Scan,
  SystemTime,
} from './plan.ts';

type Rewrite<T> = (node: T) => T;

const NONE: readonly never[] = [];

/** An expression's direct operands. A subquery's plan is not one. */
export function operandsOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case 'column':
    case 'constant':
    case 'parameter':
    case 'present':
      return NONE;
    case 'call':
    case 'and':
    case 'or':
    case 'coalesce':
    case 'greatest':
    case 'least':
      return expr.args;
    case 'relabel':
    case 'not':
    case 'isNull':
    case 'bound':
    case 'shownBound':
      return [expr.operand];
    case 'case':
      return [...expr.branches.flatMap(({ when, then }) => [when, then]), expr.otherwise];
    case 'let':
    case 'mapArray':
      return [expr.value, expr.body];
    case 'quantified':
      return [expr.left, expr.array];
    case 'subquery':
      return expr.form === 'any' ? [expr.test] : NONE;
  }
}

/** Rewrites an expression's direct operands. If none changes, the result is the same object. */
export function mapOperands(expr: Expr, rewrite: Rewrite<Expr>): Expr {
  const operands = operandsOf(expr);
  let changed: Expr[] | undefined;
  for (let i = 0; i < operands.length; i++) {
    const operand = rewrite(operands[i]);
    if (operand !== operands[i]) (changed ??= [...operands])[i] = operand;
  }
  return changed ? withOperands(expr, changed) : expr;
}

function withOperands(expr: Expr, operands: readonly Expr[]): Expr {
  const [first, second] = operands;
  if ('args' in expr) return { ...expr, args: operands };
  if ('operand' in expr) return { ...expr, operand: first };
  if ('body' in expr) return { ...expr, value: first, body: second };
  if ('array' in expr) return { ...expr, left: first, array: second };
  if ('test' in expr) return { ...expr, test: first };
  if (expr.kind !== 'case') return expr;
  const branches = expr.branches.map((_, i) => ({ when: operands[2 * i], then: operands[2 * i + 1] }));
  return { ...expr, branches, otherwise: operands[operands.length - 1] };
}

export function inputsOf(plan: Plan): readonly Plan[] {
  switch (plan.kind) {
    case 'scan':
    case 'remote':
    case 'values':
    case 'read':
      return NONE;
    case 'join':
    case 'adjust':
      return [plan.left, plan.right];
    case 'append':
      return plan.branches.map((branch) => branch.plan);
    case 'setOperation':
      return [plan.left.plan, plan.right.plan];
    case 'with':
      return [plan.definition.plan, plan.input];
    case 'recursion':
      return [plan.seed.plan, plan.step.plan];
    default:
      return [plan.input];
  }
}

/** Rewrites a node's direct inputs. */
export function mapInputs(plan: Plan, rewrite: Rewrite<Plan>): Plan {
  const branch = (input: Branch): Branch => ({ ...input, plan: rewrite(input.plan) });
  switch (plan.kind) {
    case 'scan':
    case 'remote':
    case 'values':
    case 'read':
      return plan;
    case 'join':
    case 'adjust':
      return { ...plan, left: rewrite(plan.left), right: rewrite(plan.right) };
    case 'append':
      return { ...plan, branches: plan.branches.map(branch) };
    case 'setOperation':
      return { ...plan, left: branch(plan.left), right: branch(plan.right) };
    case 'with':
      return { ...plan, definition: branch(plan.definition), input: rewrite(plan.input) };
    case 'recursion':
      return { ...plan, seed: branch(plan.seed), step: branch(plan.step) };
    default:
      return { ...plan, input: rewrite(plan.input) };
  }
}

/** Rewrites a node's own expressions. Columns that it reads by id alone are in `columnsReadDirectly`. */
export function mapExprs(plan: Plan, rewrite: Rewrite<Expr>): Plan {
  const all = (exprs: readonly Expr[]): Expr[] => exprs.map((expr) => rewrite(expr));
  const optional = (expr: Expr | undefined): Expr | undefined => expr && rewrite(expr);
  const order = (keys: readonly SortKey[]): SortKey[] =>
    keys.map((key) => ({ ...key, expr: rewrite(key.expr) }));
  const assign = (list: readonly Assignment[]): Assignment[] =>
    list.map(({ output, expr }) => ({ output, expr: rewrite(expr) }));
  const frameBound = (bound: FrameBound): FrameBound =>
    'offset' in bound ? { ...bound, offset: rewrite(bound.offset), limit: optional(bound.limit) } : bound;
  const aggregate = (call: AggregateCall): AggregateCall => ({
    ...call,
    args: all(call.args),
    direct: all(call.direct),
    filter: optional(call.filter),
    order: order(call.order),
  });
  switch (plan.kind) {
    case 'scan':
      return mapScanExprs(plan, rewrite);
    case 'remote':
      return { ...plan, parameters: all(plan.parameters) };
    case 'values':
      return { ...plan, rows: plan.rows.map(all) };
    case 'filter':
      return { ...plan, conditions: all(plan.conditions) };
    case 'project':
      return { ...plan, assignments: assign(plan.assignments) };
    case 'expand':
      return { ...plan, calls: plan.calls.map((call) => ({ ...call, args: all(call.args) })) };
    case 'join':
    case 'adjust':
      return mapPairingExprs(plan, rewrite);
    case 'aggregate':
      return { ...plan, keys: assign(plan.keys), aggregates: plan.aggregates.map(aggregate) };
    case 'window': {
      const calls = plan.calls.map((call) => ({
        ...call,
        args: all(call.args),
        filter: optional(call.filter),
        frame: { ...call.frame, start: frameBound(call.frame.start), end: frameBound(call.frame.end) },
      }));
      return { ...plan, partition: all(plan.partition), order: order(plan.order), calls };
    }
    case 'sort':
      return { ...plan, order: order(plan.order) };
    case 'limit':
      return { ...plan, count: optional(plan.count), offset: optional(plan.offset) };
    case 'top': {
      const counts = { count: optional(plan.count), offset: optional(plan.offset) };
      return { ...plan, partition: all(plan.partition), order: order(plan.order), ...counts };
    }
    case 'lookup':
      return { ...plan, keys: all(plan.keys), values: all(plan.values) };
    case 'modify':
      return mapModifyExprs(plan, rewrite);
    default:
      return plan;
  }
}

function mapPairingExprs<Node extends Pairing>(node: Node, rewrite: Rewrite<Expr>): Node {
  const keys = node.keys.map((key) => ({ ...key, left: rewrite(key.left), right: rewrite(key.right) }));
  return { ...node, keys, conditions: node.conditions.map((condition) => rewrite(condition)) };
}

function mapScanExprs(scan: Scan, rewrite: Rewrite<Expr>): Scan {
  const { access, region, systemTime } = scan;
  return {
    ...scan,
    filter: scan.filter.map((condition) => rewrite(condition)),
    systemTime: systemTime && mapSystemTime(systemTime, rewrite),
    region: region && {
      ...region,
      limits: region.limits.map((limit) => ({ ...limit, value: rewrite(limit.value) })),
      conditions: region.conditions.map((condition) => rewrite(condition)),
    },
    access: access && {
      ...access,
      equal: access.equal.map((value) => rewrite(value)),
      sortKeys: access.sortKeys?.map((key) => ({ ...key, expr: rewrite(key.expr) })),
      anyOf: access.anyOf && rewrite(access.anyOf),
      during: access.during && { from: rewrite(access.during.from), to: rewrite(access.during.to) },
      lower: access.lower && { ...access.lower, value: rewrite(access.lower.value) },
      upper: access.upper && { ...access.upper, value: rewrite(access.upper.value) },
    },
  };
}

function mapSystemTime(time: SystemTime, rewrite: Rewrite<Expr>): SystemTime {
  if (time.form === 'all') return time;
  if (time.form === 'as of') return { ...time, instant: rewrite(time.instant) };
  return { ...time, from: rewrite(time.from), to: rewrite(time.to) };
}

export function exprsOf(plan: Plan): readonly Expr[] {
  if (plan.kind === 'filter') return plan.conditions;
  if (plan.kind === 'project') return plan.assignments.map(({ expr }) => expr);
  if (plan.kind === 'scan' && !plan.access && !plan.systemTime) return plan.filter;
  const exprs: Expr[] = [];
  mapExprs(plan, (expr) => {
    exprs.push(expr);
    return expr;
  });
  return exprs;
}

/** Whether the expression or any operand, at any depth, passes the test. It does not enter subquery plans. */
export function someExpr(expr: Expr, test: (expr: Expr) => boolean): boolean {
  if (test(expr)) return true;
  for (const operand of operandsOf(expr)) if (someExpr(operand, test)) return true;
  return false;
}

export function sizeOf(expr: Expr): number {
  return operandsOf(expr).reduce((size, operand) => size + sizeOf(operand), 1);
}

export function periodColumns(period: Period | undefined): Column[] {
  return period ? [period.from, period.to] : [];
}

/** A sequenced operator's periods in its first dimension, then in the one across it. */
export function sweepsOf<T extends { readonly across?: T }>(swept: T | undefined): T[] {
  return swept ? [swept, ...sweepsOf(swept.across)] : [];
}

/** The columns of one of a sequenced operator's periods, in each of its dimensions. */
export function sweptColumns<Role extends 'input' | 'output' | 'left' | 'right'>(
  swept: Swept<Role> | undefined,
  role: Role,
): Column[] {
  return swept ? [swept[role].from, swept[role].to, ...sweptColumns(swept.across, role)] : [];
}

type Swept<Role extends string> = Readonly<Record<Role, Period>> & { readonly across?: Swept<Role> };

/** The periods of a join whose inputs have changed places. */
export function mirrored({ left, right, output, across }: PairedPeriods): PairedPeriods {
  return { left: right, right: left, output, across: across && mirrored(across) };
}

const knownOutputs = new WeakMap<Plan, readonly Column[]>();

/** A node's columns, in the order of its batches. */
export function outputsOf(plan: Plan): readonly Column[] {
  // Remembering costs more than listing a node's own columns.
  if (plan.kind === 'scan' || plan.kind === 'project' || plan.kind === 'filter') return computeOutputs(plan);
  let outputs = knownOutputs.get(plan);
  if (!outputs) knownOutputs.set(plan, (outputs = computeOutputs(plan)));
  return outputs;
}

function computeOutputs(plan: Plan): readonly Column[] {
  const produced = (items: readonly { output: Column }[]): Column[] => items.map((item) => item.output);
  switch (plan.kind) {
    case 'scan':
      return produced(plan.columns);
    case 'project':
      return produced(plan.assignments);
    case 'expand':
      return [
        ...outputsOf(plan.input),
        ...produced(plan.calls),
        ...(plan.ordinality ? [plan.ordinality] : []),
      ];
    case 'number':
      return [...outputsOf(plan.input), plan.output];
    case 'join': {
      const right = plan.type === 'semi' || plan.type === 'anti' ? [] : outputsOf(plan.right);
      return [...outputsOf(plan.left), ...right, ...sweptColumns(plan.periods, 'output')];
    }
    case 'adjust':
      return [...outputsOf(plan.left), ...sweptColumns(plan.periods, 'output')];
    case 'aggregate':
      return [...produced(plan.keys), ...produced(plan.aggregates), ...sweptColumns(plan.sweep, 'output')];
    case 'window':
      return [...outputsOf(plan.input), ...produced(plan.calls)];
    case 'top':
      return [...outputsOf(plan.input), ...sweptColumns(plan.sweep, 'output')];
    case 'setOperation':
      return [...plan.columns, ...sweptColumns(plan.periods, 'output')];
    case 'coalesce':
      return [...plan.columns, ...sweptColumns(plan.sweep, 'output')];
    case 'remote':
    case 'values':
    case 'append':
    case 'read':
    case 'recursion':
    case 'modify':
      return plan.columns;
    case 'filter':
    case 'sort':
    case 'limit':
    case 'with':
    case 'lookup':
    case 'lock':
      return outputsOf(plan.input);
  }
}

/** Input columns that a node names outside its expressions. Its inputs must output them. */
export function columnsReadDirectly(plan: Plan): Column[] {
  switch (plan.kind) {
    case 'join':
    case 'adjust':
      return [...sweptColumns(plan.periods, 'left'), ...sweptColumns(plan.periods, 'right')];
    case 'aggregate':
    case 'top':
      return sweptColumns(plan.sweep, 'input');
    case 'coalesce':
      return [...plan.columns, ...sweptColumns(plan.sweep, 'input')];
    case 'append':
      return plan.branches.flatMap((branch) => branch.columns);
    case 'setOperation': {
      const periods = [...sweptColumns(plan.periods, 'left'), ...sweptColumns(plan.periods, 'right')];
      return [...plan.left.columns, ...plan.right.columns, ...periods];
    }
    case 'with':
      return [...plan.definition.columns];
    case 'recursion':
      return [...plan.seed.columns, ...plan.step.columns];
    case 'lock':
      return plan.targets.map((target) => target.rowId);
    default:
      return [];
  }
}

export type ColumnSet = ReadonlyMap<ColumnId, Column>;

const NO_COLUMNS: ColumnSet = new Map();
const knownOuterReferences = new WeakMap<Plan, ColumnSet>();

/** The columns an expression reads, its subqueries' outer references included. */
export function referencesOf(expr: Expr): ColumnSet {
  if (expr.kind === 'constant' || expr.kind === 'parameter') return NO_COLUMNS;
  const references = new Map<ColumnId, Column>();
  visitReferences(expr, (column) => references.set(column.id, column));
  return references;
}

/** Like `referencesOf`, without building a set. A column may be visited more than once. */
export function visitReferences(expr: Expr, visit: (column: Column) => void): void {
  if (expr.kind === 'column') return visit(expr);
  let visitFree = visit;
  if (expr.kind === 'let' || expr.kind === 'mapArray') {
    visitFree = (column) => column.id !== expr.variable.id && visit(column);
  } else if (expr.kind === 'subquery') {
    for (const column of outerReferencesOf(expr.plan).values()) visit(column);
    visitFree = (column) => !outputsOf(expr.plan).some(({ id }) => id === column.id) && visit(column);
  }
  for (const operand of operandsOf(expr)) visitReferences(operand, visitFree);
}

/** The columns a plan reads but does not produce. */
export function outerReferencesOf(plan: Plan): ColumnSet {
  const known = knownOuterReferences.get(plan);
  if (known) return known;
  const references = new Map<ColumnId, Column>();
  const inputs = inputsOf(plan);
  for (const expr of exprsOf(plan)) visitReferences(expr, (column) => references.set(column.id, column));
  for (const column of [...inputs.flatMap(outputsOf), ...ownVariables(plan)]) references.delete(column.id);
  for (const input of inputs) addAll(references, outerReferencesOf(input));
  if (plan.kind === 'join' && plan.lateral) {
    for (const column of outputsOf(plan.left)) references.delete(column.id);
  }
  knownOuterReferences.set(plan, references);
  return references;
}

function ownVariables(plan: Plan): readonly Column[] {
  if (plan.kind === 'modify') return modifyVariables(plan);
  return plan.kind === 'scan' || plan.kind === 'aggregate' ? outputsOf(plan) : [];
}

function addAll(target: Map<ColumnId, Column>, source: ColumnSet): void {
  for (const [id, column] of source) target.set(id, column);
}
