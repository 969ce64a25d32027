/** Estimates the share of rows that pass conditions. */
import { baseTypeOf } from '../../../common/types/index.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { Key, SqlArray, Value } from '../../../common/values.ts';
import type { Expr } from '../../plan/expr.ts';
import type { RegionAccess } from '../../plan/plan.ts';
import type { ColumnStatistics } from '../../statistics.ts';
import {
  asComparison,
  asEquality,
  asRestriction,
  mirrored,
  type Ids,
  type Restriction,
} from '../predicates.ts';

/** What is known of the table column behind an expression. */
export interface Profile {
  readonly tableRows: number;
  readonly isUnique: boolean;
  /** Shared by the two ends of a period, which bounds on them narrow together. */
  readonly axis: string;
  /** Samples the table at first use. */
  statistics(): ColumnStatistics | undefined;
}

export interface Profiles {
  profileOf(expr: Expr): Profile | undefined;
}

/** For when nothing is known; these are PostgreSQL's guesses. */
export const GUESS = {
  distinct: 200,
  inequality: 1 / 3,
  range: 0.005,
  isNull: 0.005,
  listLength: 10,
  other: 0.25,
  overlap: 0.3,
};

/** A value that fills this much of a sample is common enough to be counted rather than averaged. */
const COMMON_SHARE = 0.045;

export function distinctValues(profile: Profile | undefined): number {
  if (!profile) return GUESS.distinct;
  if (profile.isUnique) return Math.max(profile.tableRows, 1);
  const fraction = profile.statistics()?.distinctFraction;
  return Math.max(
    fraction === undefined ? Math.min(profile.tableRows, GUESS.distinct) : fraction * profile.tableRows,
    1,
  );
}

/** The share of pairs that an equality joins, given how many rows each operand is drawn from. */
export function equalityShare(
  left: Profile | undefined,
  leftRows: number,
  right: Profile | undefined,
  rightRows: number,
): number {
  const distinct = (profile: Profile | undefined, rows: number): number =>
    profile ? Math.min(distinctValues(profile), rows) : rows;
  const uniform = 1 / Math.max(distinct(left, leftRows), distinct(right, rightRows), 1);
  if (!left || !right || left.isUnique || right.isUnique) return uniform;
  return Math.max(uniform, commonValuesShare(left.statistics(), right.statistics()));
}

/** Whether some value is far more common than the average one. */
export function isSkewed(profile: Profile | undefined): boolean {
  const histogram = (!profile?.isUnique && profile?.statistics()?.histogram) || [];
  const run = Math.ceil(histogram.length * Math.max(COMMON_SHARE, 2 / distinctValues(profile)));
  return histogram.some((key, i) => key === histogram[i + run]);
}

/** The share of rows that have the commonest value. */
export function commonestShare(profile: Profile | undefined): number {
  const histogram = (!profile?.isUnique && profile?.statistics()?.histogram) || [];
  let longest = 0;
  for (const [i, key] of histogram.entries()) if (key === histogram[i - longest]) longest++;
  const share = longest / histogram.length;
  return share >= COMMON_SHARE ? share : 1 / distinctValues(profile);
}

/** Under skew, the values that are common on both sides make most of the pairs. */
function commonValuesShare(left: ColumnStatistics | undefined, right: ColumnStatistics | undefined): number {
  if (!left || !right) return 0;
  const step = Math.ceil(left.histogram.length * COMMON_SHARE);
  const candidates = new Set<Key>();
  for (let i = 0; i < left.histogram.length; i += step) candidates.add(left.histogram[i]);
  const common = (statistics: ColumnStatistics, key: Key): number => {
    const share = shareBelow(statistics, key, true) - shareBelow(statistics, key, false);
    return share >= COMMON_SHARE ? share : 0;
  };
  return [...candidates].reduce<number>((sum, key) => sum + common(left, key) * common(right, key), 0);
}

export function shareBelow(
  { histogram, nullFraction }: ColumnStatistics,
  key: Key,
  inclusive: boolean,
): number {
  let [low, high] = [0, histogram.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (histogram[middle] < key || (inclusive && histogram[middle] === key)) low = middle + 1;
    else high = middle;
  }
  return (low / Math.max(histogram.length, 1)) * (1 - nullFraction);
}

/** `ids` are the columns of the rows tested. */
export function selectivity(conditions: readonly Expr[], ids: Ids, profiles: Profiles): number {
  const [bounds, others]: [Restriction[], Expr[]] = [[], []];
  for (const condition of conditions) {
    const restriction = asRestriction(condition, ids);
    if (restriction) bounds.push(restriction);
    else others.push(condition);
  }
  return others.reduce(
    (share, each) => share * conditionShare(each, ids, profiles),
    restrictionsShare(bounds, profiles),
  );
}

/**
 * Two bounds on one axis are not independent: rows that fail one pass the other. For a period that gives
 * StartBefore(b) - EndBefore(a) as the share that overlaps [a, b), where a product would be far too high.
 */
