/**
 * Answers a correlated plan for a whole domain at once. The domain is joined in where the plan reads its tables, and
 * every operator above keeps the rows of different numbers apart. After Neumann and Kemper, "Unnesting Arbitrary Queries".
 */
import { INT8 } from '../../common/types/index.ts';
import {
  and,
  branchOf,
  conjunctsOf,
  extend,
  FALSE,
  filter,
  ifElse,
  isNull,
  join,
  ONE_ROW,
  passThrough,
  project,
  TRUE,
} from '../plan/build.ts';
import type { Column, Expr } from '../plan/expr.ts';
import type {
  Aggregate,
  Append,
  Branch,
  Filter,
  Join,
  Plan,
  Recursion,
  SetOperation,
  Top,
  Window,
  With,
} from '../plan/plan.ts';
import { mapSubplans, substitute, substituteOuter } from '../plan/substitute.ts';
import { mapExprs, outputsOf } from '../plan/walk.ts';
import { type Answers, type Domain, extreme, renaming } from './domains.ts';
import { limitAsTop } from './groups.ts';
import { dependsOn, guarded, hoist, type Ids, idsOf, reads } from './hoist.ts';
import { compareInstants } from './periods.ts';
import type { Sequencer } from './sequencer.ts';

/** Thrown at a node that must be run for each binding, such as a scan whose FOR clause reads an outer column. */
class NeedsBinding extends Error {}

/** The plan's rows for each row of the domain, with that row's columns. Undefined if it cannot be done. */
export function answerFor(
  plan: Plan,
  outer: readonly Column[],
  domain: Domain,
  sequencer: Sequencer,
): Answers | undefined {
  try {
    return new Pusher(outer, domain, sequencer).push(plan);
  } catch (error) {
    if (error instanceof NeedsBinding) return undefined;
    throw error;
  }
}

/** The expressions that are evaluated once, and not for each partition. */
function countsOf(node: Top | Window): (Expr | undefined)[] {
  if (node.kind === 'top') return [node.count, node.offset];
  const ends = node.calls.flatMap(({ frame }) => [frame.start, frame.end]);
  return ends.map((end) => ('offset' in end ? end.offset : undefined));
}

class Pusher {
  /** Stands for the domain row's number, like one more outer column. */
  readonly #number: Column;
  readonly #outer: readonly Column[];
  readonly #outerIds: Ids;

  constructor(
    outer: readonly Column[],
    readonly domain: Domain,
    readonly sequencer: Sequencer,
  ) {
    this.#number = this.#newNumber();
    this.#outer = [this.#number, ...outer];
    this.#outerIds = idsOf(this.#outer);
  }

  push(plan: Plan): Answers {
    const hoisted = this.#hoist(plan);
    if (hoisted) return this.#joinDomain('inner', hoisted.plan, hoisted.conditions);
    switch (plan.kind) {
      case 'values': {
        const branches = plan.rows.map((row) => branchOf(ONE_ROW, row, this.sequencer.columns));
        return this.#intoBranches({ kind: 'append', branches, columns: plan.columns });
      }
      case 'filter':
        return this.#intoInput(this.#keepingGuards(plan));
      case 'sort':
        return this.push(plan.input);
      case 'limit':
        return this.push(limitAsTop(plan));
      case 'aggregate':
        return this.#intoAggregate(plan);
      case 'join':
        return this.#intoJoin(plan);
      case 'append':
      case 'setOperation':
        return this.#intoBranches(plan);
      case 'with':
        return this.#intoWith(plan);
      case 'recursion':
        return this.#intoRecursion(plan);
      default:
        return this.#intoInput(plan);
    }
  }

  #hoist(plan: Plan): ReturnType<typeof hoist> {
    return hoist(plan, this.#outerIds, this.sequencer, { keepsGuards: true });
  }

  /** A condition that reads the number stays above the join with the domain, and so sees only the rows that match. */
  #keepingGuards(node: Filter): Filter {
    const pinned = guarded(node, this.#outerIds).filter((each) => !this.sequencer.hasVaryingSubquery(each));
    const conditions = node.conditions
      .flatMap(conjunctsOf)
      .map((each) => (pinned.includes(each) ? ifElse(isNull(this.#number), FALSE, each) : each));
    return { ...node, conditions };
  }

  #newNumber(): Column {
    return this.sequencer.columns.create('row number', INT8);
  }

  #equal(a: Column, b: Column): Expr {
    return compareInstants(this.sequencer.options.library, a, '=', b);
  }

  /** Makes a node's own expressions read the carried columns in place of the outer ones. */
  #bound<Node extends Plan>(node: Node, carried: readonly Column[]): Node {
    const replacements = renaming(this.#outer, carried);
    return mapExprs(node, (expr) => substitute(expr, replacements)) as Node;
  }

  #joinDomain(type: 'inner' | 'left', plan: Plan, conditions: readonly Expr[]): Answers {
    const rows = this.domain.read();
    return { plan: this.#bound(join(type, rows, plan, conditions), rows.columns), carried: rows.columns };
  }

  /** For a plan that has only kept the number. */
  #rejoin(plan: Plan, number: Column): Answers {
    return this.#joinDomain('inner', plan, [this.#equal(number, this.#number)]);
  }

  #intoInput(node: Plan): Answers {
    if (!('input' in node)) throw new NeedsBinding();
    const { plan: input, carried } = this.push(node.input);
    const plan = this.#bound({ ...node, input }, carried);
    switch (plan.kind) {
      case 'filter':
      case 'expand':
        return { plan, carried };
      case 'project':
        return {
          plan: { ...plan, assignments: [...plan.assignments, ...carried.map(passThrough)] },
          carried,
        };
      case 'top':
      case 'window':
        if (countsOf(plan).some((count) => count && reads(count, idsOf(carried)))) break;
        return { plan: { ...plan, partition: [carried[0], ...plan.partition] }, carried };
    }
    throw new NeedsBinding();
  }

