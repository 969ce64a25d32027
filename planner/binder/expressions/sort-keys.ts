import { SqlError } from '../../../common/errors.ts';
import { nameParts } from '../../names/relations.ts';
import type { Expr, SortKey } from '../../plan/expr.ts';
import type { Node, SortBy } from '../../syntax/nodes.ts';
import { bindExpr, locationOf, nodeOf, required, type Scope } from '../scope.ts';
import { requireKey } from '../typing/calls.ts';
import { resolveUnknown } from '../typing/coerce.ts';

export function sortKeyOf(expr: Expr, item: SortBy): SortKey {
  requireKey(expr, 'ordering', locationOf(item.node));
  const symbol = nameParts(item.useOp).at(-1);
  if (symbol !== undefined && symbol !== '<' && symbol !== '>') {
    throw new SqlError('42809', `operator ${symbol} is not a valid ordering operator`, {
      location: item.location,
    });
  }
  const descending = item.sortby_dir === 'SORTBY_DESC' || symbol === '>';
  const { sortby_nulls: nulls = 'SORTBY_NULLS_DEFAULT' } = item;
  return {
    expr,
    descending,
    nullsFirst: nulls === 'SORTBY_NULLS_DEFAULT' ? descending : nulls === 'SORTBY_NULLS_FIRST',
  };
}

/** An ORDER BY of plain expressions, as in an aggregate or a window. */
export function bindSortKeys(nodes: readonly Node[] | undefined, scope: Scope): SortKey[] {
  return (nodes ?? []).map((node) => {
    const item = nodeOf('SortBy', node);
    return sortKeyOf(resolveUnknown(bindExpr(required(item.node), scope), scope), item);
  });
}
