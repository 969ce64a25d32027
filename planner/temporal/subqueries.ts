/**
 * A subquery whose answer changes over time cannot be a value in an expression, because it cuts the row that
 * asks. These rewrites turn each one into a lateral join beneath the node that has it.
 */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { AggregateSignature, Signature } from '../../common/signature.ts';
import { stackArrays } from '../../common/types/container/array-access.ts';
import { BOOL, INT8 } from '../../common/types/index.ts';
import { arrayOf, type SqlArray, type Value } from '../../common/values.ts';
import {
  aggregateCall,
  and,
  branchOf,
  call,
  constant,
  extend,
  FALSE,
  filter,
  ifElse,
  isNull,
  not,
  ONE_ROW,
  or,
  TRUE,
} from '../plan/build.ts';
import type { AggregateCall, Column, Expr, SortKey, Subquery } from '../plan/expr.ts';
import { intrinsic, SOME_VALUE } from '../plan/intrinsics.ts';
import type { Filter, Join, Plan } from '../plan/plan.ts';
import { substituteOuter } from '../plan/substitute.ts';
import { mapExprs, mapOperands } from '../plan/walk.ts';
import { eachRow, renaming } from './domains.ts';
import { correlation } from './hoist.ts';
import { splitFullJoin } from './joins.ts';
import { asSemiJoin, lateralJoin, rowsOf, strictSides, withoutNegation } from './semi-joins.ts';
import type { Sequencer } from './sequencer.ts';

/** The same plan, without varying subqueries in its top node's expressions. */
export function liftSubqueries(node: Plan, sequencer: Sequencer): Plan {
  if (node.kind === 'filter') return liftFromFilter(node, sequencer);
  if (node.kind === 'join') return liftFromJoin(node, sequencer);
  if (node.kind === 'values') {
    return {
      kind: 'append',
      branches: node.rows.map((row) => branchOf(ONE_ROW, row, sequencer.columns)),
      columns: node.columns,
    };
  }
  const isCount =
    (node.kind === 'limit' || node.kind === 'top') &&
    [node.count, node.offset].some((count) => count && sequencer.hasVaryingSubquery(count));
  if (!('input' in node) || isCount) {
    throw unsupported('a subquery that changes over time in a LIMIT, OFFSET or ALIGN condition', {
      hint: 'Fix its tables in time with a FOR clause, or join it in FROM.',
    });
  }
  const lifter = new Lifter(node.input, sequencer);
  const rewritten = mapExprs(node, (expr) => lifter.rewrite(expr)) as typeof node;
  return { ...rewritten, input: lifter.plan };
}

function liftFromFilter({ input, conditions }: Filter, sequencer: Sequencer): Plan {
  const varying = conditions.filter((condition) => sequencer.hasVaryingSubquery(condition));
  const narrowed = filter(
    input,
    conditions.filter((condition) => !varying.includes(condition)),
  );
  return varying.reduce((plan, condition) => {
    const joined = asSemiJoin(plan, condition, sequencer);
    if (joined) return joined;
    const lifter = new Lifter(plan, sequencer);
    const rewritten = lifter.rewrite(condition);
    return filter(lifter.plan, [rewritten]);
  }, narrowed);
}

function liftFromJoin(node: Join, sequencer: Sequencer): Plan {
  const varying = node.conditions.filter((condition) => sequencer.hasVaryingSubquery(condition));
  const plain = { ...node, conditions: node.conditions.filter((condition) => !varying.includes(condition)) };
  if (node.type === 'inner') return filter(plain, varying);
  if (node.type === 'full') return splitFullJoin(node, sequencer);
  if (node.periods)
    throw unsupported(
      "a subquery that changes in only one of two sequenced dimensions in an outer join's condition",
    );
  const right = filter(node.right, varying);
  const lateral = correlation(node.left, right).length > 0;
  return lateral && node.keys.length === 0
    ? { ...node, conditions: [], right: filter(node.right, node.conditions), lateral }
    : { ...plain, right, lateral };
}

/** A scalar subquery's value, from some value and the number of its rows. */
const ONLY_ROW = intrinsic(
  'ONLY_ROW',
  () => (value, rows) => {
    if ((rows as number) > 1)
      throw new SqlError('21000', 'more than one row returned by a subquery used as an expression');
    return value;
  },
  { strict: false },
);

/** Collects ARRAY(subquery), whose elements may themselves be arrays. */
const COLLECT: AggregateSignature = {
  ...SOME_VALUE,
  name: 'collect',
  instantiate:
    ({ argumentTypes: [type] }) =>
    () => {
      const elements: Value[] = [];
      const result = (): Value =>
        type.kind === 'array' ? stackArrays(elements as (SqlArray | null)[]) : arrayOf([...elements]);
      return { add: ([value]) => void elements.push(value), result };
    },
};

