import type { FunctionEnvironment, Library, SetSignature, Signature } from '../common/signature.ts';
import type { Field, SqlType } from '../common/types/type.ts';
import type { Catalog } from '../storage/schema/catalog.ts';
import type { Oid, Routine, Sequence, Table } from '../storage/schema/objects.ts';
import type { LockMode, TreeId, TreeInfo } from '../storage/store.ts';
import type { RemoteCosts } from './foreign/costs.ts';
import type { Plan, Scan } from './plan/plan.ts';
import type { Column } from './plan/expr.ts';
import type { FuncCall } from './syntax/nodes.ts';
import type { TableStatistics } from './statistics.ts';

/** A relation whose rows are computed: a system catalog, or a sequence read as a table. */
export interface ComputedRelation {
  readonly kind: 'computed';
  readonly oid: Oid;
  readonly name: string;
  readonly columns: readonly Field[];
  /** Takes no arguments and yields each row as a Value[]. */
  readonly rows: SetSignature;
  /** Where the rows are stored, if they are. Its columns are `columns`, then the oid of the row's database. */
  readonly stored?: Table;
}

/** Everything a plan depends on. A plan stays valid while the catalog object and the settings are the same. */
export interface PlanningEnvironment {
  readonly catalog: Catalog;
  readonly database: Oid;
  /** The schemas to search, in order: the temporary one and pg_catalog included, missing ones left out. */
  readonly searchPath: readonly Oid[];
  readonly temporarySchema: Oid | undefined;
  readonly session: FunctionEnvironment;
  readonly library: Library;
  routineSignature(routine: Routine): Signature;
  /** By its schema's oid and its name, or by its own oid. */
  systemRelation(key: { schema: Oid; name: string } | Oid): ComputedRelation | undefined;
  sequenceRelation(sequence: Sequence): ComputedRelation;
  treeInfo(tree: TreeId): TreeInfo;
  statistics(table: Table): TableStatistics;
  /** How many versions the scan's grtree would find. Undefined if that depends on values not yet known. */
  regionMatches(scan: Scan): number | undefined;
  remoteCosts(server: Oid): RemoteCosts;
}

export interface PlanningOptions {
  /** Types the client gave; the rest are inferred. Absent when the statement may have no parameters. */
  readonly parameterTypes?: readonly (SqlType | undefined)[];
  /** Maps a routine's variable names to parameter indexes. `rest` is the part of the name that selects fields. */
  readonly resolveVariable?: (
    name: readonly string[],
  ) => { index: number; rest: readonly string[] } | undefined;
  /** What wins when a name is both a column and a variable. The column, by default. */
  readonly variableConflict?: 'error' | 'variable' | 'column';
  /** The one call that may be of a procedure, for CALL. */
  readonly procedureCall?: FuncCall;
}

export interface ResultColumn extends Field {
  readonly column: Column;
  /** For RowDescription, when it is a table's column. */
  readonly origin?: { readonly table: Oid; readonly number: number };
}

export interface Access {
  readonly object: Oid;
  readonly privilege: 'SELECT' | 'INSERT' | 'UPDATE' | 'DELETE' | 'EXECUTE';
  /** The owner of the view that makes the access, if one does. */
  readonly asRole?: Oid;
}

export interface PlannedStatement {
  /** Its outputs are exactly `columns`, in order. */
  readonly plan: Plan;
  readonly command: 'select' | 'insert' | 'update' | 'delete' | 'merge';
  /** Undefined for a write without RETURNING. */
  readonly columns: readonly ResultColumn[] | undefined;
  readonly parameterTypes: readonly SqlType[];
  /** To take before running. If the catalog changes during a wait, plan again. */
  readonly locks: readonly { readonly table: Table; readonly mode: LockMode }[];
  readonly accesses: readonly Access[];
}
