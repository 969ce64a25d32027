/** The table that a statement writes, as its names see it: directly, or through simple views. */
import { atLocation, SqlError } from '../../common/errors.ts';
import type { StoredView, Table, TableColumn } from '../../storage/schema/objects.ts';
import { withAlias } from '../binder/from/aliases.ts';
import { parseQuery, viewScope, withoutLocations } from '../binder/from/relations.ts';
import { scanTable, type TableScan } from '../binder/from/tables.ts';
import { bindWhere } from '../binder/queries/select.ts';
import { bindTargets } from '../binder/queries/targets.ts';
import { nestedScope, noteAccess, type RangeField, type RangeVariable, type Scope } from '../binder/scope.ts';
import { resolveUnknown } from '../binder/typing/coerce.ts';
import { missingRelation, rangeVarName } from '../names/relations.ts';
import type { NamedRelation } from '../names/resolver.ts';
import { typeByOid } from '../names/types.ts';
import { and } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { RowVariable, ViewCheck } from '../plan/modify.ts';
import { referencesOf } from '../plan/walk.ts';
import type { RangeVar, SelectStmt } from '../syntax/nodes.ts';

export type Command = 'insert' | 'update' | 'delete';

/** Fresh columns that stand for one row of the target, whether they are scanned or set as variables. */
export interface TargetRow {
  readonly scanned: TableScan;
  readonly relation: RangeVariable;
  /** The view that the statement names, if it names one. */
  readonly view?: StoredView;
  /** What a row must satisfy to be in each view, innermost first. */
  readonly filters: readonly { readonly view: StoredView; readonly conditions: readonly Expr[] }[];
}

export class Target {
  readonly table: Table;
  readonly name: string;
  /** The row that the statement reads, in the time of the scope given. */
  readonly row: TargetRow;

  constructor(
    private readonly node: RangeVar,
    private readonly commands: readonly Command[],
    scope: Scope,
  ) {
    this.row = this.newRow(scope);
    this.table = this.row.scanned.scan.table;
    this.name = this.row.view?.name ?? this.table.name;
    scope.binding.locks.push({ table: this.table, mode: 'row exclusive' });
  }

  newRow(scope: Scope): TargetRow {
    return atLocation(this.node.location, () => bindRow(this.node, this.commands, scope));
  }

  /** The WITH CHECK OPTION of its views. A cascaded one covers all the views beneath it. */
  viewChecks(scope: Scope): ViewCheck[] {
    if (!this.row.filters.some(({ view }) => view.options.check_option)) return [];
    const row = this.newRow(scope);
    const cascadedFrom = row.filters.findLastIndex(({ view }) => view.options.check_option === 'cascaded');
    return row.filters
      .filter(({ view }, depth) => depth <= cascadedFrom || view.options.check_option)
      .map(({ view, conditions }) => ({
        view: view.name,
        row: variablesOf(row, conditions),
        condition: and(conditions),
      }));
  }
}

/** The table's column that a field shows as it is. */
export function columnBehind({ scanned }: TargetRow, field: RangeField): TableColumn | undefined {
  return scanned.scan.table.columns[scanned.columns.findIndex((column) => column === field.expr)];
}

/** Those of a row's columns that these expressions read. */
export function variablesOf(row: TargetRow, exprs: readonly (Expr | undefined)[]): RowVariable[] {
  return row.scanned.scan.columns.filter(({ output }) =>
    exprs.some((expr) => expr && referencesOf(expr).has(output.id)),
  );
}

