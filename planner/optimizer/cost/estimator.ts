/** Estimates the rows that a plan returns, and the time it takes to return them all. */
import { bytesIn } from '../../../common/memory-size.ts';
import type { ColumnNumber } from '../../../storage/schema/objects.ts';
import type { PlanningEnvironment } from '../../environment.ts';
import type { Column, ColumnId, Expr } from '../../plan/expr.ts';
import type {
  Adjust,
  Aggregate,
  Assignment,
  Branch,
  Expand,
  IndexAccess,
  RegionAccess,
  Join,
  Plan,
  Read,
  Scan,
} from '../../plan/plan.ts';
import { inputsOf, outputsOf } from '../../plan/walk.ts';
import { outputIds, readsAny, type Restriction } from '../predicates.ts';
import { scannedColumn } from '../properties.ts';
import { COST, type Estimate, sortCost } from './costs.ts';
import { estimateJoin } from './joins.ts';
import { versionsShare } from './overlap.ts';
import {
  distinctValues,
  listLength,
  regionShare,
  PERIOD_AXIS,
  restrictionsShare,
  selectivity,
  type Profile,
  type Profiles,
} from './selectivity.ts';

export type { Estimate };

/** Smaller tables are not worth sampling. */
const MIN_SAMPLED_ROWS = 100;
const GUESSED_SET_ROWS = 100;
const GUESSED_ROUNDS = 10;
const GUESSED_VALUE_BYTES = 32;
/** Fewer rows are taken to fit in any work_mem. */
const MIN_SPILLED_ROWS = 1000;

export class Estimator implements Profiles {
  readonly #env: PlanningEnvironment;
  readonly #estimates = new Map<Plan, Estimate>();
  /** Filled as plans are estimated, inputs first. */
  readonly #profiles = new Map<ColumnId, Profile | undefined>();
  readonly #shared = new Map<number, Branch>();

  constructor(env: PlanningEnvironment) {
    this.#env = env;
  }

  estimate(plan: Plan): Estimate {
    let estimate = this.#estimates.get(plan);
    if (!estimate) {
      const { rows, cost } = this.#compute(plan);
      estimate = { rows: Math.min(Math.max(rows, 1), 1e30), cost: Math.min(cost, 1e30) };
      this.#estimates.set(plan, estimate);
    }
    return estimate;
  }

  rows(plan: Plan): number {
    return this.estimate(plan).rows;
  }

  /** Says what the reads of a `with` or a recursion will get. */
  share(id: number, definition: Branch): void {
    this.#shared.set(id, definition);
  }

  /** Known once the plan that makes the expression's columns has been estimated. */
  profileOf(expr: Expr): Profile | undefined {
    if (expr.kind === 'column') return this.#profiles.get(expr.id);
    if (expr.kind === 'relabel' || expr.kind === 'shownBound') return this.profileOf(expr.operand);
    if (expr.kind === 'bound')
      return expr.operand.type.kind === 'range' ? undefined : this.profileOf(expr.operand);
    if (expr.kind !== 'greatest' && expr.kind !== 'least') return undefined;
    return expr.args.map((arg) => this.profileOf(arg)).find((profile) => profile !== undefined);
  }

  /** The rows that a scan of the table goes through. */
  storedRows({ table, systemTime }: Scan): number {
    const { estimatedRows, estimatedArchivedRows } = this.#env.treeInfo(table.tree);
    return systemTime ? estimatedRows + estimatedArchivedRows : estimatedRows;
  }

  /** How many different values these expressions take in the plan's rows. */
  groups(plan: Plan, exprs: readonly Expr[]): number {
    const rows = this.rows(plan);
    const ids = outputIds(plan);
    const varying = exprs.filter((expr) => readsAny(expr, ids));
    return Math.min(
      varying.reduce((groups, expr) => groups * distinctValues(this.profileOf(expr)), 1),
      rows,
    );
  }

