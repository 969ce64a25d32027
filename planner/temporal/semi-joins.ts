/** Turns a subquery that is a whole condition into semi and anti joins. */
import { asComparison, compare, type ComparisonSymbol } from '../optimizer/predicates.ts';
import { call, extend, filter, isNull, join, TRUE } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import { BOOLEAN_TESTS } from '../plan/intrinsics.ts';
import type { Join, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { outputsOf, referencesOf } from '../plan/walk.ts';
import { correlation } from './hoist.ts';
import { compareInstants } from './periods.ts';
import type { Sequencer } from './sequencer.ts';

export function lateralJoin(type: Join['type'], left: Plan, right: Plan): Join {
  return { ...join(type, left, right), lateral: correlation(left, right).length > 0 };
}

/** EXISTS, IN and their negations, as whole conditions, keep each row's maximal pieces. */
export function asSemiJoin(input: Plan, condition: Expr, sequencer: Sequencer): Plan | undefined {
  const negated = condition.kind === 'not';
  const subquery = condition.kind === 'not' ? condition.operand : condition;
  if (subquery.kind !== 'subquery') return undefined;
  if (subquery.form === 'exists') return lateralJoin(negated ? 'anti' : 'semi', input, rowsOf(subquery.plan));
  if (subquery.form !== 'any') return undefined;
  const { plan } = subquery;
  const test = withoutNegation(subquery.test, sequencer);
  if (!negated) return lateralJoin('semi', input, filter(plan, [test]));
  const sides = strictSides(test, plan);
  if (!sides) return lateralJoin('anti', input, filter(plan, [call(BOOLEAN_TESTS.IS_NOT_FALSE, [test])]));
  // NOT IN fails on a match, on a NULL in the subquery, and on a NULL operand while the subquery has any row.
  const refutations = (rows: Plan): Plan[] => [
    filter(rows, [test]),
    filter(rows, [isNull(sides.inner)]),
    onlyIf(rows, isNull(sides.outer), sequencer),
  ];
  const refuted = (rows: Plan): Plan =>
    refutations(rows).reduce((left, right) => lateralJoin('anti', left, right), input);
  if (correlation(input, plan).length > 0) return refuted(plan);
  const shared = share(plan, sequencer.columns);
  return shared.within(refuted(shared.original));
}

/** Filters by a condition on the outer row, written as a join key so that rows that fail it meet no partner. */
function onlyIf(plan: Plan, condition: Expr, sequencer: Sequencer): Plan {
  const truth = sequencer.columns.assign(TRUE, 'true');
  return filter(extend(plan, [truth]), [
    compareInstants(sequencer.options.library, condition, '=', truth.output),
  ]);
}

const OPPOSITES: Readonly<Record<ComparisonSymbol, ComparisonSymbol>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '>=': '<',
  '>': '<=',
  '<=': '>',
};

/** ALL negates its comparison, which would hide it from the join. */
export function withoutNegation(test: Expr, { options: { library } }: Sequencer): Expr {
  const comparison = test.kind === 'not' ? asComparison(test.operand) : undefined;
  if (!comparison) return test;
  return compare(library, comparison.left, OPPOSITES[comparison.symbol], comparison.right) ?? test;
}

/** The operands of `outer = inner`, or of another comparison, when it is NULL exactly if one of them is. */
export function strictSides(test: Expr, plan: Plan): { outer: Expr; inner: Expr } | undefined {
  if (test.kind !== 'call' || !test.signature.strict) return undefined;
  if (test.signature.name !== '=' && !asComparison(test)) return undefined;
  const [outer, inner] = test.args;
  return outputsOf(plan).some(({ id }) => referencesOf(outer).has(id)) ? undefined : { outer, inner };
}

/** A plan with the same number of rows, for EXISTS. */
export function rowsOf(plan: Plan): Plan {
  return plan.kind === 'sort' || (plan.kind === 'project' && !plan.holds) ? rowsOf(plan.input) : plan;
}
