/** The catalog's objects. They are stored as they are, so these shapes are part of the storage format. */
import type { Int } from '../../common/values.ts';

export type Oid = number;

/** A column's number within its relation, from 1, never reused: pg_attribute's attnum. */
export type ColumnNumber = number;

export interface Grant {
  /** 0 is PUBLIC. */
  readonly grantee: Oid;
  readonly grantor: Oid;
  readonly privilege: string;
  readonly grantable: boolean;
}

interface ObjectBase {
  readonly oid: Oid;
  readonly name: string;
  /** What contains it: the database of a schema, the schema of most things, 0 for databases and roles. */
  readonly parent: Oid;
  readonly owner: Oid;
  readonly comment?: string;
  /** Absent until the first GRANT or REVOKE. */
  readonly grants?: readonly Grant[];
}

export interface TypeReference {
  readonly oid: Oid;
  /** -1 for none. */
  readonly typmod: number;
}

/**
 * A query or expression as its author wrote it, with what its names meant then. Binding it again goes
 * through these records, so renames, new columns and search_path do not change its meaning.
 */
export interface StoredSql {
  readonly text: string;
  /** In each record, `name` is the name as written, its parts joined by dots. An expression's own table is ''. */
  readonly relations: readonly StoredRelation[];
  readonly types: readonly StoredName[];
  readonly routines: readonly StoredName[];
}

export interface StoredName {
  readonly name: string;
  readonly oid: Oid;
}

export interface StoredRelation extends StoredName {
  readonly columns: readonly {
    readonly name: string;
    readonly number: ColumnNumber;
    readonly used: boolean;
  }[];
}

export interface Database extends ObjectBase {
  readonly kind: 'database';
  readonly settings: Readonly<Record<string, string>>;
  /** Anyone who may create databases may copy it. */
  readonly isTemplate?: boolean;
  readonly defaultGrants?: readonly DefaultGrants[];
}

/** What ALTER DEFAULT PRIVILEGES has set for the objects that a role creates. */
export interface DefaultGrants {
  readonly oid: Oid;
  readonly role: Oid;
  /** With 0, the grants replace the built-in defaults. A schema's are added to those. */
  readonly schema: Oid;
  readonly target: 'table' | 'sequence' | 'routine' | 'type' | 'schema';
  readonly grants: readonly Grant[];
}

export interface Role extends ObjectBase {
  readonly kind: 'role';
  readonly superuser: boolean;
  readonly canLogin: boolean;
  readonly canCreateDatabase: boolean;
  readonly canCreateRole: boolean;
  readonly inherits: boolean;
  /** Only recorded: there is no replication protocol or row security. */
  readonly replicates?: boolean;
  readonly bypassesRowSecurity?: boolean;
  readonly connectionLimit: number;
  /** A SCRAM-SHA-256 verifier in PostgreSQL's format. */
  readonly verifier?: string;
  readonly memberOf: readonly { readonly role: Oid; readonly admin: boolean }[];
  readonly settings: Readonly<Record<string, string>>;
}

export interface Schema extends ObjectBase {
  readonly kind: 'schema';
  /** Set on a session's temporary schema. */
  readonly temporary?: boolean;
}

/** A table's tree is keyed by a row id that lasts across updates. */
export const ROW_ID_SLOT = 0;
/** Holds the table's `shape` as it was when the version was written or last amended. */
export const SHAPE_SLOT = 1;

/** Where a column's values are in versions whose shape is at least `sinceShape`. */
export interface ColumnStorage {
  readonly slot: number;
  readonly type: TypeReference;
  readonly sinceShape: number;
}

export interface TableColumn extends ColumnStorage {
  readonly number: ColumnNumber;
  readonly name: string;
  /** Closed versions may still hold NULL, and so may rows whose hidden valid time had ended when this was set. */
  readonly notNull: boolean;
  /** As declared. Every collation that is accepted gives the same order. */
  readonly collation?: string;
  readonly default?: StoredSql;
  readonly generated?: StoredSql;
  readonly identity?: { readonly always: boolean; readonly sequence: Oid };
  /** Storage under earlier types, newest first. Versions closed before a type change are cast when read. */
  readonly former?: readonly ColumnStorage[];
  /** Declared AS ROW START or ROW END: it shows the version's stamp, and its slot is unused. */
  readonly systemTime?: 'from' | 'to';
  /** A foreign table's column is found on its server by this, or else by its name. */
  readonly remoteName?: string;
  /** Readable by name, but absent from `*` and the catalogs. */
  readonly hidden?: boolean;
  readonly comment?: string;
}