function bindRow(node: RangeVar, commands: readonly Command[], scope: Scope): TargetRow {
  const named = scope.names.relation(rangeVarName(node));
  if (!named) throw missingRelation(node);
  const { relation } = named;
  if (relation.kind === 'computed')
    throw new SqlError('42501', `permission denied: "${relation.name}" is a system catalog`);
  if (relation.kind === 'index') throw new SqlError('42809', `"${relation.name}" is an index`);
  if (relation.kind === 'sequence') throw new SqlError('42809', `cannot change sequence "${relation.name}"`);
  if (relation.kind === 'table' && relation.materialized) {
    throw new SqlError('42809', `cannot change materialized view "${relation.name}"`);
  }
  if (relation.kind === 'table' && relation.foreign) {
    throw new SqlError('0A000', `cannot change foreign table "${relation.name}"`, {
      detail: 'Foreign tables are read-only.',
    });
  }
  for (const command of commands) noteAccess(scope, relation.oid, PRIVILEGES[command]);
  const row =
    relation.kind === 'view'
      ? viewRow(relation, named, commands, scope)
      : tableRow(relation, named, node, scope);
  const noteUse = (): void => noteAccess(scope, relation.oid, 'SELECT');
  const fields = row.relation.fields.map((field) => ({ ...field, noteUse }));
  const own = { ...row.relation, fields, name: node.relname, schema: relation.parent };
  return { ...row, relation: withAlias(own, node.alias) };
}

const PRIVILEGES = { insert: 'INSERT', update: 'UPDATE', delete: 'DELETE' } as const;
const PHRASES = { insert: 'insert into', update: 'update', delete: 'delete from' };

function tableRow(table: Table, named: NamedRelation, node: RangeVar, scope: Scope): TargetRow {
  const scanned = scanTable(table, named, node.alias?.aliasname, scope);
  return { scanned, relation: scanned.relation, filters: [] };
}

function viewRow(
  view: StoredView,
  named: NamedRelation,
  commands: readonly Command[],
  outer: Scope,
): TargetRow {
  const select = parseQuery(view.query.text);
  const refuse = (detail: string): SqlError =>
    new SqlError('55000', `cannot ${PHRASES[commands[0] ?? 'update']} view "${view.name}"`, {
      detail: `${detail} are not automatically updatable.`,
      hint: 'Write to its table instead.',
    });
  const [from, ...others] = select.fromClause ?? [];
  const obstacle = obstacleIn(select);
  if (obstacle) throw refuse(obstacle);
  if (!from || !('RangeVar' in from) || others.length > 0)
    throw refuse('Views that do not select from a single table or view');
  if (from.RangeVar.systemTime || from.RangeVar.validTime) throw refuse('Views that read another time');
  return withoutLocations(() => {
    const inner = nestedScope(viewScope(view, outer));
    const base = bindRow(from.RangeVar, commands, inner);
    const clause = { name: 'SELECT', allowsAggregates: true, allowsWindows: true, allowsSets: true };
    const scope = { ...inner, relations: [base.relation], clause };
    const targets = bindTargets(select.targetList, scope);
    if (scope.level.aggregates.length > 0) throw refuse('Views that return aggregate functions');
    if (scope.level.windows.length > 0) throw refuse('Views that return window functions');
    if (scope.level.setCalls.length > 0) throw refuse('Views that return set-returning functions');
    const fields = view.columns.flatMap((column, i) => {
      const name = named.columnName(column);
      const origin = { table: view.oid, number: column.number };
      return name === undefined ? [] : { name, expr: resolveUnknown(targets[i].expr, scope), origin };
    });
    const rowType = typeByOid(scope.binding.env.catalog, view.rowType);
    const filters = [...base.filters, { view, conditions: bindWhere(select.whereClause, scope) }];
    return {
      scanned: base.scanned,
      relation: { fields, rowType, presence: base.scanned.rowId },
      view,
      filters,
    };
  });
}

function obstacleIn(select: SelectStmt): string | undefined {
  if (select.modifier) return 'Views with a temporal modifier';
  if (select.distinctClause) return 'Views containing DISTINCT';
  if (select.groupClause) return 'Views containing GROUP BY';
  if (select.havingClause) return 'Views containing HAVING';
  if (select.larg) return 'Views containing UNION, INTERSECT, or EXCEPT';
  if (select.withClause) return 'Views containing WITH';
  return select.limitCount || select.limitOffset ? 'Views containing LIMIT or OFFSET' : undefined;
}

/** Whether writes to a view can be passed on to its table. */
export function isUpdatableView(view: StoredView, scope: Scope): boolean {
  try {
    viewRow(view, scope.names.ownRelation(view), [], scope);
    return true;
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}
