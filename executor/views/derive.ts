/**
 * Derives the difference in a plan's rows from the changes to its tables, operator by operator.
 *
 * - A filter, a projection or UNION ALL is applied to the changed rows alone.
 * - An inner join, plain or sequenced, changes by ΔL ⋈ R + L ⋈ ΔR − ΔL ⋈ ΔR, with L and R as they are now.
 * - Any other operator that works key by key is run on the touched keys, as they are now and as they were.
 */
import type { Task } from '../../common/task.ts';
import { baseTypeOf, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Row } from '../../common/values.ts';
import { rowAt } from '../../common/vector.ts';
import { withKeys } from '../../planner/optimizer/methods/joins.ts';
import { haveComparableKeys, isSyntax } from '../../planner/optimizer/predicates.ts';
import { somePlan } from '../../planner/optimizer/properties.ts';
import { constant, filter, passThrough, project } from '../../planner/plan/build.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Adjust, Aggregate, Join, Plan, Scan } from '../../planner/plan/plan.ts';
import { mapSubplans, subplansOf } from '../../planner/plan/substitute.ts';
import { inputsOf, mapInputs, outputsOf } from '../../planner/plan/walk.ts';
import type { Stamp, TreeId, Version } from '../../storage/store.ts';
import { TableReader } from '../scan/table-reader.ts';
import { type Difference, inverse, isUnchanged, net, UNCHANGED } from './rows.ts';
import { MustRecompute, type ValueList, type Workspace } from './workspace.ts';

/** Their results do not depend on the order of their input, so the past can be computed again. */
const ORDERLESS_AGGREGATES = [
  'count',
  'sum',
  'avg',
  'min',
  'max',
  'bool_and',
  'bool_or',
  'every',
  'bit_and',
  'bit_or',
];

/** Microseconds, in the optimizer's units, to read one change, and to look up what it pairs with in one join. */
const [CHANGE_COST, PAIRING_COST] = [6, 25];

export function isOrderless({ aggregates }: Aggregate): boolean {
  return aggregates.every(({ signature }) => ORDERLESS_AGGREGATES.some((name) => isSyntax(signature, name)));
}

interface TableChanges {
  readonly deleted: readonly Version[];
  readonly inserted: readonly Version[];
}

export class Derivation {
  readonly #space: Workspace;
  readonly #since: Stamp;
  readonly #changeCost: number;
  readonly #changes = new Map<TreeId, TableChanges>();
  readonly #known = new Map<Plan, Difference>();

  constructor(space: Workspace, plan: Plan, since: Stamp) {
    this.#changeCost = CHANGE_COST + PAIRING_COST * countPairings(plan);
    this.#space = space;
    this.#since = since;
  }

  *differenceOf(plan: Plan): Task<Difference> {
    let difference = this.#known.get(plan);
    difference ??= this.isTouched(plan) ? yield* this.#derive(plan) : UNCHANGED;
    this.#known.set(plan, difference);
    return difference;
  }

  /** Whether any of its tables has changed. */
  isTouched(plan: Plan): boolean {
    return somePlan(plan, (node) => {
      const changes = node.kind === 'scan' && this.#changesOf(node.table.tree);
      return changes && changes.deleted.length + changes.inserted.length > 0;
    });
  }

  /** A version that came and went in between is in both lists, and cancels later. */
  #changesOf(tree: TreeId): TableChanges {
    const known = this.#changes.get(tree);
    if (known) return known;
    const { view } = this.#space.run;
    const [deleted, inserted]: Version[][] = [[], []];
    const changes = view.changes(tree, this.#since, view.stamp);
    this.#space.spend(changes.most * this.#changeCost);
    for (const { deletes, row, from } of changes) {
      this.#space.hold(1);
      (deletes ? deleted : inserted).push({ row, systemFrom: from, systemTo: null });
    }
    this.#changes.set(tree, { deleted, inserted });
    return { deleted, inserted };
  }

