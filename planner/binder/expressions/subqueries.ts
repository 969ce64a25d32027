import { SqlError, unsupported } from '../../../common/errors.ts';
import { BOOL } from '../../../common/types/index.ts';
import { nameParts } from '../../names/relations.ts';
import { arrayTypeFor } from '../../names/types.ts';
import { not, project } from '../../plan/build.ts';
import type { Column, Expr } from '../../plan/expr.ts';
import type { SubLink } from '../../syntax/nodes.ts';

import { underModifier } from '../nested-periods.ts';
import { bindQuery, type BoundQuery, nodeOf, required, type Scope } from '../scope.ts';
import { withValue } from '../typing/coerce.ts';
import { fieldsOf } from './columns.ts';
import { bindOperand, compareOperands, isRowOperand, requireBoolean, rowOf } from './comparisons.ts';

function bindBody(node: SubLink, scope: Scope): BoundQuery {
  if (scope.clause.forbidsSubqueries)
    throw new SqlError('0A000', `cannot use subquery in ${scope.clause.name.replace(/s$/, '')}`);
  return underModifier(bindQuery(nodeOf('SelectStmt', node.subselect), scope), scope);
}

export function bindSubLink(node: SubLink, scope: Scope): Expr {
  const query = bindBody(node, scope);
  const { plan } = query;
  switch (node.subLinkType) {
    case 'EXISTS_SUBLINK':
      return { kind: 'subquery', form: 'exists', plan, type: BOOL };
    case 'EXPR_SUBLINK': {
      const result = onlyColumn(query);
      return { kind: 'subquery', form: 'scalar', plan, result, type: result.type, typmod: result.typmod };
    }
    case 'ARRAY_SUBLINK': {
      const result = onlyColumn(query);
      const isNested = result.type.kind === 'array';
      const type = isNested ? result.type : arrayTypeFor(scope.binding.env.catalog, result.type);
      return { kind: 'subquery', form: 'array', plan, result, type };
    }
    case 'ANY_SUBLINK':
      return { kind: 'subquery', form: 'any', plan, test: bindTest(node, query, scope), type: BOOL };
    case 'ALL_SUBLINK':
      return not({
        kind: 'subquery',
        form: 'any',
        plan,
        test: not(bindTest(node, query, scope)),
        type: BOOL,
      });
    default:
      throw unsupported('this form of subquery');
  }
}

function onlyColumn({ columns }: BoundQuery): Column {
  if (columns.length !== 1) throw new SqlError('42601', 'subquery must return only one column');
  return columns[0].column;
}

function bindTest(node: SubLink, { columns }: BoundQuery, scope: Scope): Expr {
  const left = bindOperand(required(node.testexpr), scope);
  const fields = isRowOperand(left) ? left : [left];
  if (fields.length !== columns.length) {
    throw new SqlError(
      '42601',
      `subquery has too ${fields.length < columns.length ? 'many' : 'few'} columns`,
    );
  }
  const symbol = nameParts(node.operName).at(-1) ?? '=';
  return requireBoolean(
    compareOperands(
      symbol,
      fields,
      columns.map(({ column }) => column),
      scope,
    ),
  );
}

/** A scalar subquery that gives its whole row as one record. */
export function bindRecordSubquery(node: SubLink, scope: Scope): Expr {
  const { plan, columns } = bindBody(node, scope);
  const row = scope.binding.columns.assign(rowOf(columns.map(({ column }) => column)));
  return {
    kind: 'subquery',
    form: 'scalar',
    plan: project(plan, [row]),
    result: row.output,
    type: row.output.type,
  };
}

/** Lets `use` read the columns of a subquery that returns at most one row. */
export function bindRowSubquery(node: SubLink, scope: Scope, use: (fields: readonly Expr[]) => Expr): Expr {
  return withValue(bindRecordSubquery(node, scope), scope, (record) =>
    use(fieldsOf(record).map(({ expr }) => expr)),
  );
}
