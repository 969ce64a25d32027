import { LayeredMap } from './layered-map.ts';
import type { Constraint, Index, ObjectKind, ObjectOfKind, Oid, Relation, SchemaObject } from './objects.ts';

/** An object's new definition, or undefined to drop it. */
export type CatalogChanges = ReadonlyMap<Oid, SchemaObject | undefined>;

type Replacement = readonly [before: SchemaObject | undefined, after: SchemaObject | undefined];

/** The objects that share some key, oldest first. */
class Grouping<Key> {
  constructor(
    private readonly keyOf: (object: SchemaObject) => Key | undefined,
    private readonly groups: LayeredMap<Key, readonly SchemaObject[]> = new LayeredMap(new Map()),
  ) {}

  get(key: Key): readonly SchemaObject[] {
    return this.groups.get(key) ?? [];
  }

  with(replacements: readonly Replacement[]): Grouping<Key> {
    const edited = new Map<Key, SchemaObject[]>();
    const groupOf = (object: SchemaObject | undefined): SchemaObject[] | undefined => {
      const key = object && this.keyOf(object);
      if (key === undefined) return undefined;
      if (!edited.has(key)) edited.set(key, this.get(key).slice());
      return edited.get(key);
    };
    for (const [before, after] of replacements) {
      const [from, to] = [groupOf(before), groupOf(after)];
      if (before) from?.splice(from.lastIndexOf(before), 1);
      if (after) to?.splice(to.findLastIndex(({ oid }) => oid < after.oid) + 1, 0, after);
    }
    const changes = new Map([...edited].map(([key, group]) => [key, group.length > 0 ? group : undefined]));
    return new Grouping(this.keyOf, this.groups.with(changes));
  }
}

const EMPTY = {
  objects: new LayeredMap<Oid, SchemaObject>(new Map()),
  byParent: new Grouping((object) => object.parent),
  byName: new Grouping((object) => object.name),
  indexesByTable: new Grouping((object) => (object.kind === 'index' ? object.table : undefined)),
};

/** One immutable state of every database's definitions. Anything derived from it can be cached by identity. */
export class Catalog {
  #objects = EMPTY.objects;
  #byParent = EMPTY.byParent;
  #byName = EMPTY.byName;
  #indexesByTable = EMPTY.indexesByTable;

  constructor(objects?: ReadonlyMap<Oid, SchemaObject>) {
    if (objects) this.#derive(this, objects);
  }

  with(changes: CatalogChanges): Catalog {
    const next = new Catalog();
    next.#derive(this, changes);
    return next;
  }

  #derive(source: Catalog, changes: CatalogChanges): void {
    const replacements = [...changes]
      .sort(([a], [b]) => a - b)
      .map(([oid, object]): Replacement => [source.find(oid), object]);
    this.#objects = source.#objects.with(changes);
    this.#byParent = source.#byParent.with(replacements);
    this.#byName = source.#byName.with(replacements);
    this.#indexesByTable = source.#indexesByTable.with(replacements);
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
    return this.#byParent.get(parent);
  }

  children<Kind extends ObjectKind>(kind: Kind, parent: Oid): ObjectOfKind<Kind>[] {
    return this.contents(parent).filter((object) => isKind(object, kind));
  }

  named<Kind extends ObjectKind>(kind: Kind, parent: Oid, name: string): ObjectOfKind<Kind> | undefined {
    return this.allNamed(parent, name).find((object) => isKind(object, kind));
  }

  allNamed(parent: Oid, name: string): readonly SchemaObject[] {
    return this.everyNamed(name).filter((object) => object.parent === parent);
  }

  /** In any schema of any database. */
  everyNamed(name: string): readonly SchemaObject[] {
    return this.#byName.get(name);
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
    return this.#indexesByTable.get(table) as readonly Index[];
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
