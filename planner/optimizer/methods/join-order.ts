/** Orders inner joins: exhaustively when there are few, and otherwise by joining the most selective pair first. */
import { extend, join as plainJoin } from '../../plan/build.ts';
import type { Column, ColumnId, Expr } from '../../plan/expr.ts';
import type { Join, Period, Plan } from '../../plan/plan.ts';
import { outputsOf, referencesOf } from '../../plan/walk.ts';
import type { Context, Rewrite } from '../context.ts';
import { COST, joinCost } from '../cost/costs.ts';
import { combinedKeyShare } from '../cost/joins.ts';
import { type Overlap, periodOverlap, sequencedShare } from '../cost/overlap.ts';
import { equalityShare, selectivity } from '../cost/selectivity.ts';
import { asEquality, compare, findComparison, outputIds } from '../predicates.ts';
import { equalityClasses } from '../rules/implied-conditions.ts';
import { JoinGraph, type JoinInput } from './join-graph.ts';
import { chooseJoin, probeFor } from './joins.ts';

/** The exhaustive search tries 3^n splits. */
const MAX_EXHAUSTIVE_INPUTS = 7;

/** One bit for each input. */
type InputSet = bigint;

/** Some of the inputs, joined. */
interface Tree {
  readonly set: InputSet;
  readonly rows: number;
  readonly cost: number;
  /** That of one of its inputs, for estimates. */
  readonly period: Period | undefined;
  readonly parts: { readonly left: Tree; readonly right: Tree } | JoinInput;
}

interface Edge {
  readonly condition: Expr;
  readonly set: InputSet;
  readonly share: number;
  readonly isEquality: boolean;
}

/** Columns that are all equal, one from each of some inputs. Any two of them can be a join's key. */
interface EqualColumns {
  readonly set: InputSet;
  readonly members: readonly { readonly column: Column; readonly set: InputSet }[];
}

export function orderJoins(root: Join, context: Context, implement: Rewrite): Plan {
  const graph = new JoinGraph(root, context);
  const inputs = graph.inputs.map((input) => ({ ...input, plan: implement(input.plan, context) }));
  const joined = new JoinOrder(inputs, graph, context).plan();
  return graph.postponed.reduce<Plan>(
    (left, join) => chooseJoin({ ...join, left, right: implement(join.right, context) }, context),
    graph.innerPeriods.length > 0 ? extend(joined, graph.innerPeriods) : joined,
  );
}

class JoinOrder {
  readonly #context: Context;
  readonly #leaves: Tree[];
  readonly #all: InputSet;
  readonly #owners = new Map<ColumnId, Tree>();
  readonly #edges: Edge[] = [];
  readonly #equalColumns: EqualColumns[] = [];
  readonly #period: Period | undefined;
  readonly #timed: InputSet;
  readonly #known = new Map<string, number>();
  readonly #overlaps = new Map<string, Overlap>();

