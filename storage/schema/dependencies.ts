/** What each definition relies on. DROP, the locks of new objects and pg_depend all derive from this. */
import { type Catalog, groupBy } from './catalog.ts';
import { periodColumnNumbers } from './columns.ts';
import {
  type ColumnNumber,
  type Constraint,
  FIRST_USER_OID,
  type Index,
  type Oid,
  type SchemaObject,
  type StoredSql,
  type Table,
  type UserType,
} from './objects.ts';

/** An object, one of its columns, or that column's default. */
export interface Address {
  readonly oid: Oid;
  readonly column?: ColumnNumber;
  readonly isDefault?: boolean;
}

/**
 * When `referenced` is dropped, a `normal` dependent needs CASCADE and an `auto` one goes silently. So does an
 * `internal` one, which is a part of it and cannot be dropped alone.
 */
export interface Dependency {
  readonly dependent: Address;
  readonly referenced: Address;
  readonly type: 'normal' | 'auto' | 'internal';
}

/** Built-in objects never go away, and are left out. */
export function dependenciesOf(catalog: Catalog, object: SchemaObject): Dependency[] {
  return allDependenciesOf(catalog, object).filter(({ referenced }) => referenced.oid >= FIRST_USER_OID);
}

const dependentsByCatalog = new WeakMap<Catalog, Map<Oid, Dependency[]>>();

/** What depends on an object or any of its columns, or on one column. Oldest dependents come first. */
export function dependentsOf(catalog: Catalog, { oid, column, isDefault }: Address): readonly Dependency[] {
  if (isDefault) return [];
  let dependents = dependentsByCatalog.get(catalog);
  if (!dependents) {
    const objects = [...catalog.all()].sort((a, b) => a.oid - b.oid);
    const dependencies = objects.flatMap((object) => dependenciesOf(catalog, object));
    dependents = groupBy(dependencies, ({ referenced }) => referenced.oid);
    dependentsByCatalog.set(catalog, dependents);
  }
  const all = dependents.get(oid) ?? [];
  return column === undefined ? all : all.filter(({ referenced }) => referenced.column === column);
}

function link(dependent: Address, type: Dependency['type'], references: readonly Address[]): Dependency[] {
  return references.map((referenced) => ({ dependent, referenced, type }));
}

const whole = (...oids: Oid[]): Address[] => oids.map((oid) => ({ oid }));

const columnsOf = (oid: Oid, columns: readonly ColumnNumber[]): Address[] =>
  columns.map((column) => ({ oid, column }));

function referencesOf(sql: StoredSql | undefined): Address[] {
  if (!sql) return [];
  const relations = sql.relations.flatMap(({ oid, name, columns }) => {
    const used = columns.filter((column) => column.used).map((column) => column.number);
    return used.length > 0 || name === '' ? columnsOf(oid, used) : whole(oid);
  });
  return [...relations, ...whole(...[...sql.types, ...sql.routines].map(({ oid }) => oid))];
}

