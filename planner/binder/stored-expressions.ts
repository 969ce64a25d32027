/** Binds the expressions that the catalog keeps: defaults, checks, index expressions and the like. */
import { SqlError } from '../../common/errors.ts';
import { BOOL } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { StoredSql, Table, TypeReference } from '../../storage/schema/objects.ts';
import { StoredResolver } from '../names/resolver.ts';
import { typeByOid } from '../names/types.ts';
import type { Column, Expr } from '../plan/expr.ts';
import { parseExpression } from '../syntax/parse.ts';
import { withoutLocations } from './from/relations.ts';
import { scanTable } from './from/tables.ts';
import { bindExpr, type RangeVariable, rootScope, type Scope } from './scope.ts';
import { resolveUnknown, tryCoerce } from './typing/coerce.ts';

export interface ExpressionOptions {
  readonly purpose: keyof typeof PURPOSES;
  /** The table whose columns it reads. A trigger's condition reads them as OLD and NEW. */
  readonly table?: Table;
  /** The type of VALUE, in a domain's check. */
  readonly valueType?: SqlType | TypeReference;
  /** The type that the result is cast to, as by assignment. */
  readonly type?: TypeReference;
}

export interface PlannedExpression {
  readonly expr: Expr;
  /** What it reads: one for each of the table's columns (twice for a trigger), or VALUE. */
  readonly columns: readonly Column[];
}

const PURPOSES = {
  default: 'DEFAULT expressions',
  check: 'check constraints',
  index: 'index expressions',
  generated: 'column generation expressions',
  using: 'transform expressions',
  trigger: 'trigger WHEN conditions',
};

/** Binds a stored expression within a statement. The caller substitutes its own values for `columns`. */
export function bindStoredExpression(
  stored: StoredSql,
  options: ExpressionOptions,
  { binding }: Scope,
): PlannedExpression {
  return bindExpressionText(
    stored.text,
    options,
    rootScope(binding, new StoredResolver(binding.env, stored)),
  );
}

export function bindExpressionText(text: string, options: ExpressionOptions, root: Scope): PlannedExpression {
  const { relations, columns } = inputsOf(options, root);
  const readable = options.purpose === 'default' ? [] : relations;
  const scope = {
    ...root,
    relations: readable,
    clause: { name: PURPOSES[options.purpose], forbidsSubqueries: true },
  };
  const expr = withoutLocations(() => asResult(bindExpr(parseExpression(text), scope), options, scope));
  return { expr, columns };
}

function inputsOf(
  { table, valueType, purpose }: ExpressionOptions,
  scope: Scope,
): { relations: RangeVariable[]; columns: Column[] } {
  if (valueType) {
    const value = scope.binding.columns.create('VALUE', typeByOid(scope.binding.env.catalog, valueType.oid));
    return { relations: [{ fields: [{ name: 'value', expr: value }] }], columns: [value] };
  }
  if (!table) return { relations: [], columns: [] };
  const scans = (purpose === 'trigger' ? ['old', 'new'] : [table.name]).map((name) => {
    const { relation, columns } = scanTable(table, scope.names.ownRelation(table), name, scope);
    // Stamps are chosen after these expressions have run.
    const fields = relation.fields.filter(({ origin }) => origin !== undefined);
    return { relation: { ...relation, name, fields, systemTime: undefined }, columns };
  });
  return {
    relations: scans.map(({ relation }) => relation),
    columns: scans.flatMap(({ columns }) => columns),
  };
}

function asResult(expr: Expr, { purpose, type }: ExpressionOptions, scope: Scope): Expr {
  const isCondition = purpose === 'check' || purpose === 'trigger';
  const target = type
    ? { type: typeByOid(scope.binding.env.catalog, type.oid), typmod: type.typmod }
    : isCondition && { type: BOOL };
  if (!target) return resolveUnknown(expr, scope);
  const coerced = tryCoerce(expr, target, 'assignment', scope);
  if (coerced) return coerced;
  if (isCondition) {
    const construct = purpose === 'check' ? 'CHECK' : 'WHEN';
    throw new SqlError(
      '42804',
      `argument of ${construct} must be type boolean, not type ${expr.type.displayName}`,
    );
  }
  const types = `must be of type ${target.type.displayName}, not type ${expr.type.displayName}`;
  throw new SqlError('42804', `${PURPOSES[purpose]} here ${types}`, {
    hint: 'You will need to rewrite or cast the expression.',
  });
}