  #compute(plan: Plan): Estimate {
    if (plan.kind === 'with') this.share(plan.id, plan.definition);
    if (plan.kind === 'recursion') this.share(plan.id, plan.seed);
    const inputs = inputsOf(plan).map((input) => this.estimate(input));
    const rows = inputs.reduce((sum, input) => sum + input.rows, 0);
    const below = inputs.reduce((sum, input) => sum + input.cost, 0);
    const giving = (output: number, work = rows * COST.row): Estimate => ({
      rows: output,
      cost: below + work,
    });
    switch (plan.kind) {
      case 'scan':
        return this.#scan(plan);
      case 'remote':
        return plan.estimate ?? giving(GUESSED_SET_ROWS);
      case 'values':
        return giving(plan.rows.length, plan.rows.length * COST.row);
      case 'filter':
        return giving(rows * selectivity(plan.conditions, outputIds(plan), this));
      case 'project':
        this.#inherit(plan.assignments);
        return giving(rows);
      case 'expand':
        return giving(rows * setRows(plan), rows * setRows(plan) * COST.hashBuildRow);
      case 'join':
      case 'adjust':
        return this.#pairing(plan);
      case 'aggregate':
        return giving(this.#aggregateRows(plan), rows * COST.hashBuildRow);
      case 'coalesce':
        return giving(rows, rows * COST.hashBuildRow);
      case 'sort':
      case 'window':
        return giving(rows, sortCost(rows) + (this.workMems(plan.input) > 1 ? rows * COST.spillRow : 0));
      case 'limit':
        return giving(Math.min(rows, countOf(plan.count, rows)), 0);
      case 'top': {
        const kept = Math.min(rows, countOf(plan.count, rows) * this.groups(plan.input, plan.partition));
        return giving(plan.sweep ? rows : kept, sortCost(rows, kept));
      }
      case 'setOperation': {
        const [left, right] = inputs;
        return giving(
          plan.periods ? rows : plan.operator === 'except' ? left.rows : Math.min(left.rows, right.rows),
          rows * COST.hashBuildRow,
        );
      }
      case 'with':
        return giving(this.rows(plan.input));
      case 'read':
        return this.#read(plan);
      case 'append':
        return plan.covering ? { rows: inputs[1].rows, cost: COST.catchUp + inputs[0].cost } : giving(rows);
      case 'recursion':
        return giving(rows * GUESSED_ROUNDS, inputs[1].cost * GUESSED_ROUNDS);
      case 'lookup': {
        // The table is built once, which is nothing beside the number of times it is read.
        const found = rows / this.groups(plan.input, plan.keys);
        return { rows: found, cost: COST.start + found * COST.row };
      }
      default:
        return giving(rows);
    }
  }