export function restrictionsShare(restrictions: readonly Restriction[], profiles: Profiles): number {
  const axes = new Map<unknown, { lower?: number; upper?: number; isGuess: boolean }>();
  let share = 1;
  for (const restriction of restrictions) {
    const { symbol, subject } = restriction;
    const profile = profiles.profileOf(subject);
    if (symbol === '=' || symbol === '<>' || symbol === 'in') {
      share *= membershipShare(restriction, profile);
      continue;
    }
    const name = profile?.axis ?? (subject.kind === 'column' ? subject.id : subject);
    const axis = axes.get(name) ?? { isGuess: false };
    const measured = boundShare(restriction, profile);
    const side = symbol.startsWith('<') ? 'upper' : 'lower';
    axes.set(name, {
      ...axis,
      [side]: Math.min(axis[side] ?? 1, measured ?? GUESS.inequality),
      isGuess: axis.isGuess || measured === undefined,
    });
  }
  for (const [name, { lower, upper, isGuess }] of axes) {
    if (lower === undefined || upper === undefined) share *= lower ?? upper ?? 1;
    else if (isGuess) share *= String(name).endsWith(PERIOD_AXIS) ? GUESS.overlap : GUESS.range;
    else share *= Math.max(lower + upper - 1, 0);
  }
  return share;
}

export const PERIOD_AXIS = 'period';

function boundShare(
  { symbol, subject, value }: Restriction,
  profile: Profile | undefined,
): number | undefined {
  const statistics = value.kind === 'constant' ? profile?.statistics() : undefined;
  const key = value.kind === 'constant' ? keyOf(value.type, value.value) : null;
  if (!statistics || key === null) return undefined;
  const isUpper = symbol.startsWith('<');
  const below = shareBelow(statistics, key, symbol === '<=' || symbol === '>');
  const openEnds =
    subject.kind === 'bound' && subject.side === (isUpper ? 'from' : 'to') ? statistics.nullFraction : 0;
  // A sample says nothing of what lies between its values, so no bound is taken to pass none.
  const unseen = 0.5 / (statistics.histogram.length + 1);
  return Math.min((isUpper ? below : 1 - statistics.nullFraction - below) + openEnds + unseen, 1);
}

function membershipShare({ symbol, value }: Restriction, profile: Profile | undefined): number {
  const average = 1 / distinctValues(profile);
  const statistics = profile?.isUnique ? undefined : profile?.statistics();
  const type = symbol === 'in' ? baseTypeOf(value.type).element! : value.type;
  const shareOf = (item: Value): number => {
    const key = keyOf(type, item);
    if (!statistics || key === null) return average;
    const seen = shareBelow(statistics, key, true) - shareBelow(statistics, key, false);
    return seen >= COMMON_SHARE
      ? seen
      : Math.min(average, Math.max(seen, 1 / (statistics.histogram.length + 1)));
  };
  if (symbol !== 'in') {
    const share = value.kind === 'constant' ? shareOf(value.value) : average;
    return symbol === '=' ? share : 1 - share;
  }
  if (value.kind !== 'constant') return Math.min(average * listLength(value), 1);
  const items = (value.value as SqlArray | null)?.elements ?? [];
  return Math.min(
    items.reduce<number>((sum, item) => sum + shareOf(item), 0),
    1,
  );
}

export function listLength(array: Expr): number {
  if (array.kind === 'constant') return (array.value as SqlArray | null)?.elements.length ?? 0;
  return array.kind === 'call' && array.signature.name === 'ARRAY' ? array.args.length : GUESS.listLength;
}

function conditionShare(condition: Expr, ids: Ids, profiles: Profiles): number {
  const share = (part: Expr): number => selectivity([part], ids, profiles);
  const equality = asEquality(condition);
  if (equality) {
    return (
      1 /
      Math.max(
        distinctValues(profiles.profileOf(equality.left)),
        distinctValues(profiles.profileOf(equality.right)),
      )
    );
  }
  switch (condition.kind) {
    case 'constant':
      return condition.value === true ? 1 : 0;
    case 'and':
      return selectivity(condition.args, ids, profiles);
    case 'or':
      return 1 - condition.args.reduce((fails, arg) => fails * (1 - share(arg)), 1);
    case 'not':
      return 1 - share(condition.operand);
    case 'isNull':
      return profiles.profileOf(condition.operand)?.statistics()?.nullFraction ?? GUESS.isNull;
    case 'column':
    case 'subquery':
      return 0.5;
    default:
      return comparisonShare(condition, profiles);
  }
}

/** That a row's period is not empty is no news. */
function comparisonShare(condition: Expr, profiles: Profiles): number {
  const comparison = asComparison(condition);
  if (!comparison) return GUESS.other;
  const { symbol, left, right } = comparison.symbol.startsWith('>') ? mirrored(comparison) : comparison;
  const axis = profiles.profileOf(left)?.axis;
  return symbol === '<>' || (axis && axis === profiles.profileOf(right)?.axis) ? 1 : GUESS.inequality;
}

/** Statistics say nothing of where points and ranges lie, so each test of them is taken to be this selective. */
const OVERLAP_SHARE = 0.001;

/** A guess at the share of a scan's rows that a grtree finds. */
export function regionShare({ conditions }: RegionAccess, ids: Ids, profiles: Profiles): number {
  const comparisons = conditions.filter((condition) => asRestriction(condition, ids));
  const isGuessed = comparisons.length < conditions.length;
  return selectivity(comparisons, ids, profiles) * (isGuessed ? OVERLAP_SHARE : 1);
}
