/** Binds INSERT, UPDATE, DELETE and MERGE. */
import { SqlError } from '../../common/errors.ts';
import { bindWith } from '../binder/queries/common-tables.ts';
import { type BoundWrite, nestedScope, type Scope } from '../binder/scope.ts';
import type { Modifier, Node, WithClause } from '../syntax/nodes.ts';
import { bindAlteration } from './alter.ts';
import { bindInsert } from './insert.ts';
import { bindMerge } from './merge.ts';
import { withFixedBounds } from './now.ts';
import { enterWriteModifier } from './timing.ts';

export function bindWrite(node: Node, outer: Scope): BoundWrite {
  const within = <S extends { withClause?: WithClause; modifier?: Modifier }>(
    statement: S,
    bind: (statement: S, scope: Scope) => BoundWrite,
  ): BoundWrite =>
    // A common table passes the times at which it is read down to its tables, so the modifier covers it too.
    bindWith(statement.withClause, nestedScope(outer), (scope) =>
      bind(
        statement,
        enterWriteModifier(
          statement.modifier && withFixedBounds(statement.modifier, 'InsertStmt' in node),
          scope,
        ),
      ),
    );
  if ('InsertStmt' in node) return within(node.InsertStmt, bindInsert);
  if ('MergeStmt' in node) return within(node.MergeStmt, bindMerge);
  if ('UpdateStmt' in node)
    return within(node.UpdateStmt, (update, scope) => bindAlteration('update', update, scope));
  if (!('DeleteStmt' in node)) throw new SqlError('42601', 'a query or a write is needed here');
  return within(node.DeleteStmt, ({ usingClause, ...rest }, scope) =>
    bindAlteration('delete', { ...rest, fromClause: usingClause }, scope),
  );
}