  constructor(inputs: readonly JoinInput[], graph: JoinGraph, context: Context) {
    this.#context = context;
    this.#leaves = inputs.map((parts, i) => ({
      set: 1n << BigInt(i),
      ...context.estimator.estimate(parts.plan),
      period: parts.period,
      parts,
    }));
    this.#all = (1n << BigInt(inputs.length)) - 1n;
    this.#period = graph.period;
    this.#timed = this.#leaves.reduce((set, leaf) => (leaf.period ? set | leaf.set : set), 0n);
    inputs.forEach(({ plan }, i) =>
      outputsOf(plan).forEach(({ id }) => this.#owners.set(id, this.#leaves[i])),
    );
    this.#addConditions(graph.conditions);
  }

  plan(): Plan {
    return this.#build(this.#leaves.length <= MAX_EXHAUSTIVE_INPUTS ? this.#exhaustive() : this.#greedy())
      .plan;
  }

  #addConditions(conditions: readonly Expr[]): void {
    const pairOf = (condition: Expr): { left: Column; right: Column } | undefined => {
      const { left, right, nullsMatch } = asEquality(condition) ?? {};
      if (nullsMatch || left?.kind !== 'column' || right?.kind !== 'column' || left.id === right.id)
        return undefined;
      return this.#owners.has(left.id) && this.#owners.has(right.id) ? { left, right } : undefined;
    };
    const classes = equalityClasses(conditions.flatMap((condition) => pairOf(condition) ?? []));
    const usable = new Set(
      [...new Set(classes.values())].filter((columns) => this.#addEqualColumns(columns)),
    );
    const ids = new Set(this.#owners.keys());
    for (const condition of conditions) {
      const pair = pairOf(condition);
      if (pair && usable.has(classes.get(pair.left.id)!)) continue;
      const equality = asEquality(condition);
      const share = equality
        ? this.#equalityShare(equality.left, equality.right)
        : selectivity([condition], ids, this.#context.estimator);
      const set = this.#setOf(condition);
      // A condition on fewer than two inputs has no join of its own, and waits for the last.
      this.#edges.push({
        condition,
        set: (set & (set - 1n)) === 0n ? this.#all : set,
        share,
        isEquality: equality !== undefined,
      });
    }
  }

  #addEqualColumns(columns: readonly Column[]): boolean {
    const members = columns.map((column) => ({ column, set: this.#owners.get(column.id)!.set }));
    const types = [...new Map(columns.map(({ type }) => [type.oid, type])).values()];
    const areComparable = types.every((a) =>
      types.every((b) => findComparison(this.#context.env.library, '=', a, b)),
    );
    if (!areComparable || new Set(members.map(({ set }) => set)).size < members.length) return false;
    this.#equalColumns.push({ set: members.reduce((all, { set }) => all | set, 0n), members });
    return true;
  }

  #setOf(expr: Expr): InputSet {
    return [...referencesOf(expr).keys()].reduce((set, id) => set | (this.#owners.get(id)?.set ?? 0n), 0n);
  }

  #remember(key: string, compute: () => number): number {
    let value = this.#known.get(key);
    if (value === undefined) this.#known.set(key, (value = compute()));
    return value;
  }

  #equalityShare(left: Expr, right: Expr): number {
    const { estimator } = this.#context;
    const rowsOf = (expr: Expr): number =>
      Math.max(1, ...[...referencesOf(expr).keys()].map((id) => this.#owners.get(id)?.rows ?? 1));
    return equalityShare(estimator.profileOf(left), rowsOf(left), estimator.profileOf(right), rowsOf(right));
  }

  #valuesOf(column: Column): number {
    const { parts } = this.#owners.get(column.id)!;
    return this.#remember(`${column.id}`, () =>
      this.#context.estimator.groups((parts as JoinInput).plan, [column]),
    );
  }

  #overlap(a: Period, b: Period): Overlap {
    const key = `${a.from.id}&${b.from.id}`;
    const overlap = this.#overlaps.get(key) ?? periodOverlap(a, b, this.#context.estimator);
    this.#overlaps.set(key, overlap);
    return overlap;
  }

  /** What becomes testable when these two are joined. */
  #between(left: InputSet, right: InputSet): { edges: Edge[]; pairs: [Column, Column][] } {
    const both = left | right;
    const edges = this.#edges.filter(
      ({ set }) => (set & both) === set && (set & left) !== 0n && (set & right) !== 0n,
    );
    const pairs: [Column, Column][] = [];
    for (const { set, members } of this.#equalColumns) {
      if ((set & left) === 0n || (set & right) === 0n) continue;
      const within = (side: InputSet): Column => members.find((member) => (member.set & side) !== 0n)!.column;
      pairs.push([within(left), within(right)]);
    }
    return { edges, pairs };
  }

  #conditionsBetween(left: InputSet, right: InputSet): Expr[] {
    const { edges, pairs } = this.#between(left, right);
    const equalities = pairs.map(([a, b]) => compare(this.#context.env.library, a, '=', b)!);
    return [...equalities, ...edges.map(({ condition }) => condition)];
  }

  /** The cheaper way round. Undefined if no condition links the two, unless a product is allowed. */
  #join(a: Tree, b: Tree, allowProduct: boolean): Tree | undefined {
    if (this.#leaves.length > MAX_EXHAUSTIVE_INPUTS) this.#context.env.session.pacer.check();
    const { edges, pairs } = this.#between(a.set, b.set);
    if (edges.length + pairs.length === 0 && !allowProduct) return undefined;
    const keyShares = [
      ...pairs.map(([x, y]) => this.#remember(`${x.id}=${y.id}`, () => this.#equalityShare(x, y))),
      ...edges.flatMap(({ isEquality, share }) => (isEquality ? [share] : [])),
    ];
    const [p, q] = [a.period, b.period];
    let candidates = a.rows * b.rows * combinedKeyShare(keyShares, a.rows, b.rows);
    if (p && q) {
      const values = pairs.map(([x, y]) => [
        Math.min(this.#valuesOf(x), a.rows),
        Math.min(this.#valuesOf(y), b.rows),
      ]);
      candidates *= sequencedShare(this.#overlap(p, q), a.rows, b.rows, values);
    }
    const passing = edges.reduce(
      (all, { isEquality, share }) => (isEquality ? all : all * share),
      candidates,
    );
    const rows = Math.max(passing, 1);
    const met = keyShares.length > 0 ? rows : candidates + rows;
    const arrange = (left: Tree, right: Tree): Tree => {
      const hashing = right.cost + joinCost(left.rows, right.rows, met);
      const cost = left.cost + Math.min(hashing, this.#probingCost(left, right, hashing));
      return { set: a.set | b.set, rows, cost, period: p ?? q, parts: { left, right } };
    };
    const [forward, backward] = [arrange(a, b), arrange(b, a)];
    // Small inputs keep the order in which they were written, which is the order people expect of the rows.
    return backward.cost < forward.cost - COST.start ? backward : forward;
  }

  #probingCost(left: Tree, { parts, set }: Tree, budget: number): number {
    if (!('plan' in parts) || left.rows * (COST.start + COST.row) >= budget) return Infinity;
    const { edges, pairs } = this.#between(left.set, set);
    const key = `${set}:${edges.map((edge) => this.#edges.indexOf(edge)).join()}:${pairs.map(([, own]) => own.id).join()}`;
    const each = this.#remember(key, () => {
      const own = outputIds(parts.plan);
      const outer = new Set([...this.#owners.keys()].filter((id) => !own.has(id)));
      const probe = probeFor(outer, parts.plan, this.#conditionsBetween(left.set, set), this.#context);
      return probe ? COST.start + this.#context.estimator.estimate(probe).cost : Infinity;
    });
    return left.rows * each;
  }

  #exhaustive(): Tree {
    const best: (Tree | undefined)[] = [];
    this.#leaves.forEach((leaf, i) => (best[1 << i] = leaf));
    const all = Number(this.#all);
    for (let set = 3; set <= all; set++) {
      // Each split is met once, and the first to be met joins the last input to the others, as it was written.
      const last = 1 << Math.log2(set);
      for (let part = set ^ last; part > 0; part = (part - 1) & (set ^ last)) {
        const tree = this.#join(best[part]!, best[set ^ part]!, true)!;
        const known = best[set];
        if (!known || tree.cost < known.cost - COST.start) best[set] = tree;
      }
    }
    return best[all]!;
  }

  #greedy(): Tree {
    let trees = this.#leaves;
    let options = trees.flatMap((a, i) => trees.slice(i + 1).flatMap((b) => this.#join(a, b, false) ?? []));
    while (trees.length > 1) {
      const [smallest, next] = trees.toSorted((a, b) => a.rows - b.rows);
      const chosen =
        options.length === 0
          ? this.#join(smallest, next, true)!
          : options.reduce((best, each) =>
              (each.rows - best.rows || each.cost - best.cost) < 0 ? each : best,
            );
      const others = trees.filter(({ set }) => (set & chosen.set) === 0n);
      options = [
        ...options.filter(({ set }) => (set & chosen.set) === 0n),
        ...others.flatMap((other) => this.#join(chosen, other, false) ?? []),
      ];
      trees = [...others, chosen];
    }
    return trees[0];
  }

  #build({ parts, set }: Tree): JoinInput {
    if ('plan' in parts) return parts;
    const [left, right] = [this.#build(parts.left), this.#build(parts.right)];
    const join = plainJoin(
      'inner',
      left.plan,
      right.plan,
      this.#conditionsBetween(parts.left.set, parts.right.set),
    );
    if (!left.period || !right.period)
      return { plan: chooseJoin(join, this.#context), period: left.period ?? right.period };
    const { columns } = this.#context;
    const whole = this.#period!;
    const output =
      (set & this.#timed) === this.#timed
        ? whole
        : { from: columns.like(whole.from), to: columns.like(whole.to) };
    const periods = { left: left.period, right: right.period, output };
    return { plan: chooseJoin({ ...join, periods }, this.#context), period: output };
  }
}