  #inherit(assignments: readonly Assignment[]): void {
    for (const { output, expr } of assignments) this.#profiles.set(output.id, this.profileOf(expr));
  }

  #read({ id, columns, positions, expectedRows = GUESSED_SET_ROWS }: Read): Estimate {
    const definition = this.#shared.get(id);
    const rows = definition ? this.rows(definition.plan) : expectedRows;
    if (definition)
      this.#inherit(columns.map((output, i) => ({ output, expr: definition.columns[positions[i]] })));
    return { rows, cost: rows * COST.row };
  }

  #scan(scan: Scan): Estimate {
    const stored = this.storedRows(scan);
    const visible =
      scan.systemTime?.form === 'as of' ? this.#env.treeInfo(scan.table.tree).estimatedRows : stored;
    for (const { output, source } of scan.columns) {
      if (typeof source === 'number' && !this.#profiles.has(output.id))
        this.#profiles.set(output.id, this.#profile(scan, source));
    }
    const inWindow = versionsShare(scan.systemTime, this.#env.treeInfo(scan.table.tree), this.#env.session);
    const rows = visible * inWindow * selectivity(scan.filter, outputIds(scan), this);
    if (scan.region && !scan.access) return this.#regionSearch(scan, scan.region, rows, visible);
    if (!scan.access) return { rows, cost: COST.start + stored * COST.scanRow };
    const fetched = this.#fetched(scan, scan.access, visible);
    const probes = scan.access.anyOf ? listLength(scan.access.anyOf) : 1;
    return { rows: Math.min(rows, fetched), cost: probes * COST.indexProbe + fetched * COST.indexRow };
  }

  /** A search that turns out wide gives way to a scan, so one of unknown width is worth trying. */
  #regionSearch(scan: Scan, region: RegionAccess, rows: number, visible: number): Estimate {
    const counted = this.#env.regionMatches(scan);
    const found = counted ?? visible * regionShare(region, outputIds(scan), this);
    const most = counted === undefined ? (this.storedRows(scan) * COST.scanRow) / 2 : Infinity;
    return { rows: Math.min(rows, found), cost: COST.regionProbe + Math.min(found * COST.regionRow, most) };
  }

  #fetched(scan: Scan, { index, equal, anyOf, lower, upper }: IndexAccess, visible: number): number {
    if (index.unique && !index.per && !scan.systemTime && equal.length === index.elements.length) return 1;
    const subject = (position: number): Expr => {
      const element = index.elements[position];
      return (
        ('column' in element && scannedColumn(scan, element.column)) ||
        unknownSubject(position, equal[position] ?? anyOf ?? (lower ?? upper)!.value)
      );
    };
    const restrictions: Restriction[] = equal.map((value, i) => ({
      symbol: '=',
      subject: subject(i),
      value,
    }));
    if (anyOf) restrictions.push({ symbol: 'in', subject: subject(equal.length), value: anyOf });
    if (lower)
      restrictions.push({
        symbol: lower.inclusive ? '>=' : '>',
        subject: subject(equal.length),
        value: lower.value,
      });
    if (upper)
      restrictions.push({
        symbol: upper.inclusive ? '<=' : '<',
        subject: subject(equal.length),
        value: upper.value,
      });
    const entries = index.predicate
      ? Math.min(this.#env.treeInfo(index.tree!).estimatedRows, visible)
      : visible;
    return entries * restrictionsShare(restrictions, this);
  }

  #profile({ table, columns }: Scan, number: ColumnNumber): Profile {
    const env = this.#env;
    const tableRows = env.treeInfo(table.tree).estimatedRows;
    const { validTime } = table;
    const isPeriodEnd =
      validTime && 'from' in validTime && (validTime.from === number || validTime.to === number);
    const isUnique = env.catalog
      .indexesOf(table.oid)
      .some(
        ({ unique, per, predicate, elements: [first, ...rest] }) =>
          unique && !per && !predicate && rest.length === 0 && 'column' in first && first.column === number,
      );
    return {
      tableRows,
      isUnique,
      axis: `${columns[0].output.id} ${isPeriodEnd ? PERIOD_AXIS : number}`,
      statistics: () => (tableRows < MIN_SAMPLED_ROWS ? undefined : env.statistics(table).column(number)),
    };
  }

  #pairing(node: Join | Adjust): Estimate {
    const { periods } = node;
    if (periods)
      this.#inherit(
        (['from', 'to'] as const).map((end) => ({ output: periods.output[end], expr: periods.left[end] })),
      );
    return estimateJoin(node, this);
  }

  /** How many times a plan's rows would fill work_mem. */
  workMems(plan: Plan): number {
    const rows = this.rows(plan);
    if (rows < MIN_SPILLED_ROWS) return 0;
    const width = outputsOf(plan).reduce(
      (sum, { type }) => sum + (type.length > 0 ? 8 : GUESSED_VALUE_BYTES),
      4,
    );
    return (rows * width) / bytesIn(this.#env.session.setting('work_mem'));
  }

  /** A sweep gives a row for each distinct endpoint of a group: at most two for each row that it reads. */
  #aggregateRows({ input, keys, sweep }: Aggregate): number {
    const groups = this.groups(
      input,
      keys.map(({ expr }) => expr),
    );
    this.#inherit(keys);
    if (!sweep) return groups;
    const instants = this.groups(input, [sweep.input.from]) + this.groups(input, [sweep.input.to]) + 1;
    return Math.max(groups, 0.6 * Math.min(2 * this.rows(input) - groups + 2, groups * instants));
  }
}

/** Stands for an index's expression, of which nothing is known. */
const unknownSubject = (position: number, like: Expr): Column => ({
  kind: 'column',
  id: -1 - position,
  name: '',
  type: like.type,
});

export function countOf(count: Expr | undefined, rows: number): number {
  if (!count || (count.kind === 'constant' && count.value === null)) return rows;
  return count.kind === 'constant' ? Number(count.value) : Math.min(rows, GUESSED_SET_ROWS);
}

function setRows({ calls: [{ signature, args }] }: Expand): number {
  if (signature.name === 'unnest' && args.length === 1 && args[0].type.kind === 'array')
    return listLength(args[0]);
  const [first, last] = args.map((arg) =>
    arg.kind === 'constant' && typeof arg.value === 'number' ? arg.value : NaN,
  );
  const isSeries = signature.name === 'generate_series' && args.length === 2 && Number.isFinite(last - first);
  return isSeries ? Math.max(last - first + 1, 0) : GUESSED_SET_ROWS;
}
