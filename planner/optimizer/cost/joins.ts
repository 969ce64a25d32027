/** Estimates a join's rows, and what its algorithm costs. */
import type { Expr } from '../../plan/expr.ts';
import type { Adjust, Join, JoinKey, Plan } from '../../plan/plan.ts';
import { asJoinKey, outputIds } from '../predicates.ts';
import { COST, type Estimate, joinCost, mergeCost, timePartitionsCost } from './costs.ts';
import { periodOverlap, sequencedShare } from './overlap.ts';
import { commonestShare, equalityShare, type Profiles, selectivity } from './selectivity.ts';

/** What the Estimator knows of a join's inputs. */
interface Estimates extends Profiles {
  estimate(plan: Plan): Estimate;
  rows(plan: Plan): number;
  groups(plan: Plan, exprs: readonly Expr[]): number;
  workMems(plan: Plan): number;
}

export function estimateJoin(node: Join | Adjust, known: Estimates): Estimate {
  const [left, right] = [known.estimate(node.left), known.estimate(node.right)];
  const [leftIds, rightIds] = [outputIds(node.left), outputIds(node.right)];
  const equalities = node.conditions.map((condition) => asJoinKey(condition, leftIds, rightIds));
  const keys = [...node.keys, ...equalities.filter((key) => key !== undefined)];
  const others = node.conditions.filter((_, i) => !equalities[i]);
  const candidates = candidatePairs(node, keys, known);
  const pairs = candidates * selectivity(others, new Set([...leftIds, ...rightIds]), known);
  const rows = pairedRows(node, left.rows, right.rows, pairs);
  if (node.kind === 'join' && node.lateral)
    return { rows, cost: left.cost + left.rows * (COST.start + right.cost) };
  const met = keys.length > 0 ? rows : candidates + rows;
  const work =
    node.algorithm === 'merge'
      ? mergeCost(left.rows + right.rows, met)
      : joinCost(left.rows, right.rows, met);
  return { rows, cost: left.cost + right.cost + work + overflowCost(node, keys, known) };
}

/** The pairs that have equal keys and overlap. */
function candidatePairs(node: Join | Adjust, keys: readonly JoinKey[], known: Estimates): number {
  const [left, right] = [known.rows(node.left), known.rows(node.right)];
  const shares = keys.map((key) =>
    equalityShare(known.profileOf(key.left), left, known.profileOf(key.right), right),
  );
  const pairs = left * right * combinedKeyShare(shares, left, right);
  if (!node.periods) return pairs;
  const values = keys.map((key) => [
    known.groups(node.left, [key.left]),
    known.groups(node.right, [key.right]),
  ]);
  return (
    pairs * sequencedShare(periodOverlap(node.periods.left, node.periods.right, known), left, right, values)
  );
}

/** What a join pays for hashed rows past work_mem. Dividing by key does not help the keys that are too large alone. */
function overflowCost(node: Join | Adjust, keys: readonly JoinKey[], known: Estimates): number {
  const merges = node.algorithm === 'merge';
  const mayHashLeft = node.kind === 'join' && !merges && (node.type === 'inner' || !node.periods);
  const side = mayHashLeft && known.workMems(node.left) < known.workMems(node.right) ? 'left' : 'right';
  const size = known.workMems(node[side]);
  if (size <= 1) return 0;
  const [left, right] = [known.rows(node.left), known.rows(node.right)];
  const byKey = merges ? 0 : (left + right) * COST.spillRow;
  const inParts = node.periods ? timePartitionsCost(left, right) : size * left * COST.spillRow;
  if (node.algorithm === 'time partitions') return inParts;
  const exprs = keys.map((key) => key[side]);
  const commonest = Math.min(1, ...exprs.map((expr) => commonestShare(known.profileOf(expr))));
  const oversized = size > known.groups(node[side], exprs) ? 1 : commonest * size > 1 ? commonest : 0;
  return byKey + oversized * inParts;
}

/** The columns of a key are seldom independent, and together have no more values than there are rows. */
export function combinedKeyShare(shares: readonly number[], leftRows: number, rightRows: number): number {
  const product = shares.reduce((all, share) => all * share, 1);
  return Math.max(product, Math.min(...shares, 1 / Math.max(leftRows, rightRows)));
}

function pairedRows(node: Join | Adjust, left: number, right: number, pairs: number): number {
  if (node.kind === 'adjust') return left + (node.method === 'align' ? 3 : 2) * pairs;
  const unmatched = (rows: number): number =>
    rows * Math.max(Math.exp(-pairs / rows), node.periods ? 0.5 : 0);
  switch (node.type) {
    case 'inner':
      return pairs;
    case 'left':
      return node.periods ? pairs + unmatched(left) : Math.max(pairs, left);
    case 'full':
      return Math.max(pairs, left, right) + (node.periods ? unmatched(left) + unmatched(right) : 0);
    case 'semi':
      return Math.min(left, pairs);
    case 'anti':
      return Math.max(unmatched(left), left / 10);
  }
}
