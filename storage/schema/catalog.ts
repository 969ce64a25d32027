import type { Constraint, Index, ObjectKind, ObjectOfKind, Oid, Relation, SchemaObject } from './objects.ts';

/** An object's new definition, or undefined to drop it. */
export type CatalogChanges = ReadonlyMap<Oid, SchemaObject | undefined>;

/** One immutable state of every database's definitions. Anything derived from it can be cached by identity. */
export class Catalog {
  readonly #objects: ReadonlyMap<Oid, SchemaObject>;
  #byParent: Map<Oid, SchemaObject[]> | undefined;
  #indexesByTable: Map<Oid, Index[]> | undefined;
  readonly #byName = new Map<Oid, Map<string, SchemaObject[]>>();

  constructor(objects: ReadonlyMap<Oid, SchemaObject> = new Map()) {
    this.#objects = objects;
  }

  with(changes: CatalogChanges): Catalog {
    const objects = new Map(this.#objects);
    for (const [oid, object] of changes) {
      if (object) objects.set(oid, object);
      else objects.delete(oid);
    }
    return new Catalog(objects);
  }

  all(): IterableIterator<SchemaObject> {
    return this.#objects.values();
  }

  find(oid: Oid): SchemaObject | undefined {
    return this.#objects.get(oid);
  }

  /** For references between objects, which always resolve. */
  get<Kind extends ObjectKind>(kind: Kind, oid: Oid): ObjectOfKind<Kind> {
    const object = this.#objects.get(oid);
    if (!object || !isKind(object, kind)) throw new Error(`the catalog has no ${kind} ${oid}`);
    return object;
  }

  contents(parent: Oid): readonly SchemaObject[] {
    this.#byParent ??= groupBy(this.all(), (object) => object.parent);
    return this.#byParent.get(parent) ?? [];
  }

  children<Kind extends ObjectKind>(kind: Kind, parent: Oid): ObjectOfKind<Kind>[] {
    return this.contents(parent).filter((object) => isKind(object, kind));
  }

  named<Kind extends ObjectKind>(kind: Kind, parent: Oid, name: string): ObjectOfKind<Kind> | undefined {
    return this.allNamed(parent, name).find((object) => isKind(object, kind));
  }

  allNamed(parent: Oid, name: string): readonly SchemaObject[] {
    let names = this.#byName.get(parent);
    if (!names) this.#byName.set(parent, (names = groupBy(this.contents(parent), (object) => object.name)));
    return names.get(name) ?? [];
  }

  /** Everything inside an object, at any depth, oldest first. */
  descendants(parent: Oid): SchemaObject[] {
    const found = [...this.contents(parent)];
    for (const object of found) for (const child of this.contents(object.oid)) found.push(child);
    return found.sort((a, b) => a.oid - b.oid);
  }

  /** Tables, views, indexes and sequences share one set of names in a schema. */
  relationNamed(schema: Oid, name: string): Relation | undefined {
    return this.allNamed(schema, name).find(isRelation);
  }

  indexesOf(table: Oid): readonly Index[] {
    this.#indexesByTable ??= groupBy(
      [...this.all()].filter((object) => object.kind === 'index'),
      (index) => index.table,
    );
    return this.#indexesByTable.get(table) ?? [];
  }

  /** The key or exclusion constraint that an index enforces. */
  constraintOf(index: Index): Constraint | undefined {
    return this.children('constraint', index.table).find(
      ({ rule }) => 'index' in rule && rule.index === index.oid,
    );
  }
}

export function isRelation(object: SchemaObject): object is Relation {
  return (
    object.kind === 'table' || object.kind === 'view' || object.kind === 'index' || object.kind === 'sequence'
  );
}

function isKind<Kind extends ObjectKind>(object: SchemaObject, kind: Kind): object is ObjectOfKind<Kind> {
  return object.kind === kind;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
