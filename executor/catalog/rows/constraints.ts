/** Constraints and indexes. */
import type { Catalog } from '../../../storage/schema/catalog.ts';
import { columnNumbered, ownColumnsUsed } from '../../../storage/schema/columns.ts';
import { type ColumnNumber, type Constraint, type Index } from '../../../storage/schema/objects.ts';
import { collationOf } from '../collations.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { nodeTree } from '../definitions/expressions.ts';
import { elementType, operatorClassOf } from '../index-methods.ts';
import { shownElements } from '../relation-entries.ts';
import { shownPeriodColumn } from '../relation-options.ts';

const TYPE_CODES = { 'primary key': 'p', unique: 'u', check: 'c', exclusion: 'x', 'foreign key': 'f' };
const ACTION_CODES = { 'no action': 'a', restrict: 'r', cascade: 'c', 'set null': 'n', 'set default': 'd' };

/** 0 stands for an expression. */
function keyNumbers(catalog: Catalog, index: Index): ColumnNumber[] {
  return shownElements(catalog.get('table', index.table), index).map((element) =>
    'column' in element ? element.column : 0,
  );
}

/** The constrained columns and, for a foreign key, the referenced ones. A period shows if both sides have a column for it. */
export function constraintColumns(
  catalog: Catalog,
  { rule, parent }: Constraint,
): { own: ColumnNumber[]; referenced?: ColumnNumber[] } {
  if (rule.type === 'check') return { own: ownColumnsUsed(rule.condition) };
  if (rule.type !== 'foreign key') return { own: keyNumbers(catalog, catalog.get('index', rule.index)) };
  const own = shownPeriodColumn(catalog.get('table', parent), rule.period);
  const referenced = shownPeriodColumn(
    catalog.get('table', rule.referencedTable),
    catalog.get('index', rule.referencedIndex).per,
  );
  const shown = Math.min(own.length, referenced.length);
  return {
    own: [...rule.columns, ...own.slice(0, shown)],
    referenced: [...rule.referencedColumns, ...referenced.slice(0, shown)],
  };
}

function constraintRow({ catalog }: CatalogContext, constraint: Constraint): CatalogRow {
  const { rule, parent, oid } = constraint;
  const whole = catalog.find(parent);
  const { own, referenced } = constraintColumns(catalog, constraint);
  const common = {
    oid,
    conname: constraint.name,
    connamespace: whole?.parent,
    contype: TYPE_CODES[rule.type],
    condeferrable: constraint.deferrable,
    condeferred: constraint.initiallyDeferred,
    convalidated: constraint.validated,
    [whole?.kind === 'table' ? 'conrelid' : 'contypid']: parent,
    confupdtype: ' ',
    confdeltype: ' ',
    confmatchtype: ' ',
    conislocal: true,
    connoinherit: rule.type !== 'check',
    conkey: own.length > 0 ? own : undefined,
  };
  if (rule.type === 'check') return { ...common, conbin: nodeTree('CHECK', oid) };
  if (rule.type !== 'foreign key') return { ...common, conindid: rule.index };
  return {
    ...common,
    conindid: rule.referencedIndex,
    confrelid: rule.referencedTable,
    confupdtype: ACTION_CODES[rule.onUpdate],
    confdeltype: ACTION_CODES[rule.onDelete],
    confmatchtype: rule.matchFull ? 'f' : 's',
    confkey: referenced,
    confdelsetcols: rule.onDeleteColumns,
  };
}

function indexRow({ catalog, env }: CatalogContext, index: Index): CatalogRow {
  const table = catalog.get('table', index.table);
  const constraint = catalog.constraintOf(index);
  const elements = shownElements(table, index);
  const types = elements.map((element) => elementType(env, table, element));
  return {
    indexrelid: index.oid,
    indrelid: table.oid,
    indnatts: elements.length + index.included.length,
    indnkeyatts: elements.length,
    indisunique: index.unique,
    indnullsnotdistinct: index.nullsNotDistinct,
    indisprimary: constraint?.rule.type === 'primary key',
    indisexclusion: constraint?.rule.type === 'exclusion',
    indimmediate: !constraint?.deferrable,
    indisvalid: true,
    indisready: true,
    indislive: true,
    indkey: [...keyNumbers(catalog, index), ...index.included],
    indcollation: elements.map((element, at) =>
      collationOf(
        types[at],
        'column' in element ? columnNumbered(table, element.column).collation : undefined,
      ),
    ),
    indclass: elements.map(
      ({ operatorClass }, at) => operatorClassOf(index.method, types[at], operatorClass)?.oid ?? 0,
    ),
    indoption: elements.map(({ descending, nullsFirst }) => (descending ? 1 : 0) + (nullsFirst ? 2 : 0)),
    indexprs: elements.some((element) => 'expression' in element)
      ? nodeTree('ELEMENTS', index.oid)
      : undefined,
    indpred: index.predicate && nodeTree('PREDICATE', index.oid),
  };
}

export const CONSTRAINT_ROWS: RowSources = {
  pg_constraint: (context) =>
    context.all('constraint').map((constraint) => constraintRow(context, constraint)),
  pg_index: (context) => context.all('index').map((index) => indexRow(context, index)),
};