/**
 * A table's valid time. The slots of a `hidden` period store ±Infinity for unbounded, and NULL for "this
 * version's own stamp", which is how a write says "now" before its commit is stamped.
 */
export type ValidTime = { readonly name: string } & (
  | { readonly kind: 'columns'; readonly from: ColumnNumber; readonly to: ColumnNumber }
  | {
      readonly kind: 'hidden';
      readonly from: ColumnNumber;
      readonly to: ColumnNumber;
      /** An interval. Where it is not NULL, the row's end moves with system time: it is NOW plus this. */
      readonly offset: ColumnNumber;
      /** Set once any row has had an offset. */
      readonly moves?: true;
    }
  | { readonly kind: 'range' | 'event'; readonly column: ColumnNumber }
);

export interface Table extends ObjectBase {
  readonly kind: 'table';
  readonly tree: number;
  readonly rowType: Oid;
  readonly persistence: 'permanent' | 'unlogged' | 'temporary';
  readonly onCommit?: 'delete rows' | 'drop';
  readonly versioned: boolean;
  /** In order, without dropped ones. */
  readonly columns: readonly TableColumn[];
  readonly nextColumnNumber: ColumnNumber;
  readonly nextSlot: number;
  readonly shape: number;
  readonly validTime?: ValidTime;
  /** Set on a foreign table, whose rows are on a server and whose own tree stays empty. */
  readonly foreign?: { readonly server: Oid; readonly options: Readonly<Record<string, string>> };
  /** Set on a materialized view, whose rows only REFRESH changes. */
  readonly materialized?: { readonly query: StoredSql; readonly populated: boolean };
  readonly options: Readonly<Record<string, string>>;
}

export type IndexElement = ({ readonly column: ColumnNumber } | { readonly expression: StoredSql }) & {
  readonly descending?: boolean;
  readonly nullsFirst?: boolean;
  readonly operatorClass?: string;
};

/**
 * An index's tree holds, for each row that satisfies `predicate`, the Keys of its elements (always ascending,
 * NULL last), then any slots that the uniqueness check of `per` needs, then the row id. It covers history from
 * its own creation on.
 */
export interface Index extends ObjectBase {
  readonly kind: 'index';
  readonly table: Oid;
  /** Absent when the index is only recorded, because its method or its types have no order here. */
  readonly tree?: number;
  /** A grtree has this in place of `tree`. `executor/regions/stored-nodes.ts` gives its layout. */
  readonly regionTree?: number;
  readonly method: string;
  readonly elements: readonly IndexElement[];
  readonly included: readonly ColumnNumber[];
  readonly predicate?: StoredSql;
  readonly unique: boolean;
  readonly nullsNotDistinct: boolean;
  /** Uniqueness holds per instant of the table's valid time, or of a range column: WITHOUT OVERLAPS. */
  readonly per?: 'valid time' | { readonly column: ColumnNumber };
  /** On hidden valid time: the key holds only at valid times from its tree's creation on. */
  readonly repeatsInPast?: boolean;
}

export function treeOfIndex({ tree, regionTree }: Index): number | undefined {
  return tree ?? regionTree;
}

export type ReferentialAction = 'no action' | 'restrict' | 'cascade' | 'set null' | 'set default';

export type ConstraintRule =
  | { readonly type: 'primary key' | 'unique'; readonly index: Oid }
  | { readonly type: 'check'; readonly condition: StoredSql; readonly sequenced?: boolean }
  /** One operator for each element of the index. */
  | { readonly type: 'exclusion'; readonly index: Oid; readonly operators: readonly string[] }
  | {
      readonly type: 'foreign key';
      /** Without the period, which is that of the referenced index's `per`. */
      readonly columns: readonly ColumnNumber[];
      readonly period?: 'valid time' | { readonly column: ColumnNumber };
      readonly referencedTable: Oid;
      readonly referencedColumns: readonly ColumnNumber[];
      readonly referencedIndex: Oid;
      readonly matchFull: boolean;
      readonly onUpdate: ReferentialAction;
      readonly onDelete: ReferentialAction;
      /** The columns of ON DELETE SET NULL (a, b). */
      readonly onDeleteColumns?: readonly ColumnNumber[];
    };

/** Its parent is its table or domain. */
export interface Constraint extends ObjectBase {
  readonly kind: 'constraint';
  readonly rule: ConstraintRule;
  readonly deferrable: boolean;
  readonly initiallyDeferred: boolean;
  readonly validated: boolean;
}

export interface ViewColumn {
  readonly number: ColumnNumber;
  readonly name: string;
  readonly type: TypeReference;
  readonly comment?: string;
}

