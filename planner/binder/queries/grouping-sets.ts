/** Expands GROUP BY into its keys and grouping sets. */
import { SqlError } from '../../../common/errors.ts';
import { sameExpr } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import { referencesOf } from '../../plan/walk.ts';
import type { Node, SelectStmt } from '../../syntax/nodes.ts';
import { inClause, locationOf, type Scope } from '../scope.ts';
import { requireKey } from '../typing/calls.ts';
import { bindTargetReference, type Target } from './targets.ts';

/** Positions in `GroupBy.keys`. */
type KeySet = readonly number[];

export interface GroupBy {
  readonly keys: readonly Expr[];
  readonly sets: readonly KeySet[];
}

const MAX_GROUPING_SETS = 4096;

export function bindGroupBy(select: SelectStmt, targets: readonly Target[], outer: Scope): GroupBy {
  const scope = inClause(outer, { name: 'GROUP BY', allowsSets: true });
  const keys: Expr[] = [];
  const keysOf = (node: Node): KeySet => {
    if ('RowExpr' in node && node.RowExpr.row_format === 'COERCE_IMPLICIT_CAST')
      return (node.RowExpr.args ?? []).flatMap(keysOf);
    const key = bindKey(node, targets, scope);
    const position = keys.findIndex((other) => sameExpr(other, key));
    return [position >= 0 ? position : keys.push(key) - 1];
  };
  const sets = product((select.groupClause ?? []).map((node) => setsOf(node, keysOf))).map((set) =>
    [...new Set(set)].sort((a, b) => a - b),
  );
  return {
    keys,
    sets: select.groupDistinct ? [...new Map(sets.map((set) => [set.join(), set])).values()] : sets,
  };
}

function bindKey(node: Node, targets: readonly Target[], scope: Scope): Expr {
  const key = bindTargetReference(node, targets, scope);
  const location = locationOf(node);
  const { aggregates, groupings, windows } = scope.level;
  const read = referencesOf(key);
  if ([...aggregates, ...groupings].some(({ output }) => read.has(output.id))) {
    throw new SqlError('42803', 'aggregate functions are not allowed in GROUP BY', { location });
  }
  if (windows.some(({ call }) => read.has(call.output.id))) {
    throw new SqlError('42P20', 'window functions are not allowed in GROUP BY', { location });
  }
  requireKey(key, 'equality', location);
  return key;
}

function setsOf(node: Node, keysOf: (node: Node) => KeySet): KeySet[] {
  if (!('GroupingSet' in node)) return [keysOf(node)];
  const { kind, content = [] } = node.GroupingSet;
  switch (kind) {
    case 'GROUPING_SET_ROLLUP': {
      const parts = content.map(keysOf);
      return [...parts.map((_, i) => parts.slice(0, parts.length - i).flat()), []];
    }
    case 'GROUPING_SET_CUBE':
      return product(content.map((part) => [keysOf(part), []]));
    case 'GROUPING_SET_SETS':
      return content.flatMap((part) => setsOf(part, keysOf));
    default:
      return [[]];
  }
}

function product(factors: readonly (readonly KeySet[])[]): KeySet[] {
  return factors.reduce<KeySet[]>(
    (sets, factor) => {
      if (sets.length * factor.length > MAX_GROUPING_SETS) {
        throw new SqlError('54001', `too many grouping sets present (maximum ${MAX_GROUPING_SETS})`);
      }
      return sets.flatMap((set) => factor.map((more) => [...set, ...more]));
    },
    [[]],
  );
}
