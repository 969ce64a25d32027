import type { Value } from '../../common/values.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { schemaName } from '../../planner/names/relations.ts';
import { type Catalog, groupBy } from '../../storage/schema/catalog.ts';
import {
  type ObjectKind,
  type ObjectOfKind,
  type Oid,
  type SchemaObject,
} from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';
import { findRole } from './predefined-roles.ts';

/** A row by column name. Plain arrays stand for SQL arrays. */
export type CatalogRow = Readonly<Record<string, Value | undefined>>;

export type RowSource = (context: CatalogContext) => Iterable<CatalogRow>;
export type RowSources = Readonly<Record<string, RowSource>>;

const contexts = new WeakMap<PlanningEnvironment, CatalogContext>();

/** One state of the current database's definitions, as one session sees it. */
export class CatalogContext {
  readonly catalog: Catalog;
  readonly #derived = new Map<unknown, unknown>();

  private constructor(
    readonly session: Session,
    readonly env: PlanningEnvironment,
  ) {
    this.catalog = env.catalog;
  }

  static of(session: Session): CatalogContext {
    const env = session.planning();
    let context = contexts.get(env);
    if (context?.session !== session) contexts.set(env, (context = new CatalogContext(session, env)));
    return context;
  }

  get databaseName(): string {
    return this.catalog.get('database', this.env.database).name;
  }

  /** Computes something once for this state. */
  derived<T>(derive: (context: CatalogContext) => T): T {
    if (!this.#derived.has(derive)) this.#derived.set(derive, derive(this));
    return this.#derived.get(derive) as T;
  }

  /** The objects of this database, with all roles and databases, oldest first. */
  objects(): readonly SchemaObject[] {
    return this.derived(listObjects);
  }

  all<Kind extends ObjectKind>(kind: Kind): readonly ObjectOfKind<Kind>[] {
    return (this.derived(groupObjects).get(kind) ?? []) as ObjectOfKind<Kind>[];
  }

  /** An object that a user gave the oid of, unless it is of another kind or in another database. */
  find<Kind extends ObjectKind>(kind: Kind, oid: Oid): ObjectOfKind<Kind> | undefined {
    const object = this.derived(indexObjects).get(oid);
    return object?.kind === kind ? (object as ObjectOfKind<Kind>) : undefined;
  }

  schemaName(oid: Oid): string {
    return schemaName(this.catalog, oid);
  }

  roleName(oid: Oid): string {
    return findRole(this.catalog, oid)?.name ?? `unknown (OID=${oid})`;
  }
}

function listObjects({ catalog, env }: CatalogContext): SchemaObject[] {
  const shared = catalog.contents(0).toSorted((a, b) => a.oid - b.oid);
  return [...shared, ...catalog.descendants(env.database).filter((object) => !('retired' in object))];
}

function groupObjects(context: CatalogContext): Map<ObjectKind, SchemaObject[]> {
  return groupBy(context.objects(), (object) => object.kind);
}

function indexObjects(context: CatalogContext): Map<Oid, SchemaObject> {
  return new Map(context.objects().map((object) => [object.oid, object]));
}