export interface StoredView extends ObjectBase {
  readonly kind: 'view';
  readonly rowType: Oid;
  readonly query: StoredSql;
  readonly columns: readonly ViewColumn[];
  readonly options: Readonly<Record<string, string>>;
}

export interface Sequence extends ObjectBase {
  readonly kind: 'sequence';
  /** The id of its state in the store. RESTART takes a new one, so that it can be rolled back. */
  readonly state: number;
  readonly type: Oid;
  readonly start: Int;
  readonly increment: Int;
  readonly min: Int;
  readonly max: Int;
  readonly cache: Int;
  readonly cycles: boolean;
  readonly ownedBy?: { readonly table: Oid; readonly column: ColumnNumber };
}

export type TypeDefinition =
  | { readonly form: 'enum'; readonly labels: readonly { oid: Oid; label: string; position: number }[] }
  | {
      readonly form: 'domain';
      readonly base: TypeReference;
      readonly notNull: boolean;
      readonly default?: StoredSql;
    }
  | { readonly form: 'composite'; readonly columns: readonly ViewColumn[] }
  | { readonly form: 'row'; readonly relation: Oid }
  | { readonly form: 'array'; readonly element: Oid };

export interface UserType extends ObjectBase {
  readonly kind: 'type';
  /** 0 for an array type. */
  readonly arrayOid: Oid;
  readonly definition: TypeDefinition;
  /** Dropped, but kept for reading old versions. Its parent is then its database. */
  readonly retired?: true;
}

export interface RoutineParameter {
  readonly name?: string;
  readonly mode: 'in' | 'out' | 'inout' | 'variadic' | 'table';
  readonly type: Oid;
  readonly default?: string;
}

export interface Routine extends ObjectBase {
  readonly kind: 'routine';
  readonly isProcedure: boolean;
  readonly language: 'sql' | 'plpgsql';
  readonly body: string;
  readonly parameters: readonly RoutineParameter[];
  readonly returns: Oid;
  readonly returnsSet: boolean;
  readonly strict: boolean;
  readonly volatility: 'immutable' | 'stable' | 'volatile';
  readonly securityDefiner: boolean;
  readonly settings: Readonly<Record<string, string>>;
}

/** Its parent is its table. */
export interface Trigger extends ObjectBase {
  readonly kind: 'trigger';
  readonly routine: Oid;
  readonly arguments: readonly string[];
  readonly timing: 'before' | 'after';
  readonly events: readonly ('insert' | 'update' | 'delete' | 'truncate')[];
  readonly forEachRow: boolean;
  /** UPDATE OF these; empty for any. */
  readonly columns: readonly ColumnNumber[];
  readonly condition?: StoredSql;
  readonly enabled: boolean;
}

export interface Assertion extends ObjectBase {
  readonly kind: 'assertion';
  /** A query that returns a row when the assertion is violated. */
  readonly violations: StoredSql;
}

/** Its parent is its database. */
export interface Extension extends ObjectBase {
  readonly kind: 'extension';
  readonly schema: Oid;
}

/** Another PostgreSQL. Its parent is its database. */
export interface ForeignServer extends ObjectBase {
  readonly kind: 'server';
  readonly type?: string;
  readonly version?: string;
  readonly options: Readonly<Record<string, string>>;
}

/** How a role logs in to the server that is its parent. */
export interface UserMapping extends ObjectBase {
  readonly kind: 'user mapping';
  /** 0 is PUBLIC. */
  readonly role: Oid;
  readonly options: Readonly<Record<string, string>>;
}

export type Relation = Table | StoredView | Index | Sequence;

export type SchemaObject =
  | Database
  | Role
  | Schema
  | Relation
  | Constraint
  | UserType
  | Routine
  | Trigger
  | Assertion
  | Extension
  | ForeignServer
  | UserMapping;

export type ObjectKind = SchemaObject['kind'];
export type ObjectOfKind<Kind extends ObjectKind> = Extract<SchemaObject, { kind: Kind }>;

/** User objects get oids from here up; lower ones are built in. */
export const FIRST_USER_OID = 16384;
/** The role made with the store, which owns everything built in. */
export const FIRST_ROLE_OID = 10;
/** pg_database_owner, which owns a new `public` schema and stands for the owner of its database. */
export const DATABASE_OWNER_OID = 6171;
/** The built-in schemas exist in every database and are not catalog objects. */
export const BUILT_IN_SCHEMAS: ReadonlyMap<string, Oid> = new Map([
  ['pg_catalog', 11],
  ['information_schema', 13000],
  ['temporal', 13001],
]);

/** The lock resource that guards an object's definition and, for a table, its rows. */
export function objectResource(oid: Oid): string {
  return `object:${oid}`;
}
