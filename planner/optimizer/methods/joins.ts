/** Chooses how one pair of inputs is joined. */
import { filter, isVolatile, join as plainJoin, substitute } from '../../plan/build.ts';
import { isVolatilePlan } from '../../plan/compare.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Adjust, Join, Pairing, Plan, Read } from '../../plan/plan.ts';
import { outputsOf } from '../../plan/walk.ts';
import { pairsRectangles } from '../../temporal/rectangles.ts';
import type { Context } from '../context.ts';
import { COST } from '../cost/costs.ts';
import { asJoinKey, compare, outputIds } from '../predicates.ts';
import { mayBeRechecked } from '../properties.ts';
import { cheapest, mergeJoin } from './ordered.ts';
import { indexProbe, lookupProbe } from './probes.ts';

/** Moves the equalities between the two sides from the conditions to the keys. */
export function withKeys<Node extends Pairing>(node: Node): Node {
  const [leftIds, rightIds] = [outputIds(node.left), outputIds(node.right)];
  const keys = node.conditions.map((condition) => asJoinKey(condition, leftIds, rightIds));
  return {
    ...node,
    keys: [...node.keys, ...keys.filter((key) => key !== undefined)],
    conditions: node.conditions.filter((_, i) => !keys[i]),
  };
}

/** Fewer rows than this are hashed without further thought. */
const FEW_ROWS = 1000;

/** The cheapest way to pair two inputs that are each read once. */
export function chooseAlgorithm<Node extends Join | Adjust>(node: Node, context: Context): Node {
  const { estimator, env } = context;
  const hashed = withKeys(node);
  const mayHash = env.session.setting('enable_hashjoin') !== 'off';
  if (mayHash && estimator.rows(node.left) + estimator.rows(node.right) < FEW_ROWS) return hashed;
  const merged = mergeJoin(hashed, 1, context);
  if (!mayHash && merged) return merged;
  const partitioned: Node | undefined =
    node.periods && !pairsRectangles(hashed) ? { ...hashed, algorithm: 'time partitions' } : undefined;
  if (!mayHash && partitioned) return partitioned;
  return cheapest([hashed, merged ?? hashed, partitioned ?? hashed], 1, context) as Node;
}

/** The cheapest way to run a join whose inputs are settled. */
export function chooseJoin(join: Join, context: Context): Plan {
  const [hashed, whole] = [withKeys(join), chooseAlgorithm(join, context)];
  if (join.type === 'full' || join.keys.length > 0) return whole;
  const isEnabled = (method: string): boolean => context.env.session.setting(`enable_${method}`) !== 'off';
  if (!isEnabled('nestloop') && hashed.keys.length > 0) return whole;
  const mustProbe = !isEnabled('hashjoin') && whole.algorithm !== 'merge';
  const { estimator } = context;
  const cost = (plan: Plan): number => estimator.estimate(plan).cost;
  const isWorthProbing = (outer: Plan): boolean =>
    mustProbe ||
    context.repeats ||
    estimator.rows(outer) * (COST.start + COST.indexProbe) < cost(whole) - cost(outer);
  const options = [
    isWorthProbing(join.left) &&
      (join.periods ? narrowedByKeys(hashed, context) : probingRight(join, context)),
    join.type === 'semi' && !join.periods && isWorthProbing(join.right) && probingLeft(hashed, context),
  ];
  const probing = options.filter((option) => option !== false && option !== undefined);
  return cheapest(mustProbe && probing.length > 0 ? probing : [whole, ...probing], 1, context);
}

/** Fetches the rows of `inner` that pass the conditions with one row of `outer`. */
export function probeFor(
  outer: ReadonlySet<number>,
  inner: Plan,
  conditions: readonly Expr[],
  context: Context,
): Plan | undefined {
  const probe = indexProbe(inner, conditions, outer, context);
  if (probe || !context.repeats) return probe;
  return lookupProbe(inner, conditions, context, (local) => filter(inner, local));
}

function probingRight(join: Join, context: Context): Plan | undefined {
  const right = probeFor(outputIds(join.left), join.right, join.conditions, context);
  return right && { ...join, right, conditions: [], lateral: true };
}

/** The rows of `inner` whose keys occur in `outer`, each found once by a probe. */
function matchingRows(
  outer: Plan,
  outerKeys: readonly Expr[],
  inner: Plan,
  innerKeys: readonly Expr[],
  context: Context,
): Plan | undefined {
  const keys = outerKeys.map((key) => context.columns.assign(key));
  const equalities = keys.flatMap(
    ({ output }, i) => compare(context.env.library, innerKeys[i], '=', output) ?? [],
  );
  if (keys.length === 0 || equalities.length < keys.length) return undefined;
  const distinct: Plan = { kind: 'aggregate', input: outer, keys, aggregates: [] };
  const probe = probeFor(outputIds(distinct), inner, equalities, context);
  return probe && { ...plainJoin('inner', distinct, probe), lateral: true };
}

/** `id IN (a few rows)` is driven from those rows. */
function probingLeft({ left, right, keys, conditions }: Join, context: Context): Plan | undefined {
  if (conditions.length > 0 || keys.some((key) => key.nullsMatch)) return undefined;
  return matchingRows(
    right,
    keys.map((key) => key.right),
    left,
    keys.map((key) => key.left),
    context,
  );
}

/**
 * A sequenced join reads only the right rows that have a key of the left input, and then sweeps as usual. Probing
 * for each left row instead would pair every version of a key with every other.
 */
function narrowedByKeys(join: Join, context: Context): Plan | undefined {
  const keys = join.keys.filter((key) => !key.nullsMatch);
  if (mayBeRechecked(join.left) || isVolatilePlan(join.left) || join.conditions.some(isVolatile))
    return undefined;
  const id = context.columns.nextId();
  const columns = outputsOf(join.left);
  const read: Read = { kind: 'read', id, name: 'left', columns, positions: columns.map((_, i) => i) };
  const copies = columns.map((column) => context.columns.like(column));
  const renamed = new Map(columns.map((column, i) => [column.id, copies[i]]));
  const leftKeys = keys.map((key) => substitute(key.left, renamed));
  const right = matchingRows(
    { ...read, columns: copies },
    leftKeys,
    join.right,
    keys.map((key) => key.right),
    context,
  );
  if (!right) return undefined;
  const definition = { plan: join.left, columns };
  return {
    kind: 'with',
    id,
    name: read.name,
    definition,
    input: { ...join, left: read, right },
    runToEnd: false,
  };
}
