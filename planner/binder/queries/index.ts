/** Binds any query. */
import { SqlError } from '../../../common/errors.ts';
import type { SelectStmt } from '../../syntax/nodes.ts';
import { type BoundQuery, nestedScope, type QueryOptions, type Scope } from '../scope.ts';
import { bindWith } from './common-tables.ts';
import { type Body, type BodyOptions, finishQuery } from './finish.ts';
import { bindModified } from './modifier.ts';
import { bindSelect } from './select.ts';
import { bindSetOperation, bindValues } from './set-operations.ts';

export function bindAnyQuery(select: SelectStmt, outer: Scope, options: QueryOptions = {}): BoundQuery {
  if (select.intoClause) throw new SqlError('42601', 'SELECT ... INTO is not allowed here');
  const nested = nestedScope(outer);
  if (!select.modifier) {
    return bindWith(select.withClause, nested, (scope) =>
      finishQuery(bindBody(select, scope, options), select, scope, options),
    );
  }
  // The modifier covers the WITH clause too.
  return bindModified(select, nested, options, (modified, scope, bodyOptions) =>
    bindWith(modified.withClause, scope, (inner) => bindBody(modified, inner, bodyOptions)),
  );
}

function bindBody(select: SelectStmt, scope: Scope, options: BodyOptions): Body {
  if (select.larg) return bindSetOperation(select, scope, options);
  return select.valuesLists ? bindValues(select, scope, options) : bindSelect(select, scope, options);
}