  #intoAggregate(original: Aggregate): Answers {
    const hasDirect = original.aggregates.some(({ direct }) => direct.some((e) => reads(e, this.#outerIds)));
    const { node, input } =
      original.keys.length > 0
        ? { node: original, input: this.push(original.input) }
        : this.#padded(original);
    const { carried } = input;
    const keepsAll = carried.every(({ type }) => type.key);
    if (hasDirect && !keepsAll) throw new NeedsBinding();
    const bound = this.#bound({ ...node, input: input.plan }, carried);
    if (this.domain.hasUniqueValues) {
      // One key fewer to hash. The number is seldom read again, and is then dropped.
      const [number, values] = [extreme('min', carried[0], this.sequencer), carried.slice(1)];
      const keys = [...bound.keys, ...values.map(passThrough)];
      return {
        plan: { ...bound, keys, aggregates: [...bound.aggregates, number] },
        carried: [number.output, ...values],
      };
    }
    const plan = { ...bound, keys: [...bound.keys, ...(keepsAll ? carried : [carried[0]]).map(passThrough)] };
    return keepsAll ? { plan, carried } : this.#rejoin(plan, carried[0]);
  }

  /** An aggregate without keys has a row even for no input, so domain rows without partners are kept and not counted. */
  #padded(node: Aggregate): { node: Aggregate; input: Answers } {
    if (node.sweep) throw new NeedsBinding();
    const { plan, conditions } = this.#hoist(node.input) ?? this.#byNumber(node.input);
    const matched = this.sequencer.columns.assign(TRUE, 'matched');
    const aggregates = node.aggregates.map((call) => ({
      ...call,
      filter: and([matched.output, ...(call.filter ? [call.filter] : [])]),
    }));
    return {
      node: { ...node, aggregates },
      input: this.#joinDomain('left', extend(plan, [matched]), conditions),
    };
  }

  #byNumber(input: Plan): { plan: Plan; conditions: Expr[] } {
    const { plan, carried } = this.push(input);
    return { plan, conditions: [this.#equal(carried[0], this.#number)] };
  }

  #intoJoin(node: Join): Answers {
    const depends = (side: Plan): boolean => dependsOn(side, this.#outerIds);
    if (node.type === 'inner' && !node.lateral && !depends(node.left) && depends(node.right)) {
      const { plan: right, carried } = this.push(node.right);
      return { plan: this.#bound({ ...node, right }, carried), carried };
    }
    const { plan: left, carried } = this.push(node.left);
    const bound = this.#bound({ ...node, left }, carried);
    if (node.lateral || (node.type !== 'full' && !depends(node.right)))
      return {
        plan: { ...bound, right: substituteOuter(node.right, renaming(this.#outer, carried)) },
        carried,
      };
    const right = this.push(node.right);
    const numbers = [carried[0], right.carried[0]];
    const conditions = [this.#equal(numbers[0], numbers[1]), ...bound.conditions];
    const plan = { ...bound, right: right.plan, conditions };
    if (node.type !== 'full') return { plan, carried };
    const either = this.sequencer.columns.assign({ kind: 'coalesce', args: numbers, type: INT8 });
    return this.#rejoin(extend(plan, [either]), either.output);
  }

  #numbered({ plan, columns }: Branch): Branch {
    const answers = this.push(plan);
    return { plan: answers.plan, columns: [...columns, answers.carried[0]] };
  }

  #intoBranches(node: Append | SetOperation): Answers {
    const number = this.#newNumber();
    const columns = [...node.columns, number];
    const plan =
      node.kind === 'append'
        ? { ...node, columns, branches: node.branches.map((branch) => this.#numbered(branch)) }
        : { ...node, columns, left: this.#numbered(node.left), right: this.#numbered(node.right) };
    return this.#rejoin(plan, number);
  }

  #intoWith(node: With): Answers {
    const isCorrelated = dependsOn(node.definition.plan, this.#outerIds);
    const definition = isCorrelated ? this.#numbered(node.definition) : node.definition;
    const position = node.definition.columns.length;
    const { plan: input, carried } = this.push(
      isCorrelated ? this.#readingOwnRows(node.input, node.id, position) : node.input,
    );
    return { plan: { ...node, definition, input }, carried };
  }

  #intoRecursion(node: Recursion): Answers {
    if (node.dimensions > 0) throw new NeedsBinding();
    const number = this.#newNumber();
    const seed = this.#numbered(node.seed);
    const step = this.#numbered({
      ...node.step,
      plan: this.#readingOwnRows(node.step.plan, node.id, node.columns.length),
    });
    return this.#rejoin({ ...node, seed, step, columns: [...node.columns, number] }, number);
  }

  /** The shared plan `id` has gained a number at `position`. Each read of it now selects the domain row's own rows. */
  #readingOwnRows(plan: Plan, id: number, position: number): Plan {
    if (plan.kind !== 'read' || plan.id !== id)
      return mapSubplans(plan, (subplan) => this.#readingOwnRows(subplan, id, position));
    const number = this.#newNumber();
    const read = { ...plan, columns: [...plan.columns, number], positions: [...plan.positions, position] };
    return project(filter(read, [this.#equal(number, this.#number)]), outputsOf(plan).map(passThrough));
  }
}