  *#derive(plan: Plan): Task<Difference> {
    if (
      subplansOf(plan)
        .slice(inputsOf(plan).length)
        .some((subquery) => this.isTouched(subquery))
    ) {
      throw new MustRecompute('a table in a subquery has changed');
    }
    switch (plan.kind) {
      case 'scan':
        return yield* this.#scan(plan);
      case 'filter':
      case 'project':
      case 'expand':
        return yield* this.#through(plan.input, yield* this.differenceOf(plan.input), (input) => ({
          ...plan,
          input,
        }));

      case 'append': {
        const parts: Difference[] = [];
        for (const { plan: branch, columns } of plan.branches) {
          parts.push(
            yield* this.#through(branch, yield* this.differenceOf(branch), (input) =>
              project(input, columns.map(passThrough)),
            ),
          );
        }
        return net(...parts);
      }
      case 'join':
      case 'adjust':
        return yield* this.#pairing(plan);
      case 'aggregate':
        if (!isOrderless(plan)) break;
        return yield* this.#byKey(plan, [plan.keys.map(({ expr }) => expr)]);
      case 'coalesce':
        return yield* this.#byKey(plan, [plan.columns]);
      case 'setOperation':
        return yield* this.#byKey(plan, [plan.left.columns, plan.right.columns]);
    }
    throw new MustRecompute('it has an operator that changes cannot be followed through');
  }

  *#scan(scan: Scan): Task<Difference> {
    const { run, compiler } = this.#space;
    const reader = new TableReader(
      compiler,
      scan.table,
      scan.columns.map(({ source }) => source),
    );
    function* read(versions: readonly Version[]): Task<Row[]> {
      const batch = yield* reader.read(run, versions);
      return versions.map((_, index) => rowAt(batch, index));
    }
    const { deleted, inserted } = this.#changesOf(scan.table.tree);
    const rows = net({ deleted: yield* read(deleted), inserted: yield* read(inserted) });
    return scan.filter.length === 0
      ? rows
      : yield* this.#through(scan, rows, (input) => filter(input, scan.filter));
  }

  /** For an operator that treats each row of `input` on its own. */
  *#through(input: Plan, difference: Difference, apply: (input: Plan) => Plan): Task<Difference> {
    if (isUnchanged(difference)) return UNCHANGED;
    const { plan, isInserted } = this.#space.signed(input, difference);
    let applied = apply(plan);
    if (applied.kind === 'project')
      applied = project(applied.input, [...applied.assignments, passThrough(isInserted)]);
    const sign = outputsOf(applied).findIndex(({ id }) => id === isInserted.id);
    const [deleted, inserted]: Row[][] = [[], []];
    for (const row of yield* this.#space.rowsOf(applied))
      (row[sign] ? inserted : deleted).push(row.toSpliced(sign, 1));
    return net({ deleted, inserted });
  }

  *#pairing(original: Join | Adjust): Task<Difference> {
    const isLateral = original.kind === 'join' && original.lateral;
    if (isLateral && this.isTouched(original.right))
      throw new MustRecompute('a table in a lateral join has changed');
    const { keys } = isLateral ? { keys: [] } : withKeys(original);
    const [leftKeys, rightKeys] = [keys.map((key) => key.left), keys.map((key) => key.right)];
    const [left, right] = [yield* this.differenceOf(original.left), yield* this.differenceOf(original.right)];
    const type = original.kind === 'join' ? original.type : 'left';
    if (type === 'full' || (type !== 'inner' && !isUnchanged(right)))
      return yield* this.#byKey(original, [leftKeys, rightKeys]);

    const space = this.#space;
    const rightNow = space.restrict(
      original.right,
      rightKeys,
      yield* this.#touchedValues(original.left, leftKeys),
    );
    const parts = [
      yield* this.#through(original.left, left, (rows) => ({ ...original, left: rows, right: rightNow })),
    ];
    if (isUnchanged(right)) return parts[0];
    const withChangedRight = (plan: Plan): Task<Difference> =>
      this.#through(original.right, right, (rows) => ({ ...original, left: plan, right: rows }));
    const leftColumns = outputsOf(original.left);
    parts.push(
      yield* withChangedRight(
        space.restrict(original.left, leftKeys, yield* this.#touchedValues(original.right, rightKeys)),
      ),
    );
    if (left.inserted.length > 0)
      parts.push(inverse(yield* withChangedRight(space.given(leftColumns, left.inserted))));
    if (left.deleted.length > 0) parts.push(yield* withChangedRight(space.given(leftColumns, left.deleted)));
    return net(...parts);
  }

  /** The values that the expressions take in the rows that the plan has lost or gained. */
  *#touchedValues(plan: Plan, exprs: readonly Expr[]): Task<ValueList[]> {
    const { deleted, inserted } = yield* this.differenceOf(plan);
    return yield* this.#space.valuesOf(exprs, plan, exprs.length > 0 ? [...deleted, ...inserted] : []);
  }

  /** `keys` has a list for each input. The rows with one key must make their part of the result on their own. */
  *#byKey(plan: Plan, keys: readonly (readonly Expr[])[]): Task<Difference> {
    const space = this.#space;
    const touched: ValueList[][] = [];
    let isIdle = true;
    for (const [i, input] of inputsOf(plan).entries()) {
      touched.push(yield* this.#touchedValues(input, keys[i]));
      isIdle &&= isUnchanged(yield* this.differenceOf(input));
    }
    if (isIdle) return UNCHANGED;
    // A key restricts every input or none.
    const usable = keys[0].flatMap((_, position) =>
      keys.every((own) => isListable(own[position], keys[0][position])) ? [position] : [],
    );
    const lists = usable.map((position) => union(touched.map((own) => own[position])));
    let next = 0;
    const part = mapInputs(plan, (input) => {
      const own = keys[next++];
      return space.restrict(
        input,
        usable.map((position) => own[position]),
        lists,
      );
    });
    const [before, after] = [space.rowsOf(this.#asItWas(part)), space.rowsOf(part)];
    return net({ deleted: yield* before, inserted: yield* after });
  }

  #asItWas(plan: Plan): Plan {
    if (plan.kind !== 'scan' || !this.isTouched(plan))
      return mapSubplans(plan, (subplan) => this.#asItWas(subplan));
    return { ...plan, systemTime: { form: 'as of', instant: constant(this.#since, TIMESTAMPTZ) } };
  }
}

function countPairings(plan: Plan): number {
  const own = plan.kind === 'join' || plan.kind === 'adjust' ? 1 : 0;
  return inputsOf(plan).reduce((count, input) => count + countPairings(input), own);
}

/** Whether one list of values can test both. Integers of any size can; other types must be the same. */
function isListable({ type }: Expr, first: Expr): boolean {
  const areIntegers = [type, first.type].every(({ name }) => /^int[248]$/.test(name));
  const areText = [type, first.type].every(({ name }) => name === 'text' || name === 'varchar');
  return haveComparableKeys(type, first.type) && (areIntegers || areText || type.oid === first.type.oid);
}

function union(lists: readonly ValueList[]): ValueList {
  const [widest] = lists.toSorted((a, b) => baseTypeOf(b.type).length - baseTypeOf(a.type).length);
  return { type: widest.type, values: lists.flatMap(({ values }) => values) };
}