function allDependenciesOf(catalog: Catalog, object: SchemaObject): Dependency[] {
  const self = { oid: object.oid };
  const inSchema = link(self, 'normal', whole(object.parent));
  switch (object.kind) {
    case 'database':
    case 'role':
    case 'schema':
      return [];
    case 'server': {
      const extension = catalog.named('extension', object.parent, 'postgres_fdw');
      return extension ? link(self, 'normal', whole(extension.oid)) : [];
    }
    case 'user mapping':
      return link(self, 'normal', whole(object.parent));
    case 'table':
      return [
        ...inSchema,
        ...link(self, 'normal', referencesOf(object.materialized?.query)),
        ...link(self, 'normal', object.foreign ? whole(object.foreign.server) : []),
        ...columnDependencies(object),
      ];
    case 'view': {
      const types = whole(...object.columns.map((column) => column.type.oid));
      return [...inSchema, ...link(self, 'normal', [...referencesOf(object.query), ...types])];
    }
    case 'index': {
      const constraint = catalog.constraintOf(object);
      if (constraint) return link(self, 'internal', whole(constraint.oid));
      return partOfTable(self, object.table, indexReferences(catalog, object));
    }
    case 'sequence': {
      if (!object.ownedBy) return inSchema;
      const { table, column } = object.ownedBy;
      const isIdentity = catalog
        .get('table', table)
        .columns.some(({ identity }) => identity?.sequence === object.oid);
      return [...inSchema, ...link(self, isIdentity ? 'internal' : 'auto', [{ oid: table, column }])];
    }
    case 'constraint':
      return constraintDependencies(catalog, object);
    case 'type':
      return object.retired ? [] : typeDependencies(object, inSchema);
    case 'routine': {
      const types = whole(object.returns, ...object.parameters.map((parameter) => parameter.type));
      return [...inSchema, ...link(self, 'normal', types)];
    }
    case 'trigger':
      return [
        ...link(self, 'auto', whole(object.parent)),
        ...link(self, 'normal', [
          { oid: object.routine },
          ...columnsOf(object.parent, object.columns),
          ...referencesOf(object.condition),
        ]),
      ];
    case 'assertion':
      return [...inSchema, ...link(self, 'normal', referencesOf(object.violations))];
    case 'extension':
      return link(self, 'normal', whole(object.schema));
  }
}

function columnDependencies({ oid, columns }: Table): Dependency[] {
  return columns.flatMap((column) => {
    const address = { oid, column: column.number };
    return [
      ...link(address, 'normal', [{ oid: column.type.oid }, ...referencesOf(column.generated)]),
      ...link({ ...address, isDefault: true }, 'normal', referencesOf(column.default)),
    ];
  });
}

/** Something that goes with its table, or with any column of it that it uses. */
function partOfTable(self: Address, table: Oid, references: readonly Address[]): Dependency[] {
  const own = references.filter(({ oid }) => oid === table);
  const others = references.filter(({ oid }) => oid !== table);
  return [...link(self, 'auto', own.length > 0 ? own : whole(table)), ...link(self, 'normal', others)];
}

function indexReferences(catalog: Catalog, index: Index): Address[] {
  const period = periodColumnNumbers(catalog.get('table', index.table), index.per);
  return [
    ...index.elements.flatMap((element) =>
      'column' in element ? columnsOf(index.table, [element.column]) : referencesOf(element.expression),
    ),
    ...columnsOf(index.table, [...index.included, ...period]),
    ...referencesOf(index.predicate),
  ];
}

function constraintDependencies(catalog: Catalog, { oid, parent, rule }: Constraint): Dependency[] {
  const self = { oid };
  if (rule.type === 'check') return partOfTable(self, parent, referencesOf(rule.condition));
  if (rule.type !== 'foreign key') {
    return partOfTable(self, parent, indexReferences(catalog, catalog.get('index', rule.index)));
  }
  const period = periodColumnNumbers(catalog.get('table', parent), rule.period);
  return [
    ...link(self, 'auto', columnsOf(parent, [...rule.columns, ...period])),
    ...link(self, 'normal', [
      ...columnsOf(rule.referencedTable, rule.referencedColumns),
      { oid: rule.referencedIndex },
    ]),
  ];
}

function typeDependencies({ oid, definition }: UserType, inSchema: Dependency[]): Dependency[] {
  const self = { oid };
  switch (definition.form) {
    case 'enum':
      return inSchema;
    case 'row':
      return link(self, 'internal', whole(definition.relation));
    case 'array':
      return link(self, 'internal', whole(definition.element));
    case 'domain':
      return [
        ...inSchema,
        ...link(self, 'normal', [{ oid: definition.base.oid }, ...referencesOf(definition.default)]),
      ];
    case 'composite':
      return [...inSchema, ...link(self, 'normal', whole(...definition.columns.map(({ type }) => type.oid)))];
  }
}