/** Replaces the varying subqueries of expressions by columns that it joins to `plan`. */
class Lifter {
  constructor(
    public plan: Plan,
    private readonly sequencer: Sequencer,
  ) {}

  rewrite(expr: Expr): Expr {
    if (!this.sequencer.hasVaryingSubquery(expr)) return expr;
    if (expr.kind === 'let' && this.sequencer.hasVaryingSubquery(expr.body)) {
      // The body's subqueries may read the variable, so it becomes a column.
      const value = this.rewrite(expr.value);
      this.plan = extend(this.plan, [{ output: expr.variable, expr: value }]);
      return this.rewrite(expr.body);
    }
    const rewritten = mapOperands(expr, (operand) => this.rewrite(operand));
    return rewritten.kind === 'subquery' && this.sequencer.varies(rewritten.plan)
      ? this.#lift(rewritten)
      : rewritten;
  }

  #lift(subquery: Subquery): Expr {
    const { plan, type, typmod } = subquery;
    switch (subquery.form) {
      case 'exists':
        return this.#exists(rowsOf(plan));
      case 'any':
        return this.#any(plan, withoutNegation(subquery.test, this.sequencer));
      case 'array': {
        const { rows, value, order } = orderedRows(plan, subquery.result);
        return this.#aggregate(rows, [{ ...this.#call(COLLECT, [value], subquery), order }])[0];
      }
      case 'scalar': {
        if (hasOneRow(plan)) return this.#join(plan, subquery.result);
        const count = this.#call(this.#countRows(), [], constant(0, INT8));
        return {
          ...call(
            ONLY_ROW,
            this.#aggregate(plan, [this.#call(SOME_VALUE, [subquery.result], subquery), count]),
            type,
          ),
          typmod,
        };
      }
    }
  }

  #join<Result>(plan: Plan, result: Result): Result {
    this.plan = lateralJoin('inner', this.plan, plan);
    return result;
  }

  #aggregate(input: Plan, aggregates: readonly AggregateCall[]): Column[] {
    return this.#join(
      { kind: 'aggregate', input, keys: [], aggregates },
      aggregates.map(({ output }) => output),
    );
  }

  #call(signature: AggregateSignature, args: readonly Expr[], like: Expr): AggregateCall {
    return aggregateCall(signature, args, this.sequencer.columns.like(like, signature.name));
  }

  #countRows(): AggregateSignature {
    const isCountStar = (signature: Signature): signature is AggregateSignature =>
      signature.kind === 'aggregate' && signature.parameters.length === 0;
    return this.sequencer.options.library.functions('count').filter(isCountStar)[0];
  }

  #exists(plan: Plan): Expr {
    const found = this.sequencer.columns.assign(TRUE, 'found');
    const outer = correlation(this.plan, plan);
    const domain = eachRow(this.plan, outer, this.sequencer);
    const rows = domain.read();
    const matched = lateralJoin('semi', rows, substituteOuter(plan, renaming(outer, rows.columns.slice(1))));
    this.plan = domain.joinBack('left', { plan: extend(matched, [found]), carried: rows.columns }, []);
    return not(isNull(found.output));
  }

  /** True if the test is ever true, else NULL if it is ever NULL. */
  #any(plan: Plan, test: Expr): Expr {
    const isEverTrue = this.#exists(filter(plan, [test]));
    const sides = strictSides(test, plan);
    const isEverNull = sides
      ? or([
          this.#exists(filter(plan, [isNull(sides.inner)])),
          and([isNull(sides.outer), this.#exists(plan)]),
        ])
      : this.#exists(filter(plan, [isNull(test)]));
    return ifElse(isEverTrue, TRUE, ifElse(isEverNull, constant(null, BOOL), FALSE));
  }
}

function hasOneRow(plan: Plan): boolean {
  if (plan.kind === 'project' && !plan.holds) return hasOneRow(plan.input);
  return plan.kind === 'aggregate' && plan.keys.length === 0 && !plan.sweep;
}

/** A subquery's rows with the sort keys that its last projection drops. */
function orderedRows(plan: Plan, result: Column): { rows: Plan; value: Expr; order: readonly SortKey[] } {
  if (plan.kind === 'with') {
    const inner = orderedRows(plan.input, result);
    return { ...inner, rows: { ...plan, input: inner.rows } };
  }
  const unordered = { rows: plan, value: result, order: [] };
  if (plan.kind !== 'project' || plan.holds) return unordered;
  const sorted = plan.input.kind === 'limit' ? plan.input.input : plan.input;
  if (sorted.kind !== 'sort' && sorted.kind !== 'top') return unordered;
  return { rows: extend(plan.input, plan.assignments), value: result, order: sorted.order };
}
