/** FROM items made of a query's rows. */
import { INT4, OID, recordType } from '../../../common/types/index.ts';
import type { Table } from '../../../storage/schema/objects.ts';
import type { ComputedRelation } from '../../environment.ts';
import { call, constant, extend, filter, ONE_ROW, project, TRUE } from '../../plan/build.ts';
import { typeByOid } from '../../names/types.ts';
import type { Expr } from '../../plan/expr.ts';
import { FIELD } from '../../plan/intrinsics.ts';
import type { Plan } from '../../plan/plan.ts';
import { DIMENSIONS, markPeriod, ownPeriod } from '../nested-periods.ts';
import { selects } from '../period-types.ts';
import type { BoundQuery, RangeField, RangeVariable, Scope, Source } from '../scope.ts';
import { applyOperator } from '../typing/calls.ts';

export function derivedTable(
  query: BoundQuery,
  identity: Pick<RangeVariable, 'name' | 'rowType' | 'isWorkingTable'>,
  scope: Scope,
): Source {
  const { time } = scope;
  const presence = scope.binding.columns.assign(TRUE, 'present');
  const spans = { valid: ownPeriod(query, 'valid'), system: ownPeriod(query, 'system') };
  let plan: Plan = extend(query.plan, [presence]);
  for (const dimension of DIMENSIONS) {
    const [span, mode] = [spans[dimension], time[dimension]];
    if (!span) continue;
    if (mode.kind === 'selected') plan = filter(plan, selects(mode.selection, span, scope));
    plan = markPeriod(plan, dimension, span, scope);
  }
  const fields = query.columns.map(({ name, column, origin, periodOf }): RangeField => {
    const hidden = time.starOmitsPeriods && periodOf !== undefined && time[periodOf].kind === 'sequenced';
    return { name, expr: column, origin, hidden };
  });
  const relation = {
    ...identity,
    fields,
    presence: presence.output,
    validTime: spans.valid,
    systemTime: spans.system,
  };
  return { plan, relations: [relation] };
}

export function computedTable(relation: ComputedRelation, scope: Scope): Source {
  const { columns } = scope.binding;
  const { rows, exprs } = relation.stored
    ? storedRows(relation.stored, scope)
    : computedRows(relation, scope);
  const values = relation.columns.map(({ name }, i) => columns.assign(exprs[i], name));
  const tableOid = columns.assign(constant(relation.oid, OID), 'tableoid');
  const fields: RangeField[] = [
    ...values.map(({ output }, i) => ({
      name: output.name,
      expr: output,
      origin: { table: relation.oid, number: i + 1 },
    })),
    { name: 'tableoid', expr: tableOid.output, hidden: true, implicit: true },
  ];
  const plan = project(rows, [...values, tableOid]);
  return { plan, relations: [{ name: relation.name, fields, presence: tableOid.output }] };
}

function computedRows(relation: ComputedRelation, scope: Scope): { rows: Plan; exprs: readonly Expr[] } {
  const row = scope.binding.columns.create(relation.name, recordType(relation.columns));
  return {
    rows: { kind: 'expand', input: ONE_ROW, calls: [{ signature: relation.rows, args: [], output: row }] },
    exprs: relation.columns.map(({ type }, i) => call(FIELD, [row, constant(i, INT4)], type)),
  };
}

function storedRows(table: Table, scope: Scope): { rows: Plan; exprs: readonly Expr[] } {
  const { env, columns: factory } = scope.binding;
  const columns = table.columns.map(({ name, type, number }) => ({
    output: factory.create(name, typeByOid(env.catalog, type.oid)),
    source: number,
  }));
  const exprs = columns.map(({ output }) => output);
  const isOurs = applyOperator('=', [exprs[exprs.length - 1], constant(env.database, OID)], scope);
  return { rows: filter({ kind: 'scan', table, alias: table.name, columns, filter: [] }, [isOurs]), exprs };
}
