/** Binds a FROM clause. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { ONE_ROW } from '../../plan/build.ts';
import type { JoinExpr, LockingClause, Node, RangeSubselect } from '../../syntax/nodes.ts';
import { describeSyntax } from '../expressions/index.ts';
import { bindQuery, inClause, nodeOf, required, type Scope, type Source } from '../scope.ts';
import { ALL_TIME } from '../time.ts';
import { bindAdjustment } from './adjustments.ts';
import { sample } from './samples.ts';
import { withAlias } from './aliases.ts';
import { derivedTable } from './derived.ts';
import { bindRangeFunction } from './functions.ts';
import { crossJoin, joinSources } from './joins.ts';
import { bindRelation, withLocking } from './relations.ts';

/** Joins the items to `start`, if given: the target of an UPDATE or DELETE. */
export function bindFrom(
  items: readonly Node[] | undefined,
  scope: Scope,
  { start, locking = [] }: { start?: Source; locking?: readonly LockingClause[] } = {},
): Source {
  let source = start;
  for (const item of items ?? []) {
    const next = bindItem(item, inClause({ ...scope, relations: source?.relations ?? [] }, 'FROM'), locking);
    source = source ? crossJoin(source, next) : next;
  }
  requireLockedNames(locking, source);
  return source ?? { plan: ONE_ROW, relations: [] };
}

/** `scope` holds the items to the left, for whatever may read them. */
function bindItem(node: Node, scope: Scope, locking: readonly LockingClause[]): Source {
  if ('RangeVar' in node) {
    const { alias, relname } = node.RangeVar;
    return bindRelation(node.RangeVar, scope, lockingOf(alias?.aliasname ?? relname, locking));
  }
  if ('JoinExpr' in node) return bindJoin(node.JoinExpr, scope, locking);
  if ('RangeSubselect' in node) return bindSubselect(node.RangeSubselect, scope, locking);
  if ('RangeFunction' in node) return bindRangeFunction(node.RangeFunction, scope);
  if ('RangeTableSample' in node) {
    return sample(
      bindItem(required(node.RangeTableSample.relation), scope, locking),
      node.RangeTableSample,
      scope,
    );
  }
  throw unsupported(describeSyntax(Object.keys(node)[0]));
}

function bindJoin(node: JoinExpr, scope: Scope, locking: readonly LockingClause[]): Source {
  const sides = node.adjustment ? { ...scope, time: { ...scope.time, valid: ALL_TIME } } : scope;
  const left = bindItem(required(node.larg), sides, locking);
  const visible = node.adjustment ? scope.relations : [...scope.relations, ...left.relations];
  const right = bindItem(required(node.rarg), { ...sides, relations: visible }, locking);
  return (node.adjustment ? bindAdjustment : joinSources)(node, left, right, scope);
}

function bindSubselect(
  { subquery, alias, lateral }: RangeSubselect,
  scope: Scope,
  locking: readonly LockingClause[],
): Source {
  const select = withLocking(nodeOf('SelectStmt', subquery), lockingOf(alias?.aliasname, locking));
  const { plan, relations } = derivedTable(
    bindQuery(select, lateral ? scope : { ...scope, relations: [] }),
    {},
    scope,
  );
  return { plan, relations: [withAlias(relations[0], alias)] };
}

const lockedNames = ({ lockedRels = [] }: LockingClause): (string | undefined)[] =>
  lockedRels.map((node) => nodeOf('RangeVar', node).relname);

const STRENGTHS = ['LCS_FORKEYSHARE', 'LCS_FORSHARE', 'LCS_FORNOKEYUPDATE', 'LCS_FORUPDATE'];
const POLICIES = ['LockWaitBlock', 'LockWaitSkip', 'LockWaitError'];

/** Of the clauses that cover an item, the strongest lock and the least patience. */
function lockingOf(name: string | undefined, clauses: readonly LockingClause[]): LockingClause | undefined {
  const covering = clauses.filter((clause) => !clause.lockedRels || lockedNames(clause).includes(name));
  if (covering.length === 0) return undefined;
  const most = <T extends string>(values: (T | undefined)[], ranking: string[]): T | undefined =>
    values.toSorted((a, b) => ranking.indexOf(b ?? '') - ranking.indexOf(a ?? ''))[0];
  return {
    strength: most(
      covering.map(({ strength }) => strength),
      STRENGTHS,
    ),
    waitPolicy: most(
      covering.map(({ waitPolicy }) => waitPolicy),
      POLICIES,
    ),
  };
}

function requireLockedNames(clauses: readonly LockingClause[], source: Source | undefined): void {
  const missing = clauses
    .flatMap(lockedNames)
    .find((name) => !source?.relations.some((relation) => relation.name === name));
  if (missing)
    throw new SqlError('42P01', `relation "${missing}" in FOR UPDATE clause not found in FROM clause`);
}
