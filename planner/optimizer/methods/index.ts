/** Chooses by cost how each part of a plan is run: the order and method of joins, and the way into each table. */
import type { Append, Filter, Plan, Scan } from '../../plan/plan.ts';
import { filter } from '../../plan/build.ts';
import { mapInputs, referencesOf } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { chooseReading } from './alternatives.ts';
import { chooseExtremes, chooseLimit } from './first-rows.ts';

import { isReorderable } from './join-graph.ts';
import { orderJoins } from './join-order.ts';
import { chooseAlgorithm, chooseJoin } from './joins.ts';
import { chooseSort } from './ordered.ts';
import { lookupProbe, seeks } from './probes.ts';

export function chooseMethods(plan: Plan, context: Context): Plan {
  const once = (input: Plan): Plan => chooseMethods(input, context);
  const repeatedly = (input: Plan): Plan => chooseMethods(input, { ...context, repeats: true });
  switch (plan.kind) {
    case 'scan':
      return chooseScan(plan, context);
    case 'filter':
      return chooseFilter(plan, context);
    case 'join':
      if (isReorderable(plan)) return orderJoins(plan, context, chooseMethods);
      if (plan.lateral) return { ...plan, left: once(plan.left), right: repeatedly(plan.right) };
      return chooseJoin({ ...plan, left: once(plan.left), right: once(plan.right) }, context);
    case 'adjust':
      return chooseAlgorithm({ ...plan, left: once(plan.left), right: once(plan.right) }, context);
    case 'sort':
      return chooseSort({ ...plan, input: once(plan.input) }, context);
    case 'append':
      return chooseCover(mapInputs(plan, once) as Append, context);
    case 'limit':
      return chooseLimit(plan, context, chooseMethods);
    case 'aggregate':
      return chooseExtremes(plan, context, chooseMethods);
    case 'with':
      context.estimator.share(plan.id, plan.definition);
      return mapInputs(plan, once);
    case 'recursion':
      context.estimator.share(plan.id, plan.seed);
      return {
        ...plan,
        seed: { ...plan.seed, plan: once(plan.seed.plan) },
        step: { ...plan.step, plan: repeatedly(plan.step.plan) },
      };
    default:
      return mapInputs(plan, once);
  }
}

/** A scan that is repeated for each outer row must not read the whole table each time. */
function chooseScan(scan: Scan, context: Context): Plan {
  const direct = chooseReading(scan, context);
  if (!context.repeats || seeks(direct, (value) => referencesOf(value).size > 0, context)) return direct;
  const narrow = (conditions: Scan['filter']): Plan =>
    chooseReading({ ...scan, filter: conditions }, context);
  return lookupProbe({ ...scan, filter: [] }, scan.filter, context, narrow) ?? direct;
}

function chooseFilter(plan: Filter, context: Context): Plan {
  const narrow = (conditions: Filter['conditions']): Plan =>
    filter(chooseMethods(plan.input, { ...context, repeats: false }), conditions);
  const lookup = context.repeats ? lookupProbe(plan.input, plan.conditions, context, narrow) : undefined;
  return lookup ?? { ...plan, input: chooseMethods(plan.input, context) };
}

/** A materialized view stays on offer only if reading it is cheaper. Catching up is too slow to repeat. */
function chooseCover(plan: Append, { estimator, repeats }: Context): Plan {
  if (!plan.covering) return plan;
  const [, direct] = plan.branches;
  const pays = !repeats && estimator.estimate(plan).cost < estimator.estimate(direct.plan).cost;
  return pays ? plan : { kind: 'append', branches: [direct], columns: plan.columns };
}
