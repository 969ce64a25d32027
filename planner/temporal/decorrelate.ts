/** Rewrites of lateral joins into ordinary ones. They hold for plain plans, and so at every instant. */
import { extend } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { Join, Plan } from '../plan/plan.ts';
import { exprsOf, inputsOf, outputsOf, referencesOf } from '../plan/walk.ts';
import { eachBinding, eachRow } from './domains.ts';
import { correlation, dependsOn, hoist, type Hoisting, type Ids, idsOf, isBarrier, reads } from './hoist.ts';
import { answerFor } from './push-domain.ts';
import type { Sequencer } from './sequencer.ts';

/** An ordinary join with the same rows, or undefined if there is no better way than a run for each binding. */
export function decorrelate(node: Join, sequencer: Sequencer): Plan | undefined {
  const hoisted = withConditionsHoisted(node, {}, sequencer);
  if (hoisted) return { ...hoisted, lateral: false };
  return byBindings(node, sequencer) ?? overDomain(node, eachRow, sequencer);
}

function withConditionsHoisted(node: Join, how: Hoisting, sequencer: Sequencer): Join | undefined {
  const hoisted = hoist(node.right, idsOf(correlation(node.left, node.right)), sequencer, how);
  return hoisted && { ...node, right: hoisted.plan, conditions: [...hoisted.conditions, ...node.conditions] };
}

/**
 * Where each inner row belongs to one binding, outer rows that share a binding can share its answer over all time. That
 * beats pairing each with all its partners. What only reads the finished answer, like HAVING, is no part of the binding.
 */
function byBindings(node: Join, sequencer: Sequencer): Plan | undefined {
  const { right, type, conditions } = node;
  const outer = idsOf(correlation(node.left, right));
  const mayMoveOutputs = type === 'inner' && conditions.length === 0 && sequencer.options.scalings.size === 0;
  if (
    mayMoveOutputs &&
    right.kind === 'project' &&
    !right.holds &&
    exprsOf(right).some((e) => reads(e, outer))
  ) {
    const joined = byBindings({ ...node, right: right.input }, sequencer);
    const given = joined && idsOf(outputsOf(joined));
    return (
      joined &&
      extend(
        joined,
        right.assignments.filter(({ output }) => !given?.has(output.id)),
      )
    );
  }
  const narrowed = withConditionsHoisted(node, { toBarriers: true, keepsGuards: true }, sequencer) ?? node;
  const binding = idsOf(correlation(node.left, narrowed.right));
  if (binding.size === 0) return { ...narrowed, lateral: false };
  return selectsBy(narrowed.right, binding, binding)
    ? overDomain(narrowed, eachBinding, sequencer)
    : undefined;
}

/** Whether the plan reads the outer columns only to select its rows, and by equality with every one of them. */
function selectsBy(plan: Plan, outer: Ids, unmatchedAbove: Ids): boolean {
  const own = exprsOf(plan).filter((expr) => reads(expr, outer));
  const selects = plan.kind === 'filter' || plan.kind === 'join';
  if (own.some((expr) => !selects || !isEquality(expr, outer))) return false;
  const unmatched = new Set(
    [...(isBarrier(plan) ? outer : unmatchedAbove)].filter(
      (id) => !own.some((expr) => referencesOf(expr).has(id)),
    ),
  );
  const dependents = inputsOf(plan).filter((input) => dependsOn(input, outer));
  if (dependents.length === 0) return unmatched.size === 0;
  return dependents.every((input) => selectsBy(input, outer, unmatched));
}

function isEquality(expr: Expr, outer: Ids): boolean {
  return (
    expr.kind === 'call' &&
    expr.signature.name === '=' &&
    expr.args.some((arg) => !reads(arg, outer) && referencesOf(arg).size > 0) &&
    expr.args.some((arg) => [...referencesOf(arg).keys()].every((id) => outer.has(id)))
  );
}

function overDomain(node: Join, domainOf: typeof eachRow, sequencer: Sequencer): Plan | undefined {
  if (node.keys.length > 0) return undefined;
  const outer = correlation(node.left, node.right);
  const domain = domainOf(node.left, outer, sequencer);
  const answers = answerFor(node.right, outer, domain, sequencer);
  return answers && domain.joinBack(node.type, answers, node.conditions);
}
