/** Everything that has a row in pg_class, in one shape. */
import { BOOL, INT8 } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import { statementScope } from '../../planner/binders.ts';
import { isUpdatableView } from '../../planner/write/target.ts';
import { columnNumbered, visibleColumns } from '../../storage/schema/columns.ts';
import {
  FIRST_ROLE_OID,
  type Index,
  type IndexElement,
  type Oid,
  type Relation,
  type SchemaObject,
  type StoredSql,
  type Table,
  type TableColumn,
  type ViewColumn,
} from '../../storage/schema/objects.ts';
import type { CatalogContext } from './context.ts';
import { elementType } from './index-methods.ts';
import { shownPeriodColumn } from './relation-options.ts';
import { SYSTEM_SHAPES, UNLISTED_SCHEMA } from './system-shapes.ts';

export type Attribute = ViewColumn & Partial<TableColumn>;

export interface RelationEntry {
  readonly oid: Oid;
  readonly name: string;
  readonly parent: Oid;
  readonly owner: Oid;
  readonly relkind: 'r' | 'f' | 'v' | 'm' | 'i' | 'S' | 'c';
  readonly rowType: Oid;
  readonly attributes: readonly Attribute[];
  /** The highest column number ever used. The missing ones show as dropped. */
  readonly width: number;
  /** Absent for built-in relations and composite types. */
  readonly object?: Relation;
}

function attributesOf(fields: readonly Field[]): Attribute[] {
  return fields.map(({ name, type }, index) => ({
    number: index + 1,
    name,
    type: { oid: type.oid, typmod: -1 },
  }));
}

const SEQUENCE_ATTRIBUTES = attributesOf([
  { name: 'last_value', type: INT8 },
  { name: 'log_cnt', type: INT8 },
  { name: 'is_called', type: BOOL },
]).map((attribute) => ({ ...attribute, notNull: true }));

const SYSTEM_ENTRIES = SYSTEM_SHAPES.filter(({ schema }) => schema !== UNLISTED_SCHEMA).map(
  ({ oid, name, parent, isView, columns }): RelationEntry => ({
    oid,
    name,
    parent,
    owner: FIRST_ROLE_OID,
    relkind: isView ? 'v' : 'r',
    rowType: 0,
    attributes: attributesOf(columns),
    width: columns.length,
  }),
);

/** An index's key as the catalogs show it, ending in the column that starts its period. */
export function shownElements(table: Table, index: Index): IndexElement[] {
  return [...index.elements, ...shownPeriodColumn(table, index.per).map((column) => ({ column }))];
}

function indexAttributes({ catalog, env }: CatalogContext, index: Index): Attribute[] {
  const table = catalog.get('table', index.table);
  return [...shownElements(table, index), ...index.included.map((column) => ({ column }))].map(
    (element, position) => {
      const number = position + 1;
      if ('column' in element) {
        const { name, type } = columnNumbered(table, element.column);
        return { number, name, type };
      }
      const name = /^(\w+)\(.*\)$/s.exec(element.expression.text)?.[1].toLowerCase() ?? 'expr';
      return { number, name, type: { oid: elementType(env, table, element).oid, typmod: -1 } };
    },
  );
}

function entryOf(context: CatalogContext, object: Relation): RelationEntry {
  const { oid, name, parent, owner } = object;
  const common = { oid, name, parent, owner, object, rowType: 'rowType' in object ? object.rowType : 0 };
  const counted = (attributes: readonly Attribute[]): Pick<RelationEntry, 'attributes' | 'width'> => ({
    attributes,
    width: attributes.length,
  });
  switch (object.kind) {
    case 'table':
      return {
        ...common,
        relkind: object.materialized ? 'm' : object.foreign ? 'f' : 'r',
        attributes: visibleColumns(object),
        width: object.nextColumnNumber - 1,
      };
    case 'view':
      return { ...common, relkind: 'v', ...counted(object.columns) };
    case 'index':
      return { ...common, relkind: 'i', ...counted(indexAttributes(context, object)) };
    case 'sequence':
      return { ...common, relkind: 'S', ...counted(SEQUENCE_ATTRIBUTES) };
  }
}

/** A composite type's entry has the type's own oid. */
function listEntries(context: CatalogContext): RelationEntry[] {
  const own = context.objects().flatMap((object): RelationEntry[] => {
    if (
      object.kind === 'table' ||
      object.kind === 'view' ||
      object.kind === 'index' ||
      object.kind === 'sequence'
    ) {
      return [entryOf(context, object)];
    }
    if (object.kind !== 'type' || object.definition.form !== 'composite') return [];
    const { oid, name, parent, owner } = object;
    const { columns } = object.definition;
    return [
      { oid, name, parent, owner, relkind: 'c', rowType: oid, attributes: columns, width: columns.length },
    ];
  });
  return [...own, ...SYSTEM_ENTRIES];
}

export function relationEntries(context: CatalogContext): readonly RelationEntry[] {
  return context.derived(listEntries);
}

/** The query of a view of either kind. */
export function queryOf(relation: SchemaObject | undefined): StoredSql | undefined {
  if (relation?.kind === 'view') return relation.query;
  return relation?.kind === 'table' ? relation.materialized?.query : undefined;
}

/** Whether INSERT, UPDATE and DELETE can name it. */
export function isWritable({ env }: CatalogContext, { object, relkind }: RelationEntry): boolean {
  return object?.kind === 'view' ? isUpdatableView(object, statementScope(env)) : relkind === 'r';
}

function indexEntries(context: CatalogContext): Map<Oid, RelationEntry> {
  return new Map(relationEntries(context).map((entry) => [entry.oid, entry]));
}

export function relationEntry(context: CatalogContext, oid: Oid): RelationEntry | undefined {
  return context.derived(indexEntries).get(oid);
}
