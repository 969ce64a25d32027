import { SqlError } from '../../common/errors.ts';
import type { Index, Oid, StoredSql } from '../../storage/schema/objects.ts';
import { bindWhere } from '../binder/queries/select.ts';
import { bindExpr, inClause, nodeOf, required, type Scope } from '../binder/scope.ts';
import { bindStoredExpression } from '../binder/stored-expressions.ts';
import { PLAIN_TIME } from '../binder/time.ts';
import { resolveUnknown } from '../binder/typing/coerce.ts';
import { and, conjunctsOf, sameExpr, substitute } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { OnConflict } from '../plan/modify.ts';
import type { InferClause, Node, OnConflictClause } from '../syntax/nodes.ts';
import { bindSet, exprsOfWrites } from './assignments.ts';
import { type Target, type TargetRow, variablesOf } from './target.ts';
import { refusePeriodWrites } from './timing.ts';

/** A sequenced INSERT meets a key at each instant, so there a key's period goes without saying. */
export function bindOnConflict(
  clause: OnConflictClause,
  target: Target,
  outer: Scope,
  isSequenced: boolean,
): OnConflict {
  const scope = { ...outer, time: PLAIN_TIME };
  const { table } = target;
  const updates = clause.action === 'ONCONFLICT_UPDATE';
  if (updates && !clause.infer) {
    throw new SqlError('42601', 'ON CONFLICT DO UPDATE requires inference specification or constraint name', {
      hint: 'For example, ON CONFLICT (column_name).',
      location: clause.location,
    });
  }
  const isPlainKey = ({ unique, per }: Index): boolean =>
    unique && (!per || (per === 'valid time' && (isSequenced || table.validTime?.kind === 'hidden')));
  const existing = target.newRow(scope);
  const indexes = clause.infer && findArbiters(clause.infer, existing, isPlainKey, scope);
  const arbiters: Oid[] | undefined = indexes?.map(({ oid }) => oid);
  if (!updates) return { arbiters };
  if (!indexes?.every(isPlainKey)) {
    const hint = table.validTime && 'Write SEQ VT ... INSERT to update the part of each row that conflicts.';
    throw new SqlError('42809', 'ON CONFLICT DO UPDATE not supported with exclusion constraints', { hint });
  }
  const excluded = target.newRow(scope);
  const relations = [existing.relation, { ...excluded.relation, name: 'excluded', schema: undefined }];
  const inner = inClause({ ...scope, relations }, 'UPDATE');
  const values = bindSet(clause.targetList, existing, inner);
  if (isSequenced || table.validTime?.kind === 'hidden') refusePeriodWrites(table, values, 'ON CONFLICT');
  const condition = clause.whereClause && and(bindWhere(clause.whereClause, inner));
  const exprs = [...exprsOfWrites(values), condition];
  return {
    arbiters,
    update: {
      existing: variablesOf(existing, exprs),
      excluded: variablesOf(excluded, exprs),
      values,
      condition,
    },
  };
}

function findArbiters(
  infer: InferClause,
  row: TargetRow,
  isPlainKey: (index: Index) => boolean,
  outer: Scope,
): Index[] {
  const { catalog } = outer.binding.env;
  const { table } = row.scanned.scan;
  if (infer.conname !== undefined) {
    const rule = catalog.named('constraint', table.oid, infer.conname)?.rule;
    if (!rule)
      throw new SqlError('42704', `constraint "${infer.conname}" for table "${table.name}" does not exist`);
    if ('index' in rule) return [catalog.get('index', rule.index)];
    throw new SqlError('42809', 'constraint in ON CONFLICT clause has no associated index');
  }
  const scope: Scope = {
    ...outer,
    relations: [row.relation],
    clause: { name: 'index expressions', forbidsSubqueries: true },
  };
  const wanted = (infer.indexElems ?? []).map((node) => bindElement(node, infer, scope));
  const known = bindWhere(infer.whereClause, scope);
  const matching = catalog.indexesOf(table.oid).filter((index) => {
    if (!isPlainKey(index)) return false;
    const elements = index.elements.map((element) =>
      'column' in element
        ? row.scanned.columns[table.columns.findIndex(({ number }) => number === element.column)]
        : overRow(element.expression, row, scope),
    );
    const conditions = index.predicate ? conjunctsOf(overRow(index.predicate, row, scope)) : [];
    return includesAll(wanted, elements) && includesAll(elements, wanted) && includesAll(known, conditions);
  });
  if (matching.length > 0) return matching;
  throw new SqlError(
    '42P10',
    'there is no unique or exclusion constraint matching the ON CONFLICT specification',
  );
}

function bindElement(node: Node, { location }: InferClause, scope: Scope): Expr {
  const { name, expr, ordering, nulls_ordering } = nodeOf('IndexElem', node);
  if (ordering !== 'SORTBY_DEFAULT')
    throw new SqlError('42P10', 'ASC/DESC is not allowed in ON CONFLICT clause', { location });
  if (nulls_ordering !== 'SORTBY_NULLS_DEFAULT') {
    throw new SqlError('42P10', 'NULLS FIRST/LAST is not allowed in ON CONFLICT clause', { location });
  }
  return resolveUnknown(
    bindExpr(expr ?? { ColumnRef: { fields: [{ String: { sval: required(name) } }], location } }, scope),
    scope,
  );
}

function overRow(stored: StoredSql, { scanned }: TargetRow, scope: Scope): Expr {
  const { expr, columns } = bindStoredExpression(
    stored,
    { purpose: 'index', table: scanned.scan.table },
    scope,
  );
  return substitute(expr, new Map(columns.map(({ id }, i) => [id, scanned.columns[i]])));
}

function includesAll(list: readonly Expr[], items: readonly Expr[]): boolean {
  return items.every((item) => list.some((each) => sameExpr(each, item)));
}
