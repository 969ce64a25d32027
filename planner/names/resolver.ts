/** What names mean while binding: their present meaning, or the one recorded with stored SQL. */
import type { Signature } from '../../common/signature.ts';
import { builtinTypeNamed } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { isRelation } from '../../storage/schema/catalog.ts';
import {
  BUILT_IN_SCHEMAS,
  type ColumnNumber,
  FIRST_USER_OID,
  type Oid,
  type Relation,
  type StoredName,
  type StoredRelation,
  type StoredSql,
} from '../../storage/schema/objects.ts';
import type { ComputedRelation, PlanningEnvironment } from '../environment.ts';
import { findRelation, findSchema, PG_CATALOG, schemasFor } from './relations.ts';
import { findType, typeByOid } from './types.ts';

export interface NamedRelation {
  readonly relation: Relation | ComputedRelation;
  /** What the text calls a column; undefined if it cannot see that column. */
  columnName(column: { readonly number: ColumnNumber; readonly name: string }): string | undefined;
  noteUse(column: ColumnNumber): void;
}

export interface Resolver {
  readonly isStored: boolean;
  relation(parts: readonly string[]): NamedRelation | undefined;
  /** The table that a stored expression belongs to. */
  ownRelation(relation: Relation): NamedRelation;
  /** A relation that the text reaches other than by its name in FROM. */
  relationByOid(relation: Relation): NamedRelation;
  /** The oid that a regclass literal stands for. */
  relationLiteral(text: string): Oid;
  type(parts: readonly string[]): SqlType | undefined;
  /** Candidates, those of earlier schemas first. */
  functions(parts: readonly string[]): readonly Signature[];
  noteCall(parts: readonly string[], signature: Signature): void;
}

const oidName = ({ oid }: Relation): string => `#${oid}`;

export class LiveResolver implements Resolver {
  readonly isStored = false;

  constructor(protected readonly env: PlanningEnvironment) {}

  relation(parts: readonly string[]): NamedRelation | undefined {
    const relation = findRelation(this.env, parts);
    return relation && this.named(parts.join('.'), relation);
  }

  ownRelation(relation: Relation): NamedRelation {
    return this.named('', relation);
  }

  relationByOid(relation: Relation): NamedRelation {
    return this.named(oidName(relation), relation);
  }

  relationLiteral(text: string): Oid {
    return this.env.session.resolveObject('regclass', text);
  }

  type(parts: readonly string[]): SqlType | undefined {
    return findType(this.env, parts);
  }

  functions(parts: readonly string[]): readonly Signature[] {
    const { env } = this;
    const name = parts[parts.length - 1];
    const builtIns = env.library.functions(name);
    return schemasFor(env, parts)
      .filter((schema) => parts.length > 1 || schema !== env.temporarySchema)
      .flatMap((schema) => [
        ...builtIns.filter(
          (builtIn) => (builtIn.schema ? findSchema(env, builtIn.schema) : PG_CATALOG) === schema,
        ),
        ...env.catalog
          .children('routine', schema)
          .filter((routine) => routine.name === name)
          .map((routine) => env.routineSignature(routine)),
      ]);
  }

  noteCall(_parts: readonly string[], _signature: Signature): void {}

  protected named(_name: string, relation: Relation | ComputedRelation): NamedRelation {
    return { relation, columnName: (column) => column.name, noteUse: () => {} };
  }
}

/** A regclass literal is recorded under its text in quotes, apart from names in FROM. */
const literalName = (text: string): string => `'${text}'`;

interface RecordedRelation extends StoredName {
  readonly columns: { name: string; number: ColumnNumber; used: boolean }[];
}

/** Resolves names as they are now, and records the answers. */
export class RecordingResolver extends LiveResolver {
  readonly #relations = new Map<string, RecordedRelation>();
  readonly #types = new Map<string, StoredName>();
  readonly #routines = new Map<string, StoredName>();

  stored(text: string): StoredSql {
    const relations = [...this.#relations.values()];
    return { text, relations, types: [...this.#types.values()], routines: [...this.#routines.values()] };
  }

  override relationLiteral(text: string): Oid {
    const [name, oid] = [literalName(text), super.relationLiteral(text)];
    this.#relations.set(name, { name, oid, columns: [] });
    return oid;
  }

  override type(parts: readonly string[]): SqlType | undefined {
    const [name, type] = [parts.join('.'), super.type(parts)];
    if (type && type.oid >= FIRST_USER_OID) this.#types.set(name, { name, oid: type.oid });
    return type;
  }

  override noteCall(parts: readonly string[], { oid }: Signature): void {
    const name = parts.join('.');
    if (oid !== undefined && oid >= FIRST_USER_OID) this.#routines.set(`${oid} ${name}`, { name, oid });
  }

  protected override named(name: string, relation: Relation | ComputedRelation): NamedRelation {
    const columns = relation.kind === 'table' || relation.kind === 'view' ? relation.columns : [];
    const record = this.#relations.get(name) ?? {
      name,
      oid: relation.oid,
      columns: columns.map(({ name, number }) => ({ name, number, used: false })),
    };
    this.#relations.set(name, record);
    const noteUse = (number: ColumnNumber): void => {
      for (const column of record.columns) if (column.number === number) column.used = true;
    };
    return { ...super.named(name, relation), noteUse };
  }
}

/** Resolves names as they were recorded. Whatever was not recorded is built in. */
export class StoredResolver implements Resolver {
  readonly isStored = true;

  constructor(
    private readonly env: PlanningEnvironment,
    private readonly stored: StoredSql,
  ) {}

  relation(parts: readonly string[]): NamedRelation | undefined {
    const record = this.#record(parts.join('.'));
    if (!record) return undefined;
    const object = this.env.catalog.find(record.oid);
    const relation = object && isRelation(object) ? object : this.env.systemRelation(record.oid);
    return relation && recordedView(relation, record);
  }

  ownRelation(relation: Relation): NamedRelation {
    return recordedView(relation, this.#record(''));
  }

  relationByOid(relation: Relation): NamedRelation {
    return recordedView(relation, this.#record(oidName(relation)));
  }

  relationLiteral(text: string): Oid {
    return this.#record(literalName(text))?.oid ?? this.env.session.resolveObject('regclass', text);
  }

  type(parts: readonly string[]): SqlType | undefined {
    const record = this.stored.types.find(({ name }) => name === parts.join('.'));
    if (record) return typeByOid(this.env.catalog, record.oid);
    const isBuiltIn = parts.length === 1 || BUILT_IN_SCHEMAS.has(parts[parts.length - 2]);
    return isBuiltIn ? builtinTypeNamed(parts[parts.length - 1]) : undefined;
  }

  functions(parts: readonly string[]): readonly Signature[] {
    const routines = this.stored.routines
      .filter(({ name }) => name === parts.join('.'))
      .map(({ oid }) => this.env.routineSignature(this.env.catalog.get('routine', oid)));
    return [...routines, ...this.env.library.functions(parts[parts.length - 1])];
  }

  noteCall(): void {}

  #record(name: string): StoredRelation | undefined {
    return this.stored.relations.find((record) => record.name === name);
  }
}

function recordedView(
  relation: Relation | ComputedRelation,
  record: StoredRelation | undefined,
): NamedRelation {
  return {
    relation,
    columnName: ({ number }) => record?.columns.find((column) => column.number === number)?.name,
    noteUse: () => {},
  };
}
