/** What the binder knows at one place in a statement. */
import type { SqlType } from '../../common/types/type.ts';
import type { Oid, Table } from '../../storage/schema/objects.ts';
import type { LockMode } from '../../storage/store.ts';
import type {
  Access,
  PlannedStatement,
  PlanningEnvironment,
  PlanningOptions,
  ResultColumn,
} from '../environment.ts';
import type { Resolver } from '../names/resolver.ts';
import { ColumnFactory } from '../plan/build.ts';
import type { AggregateCall, Column, Expr, SortKey } from '../plan/expr.ts';
import type { LockTarget, Plan, SetCall, WindowCall } from '../plan/plan.ts';
import type { Node, SelectStmt, WindowDef } from '../syntax/nodes.ts';
import type { Span } from '../temporal/periods.ts';
import type { Axis } from '../temporal/sequencer.ts';
import { PLAIN_TIME, type TimeContext } from './time.ts';

export interface OutputColumn extends ResultColumn {
  /** Set on the period columns that a modifier appends. */
  readonly periodOf?: Axis;
}

export interface BoundQuery {
  /** Its outputs are exactly `columns`, in order. */
  readonly plan: Plan;
  readonly columns: readonly OutputColumn[];
}

export interface BoundWrite extends BoundQuery {
  readonly command: PlannedStatement['command'];
}

export interface RecursionState {
  readonly name: string;
  readonly id: number;
  /** The working table's columns, known once the first branch of the UNION is bound. */
  columns?: readonly OutputColumn[];
  references: number;
}

export interface QueryOptions {
  /** Leaves literals and parameters of unknown type for the caller to resolve, as INSERT and UNION do. */
  readonly keepsUnknowns?: boolean;
  /** Set for the body of a CTE that may refer to itself. */
  readonly recursion?: RecursionState;
}

/** The binder's recursive entry points. Passing them in keeps its modules' imports one-way. */
export interface Binders {
  expression(node: Node, scope: Scope): Expr;
  query(select: SelectStmt, scope: Scope, options?: QueryOptions): BoundQuery;
  write(node: Node, scope: Scope): BoundWrite;
}

/** What is gathered over one whole statement. */
export class Binding {
  readonly columns = new ColumnFactory();
  readonly parameterTypes: (SqlType | undefined)[];
  readonly accesses: Access[] = [];
  readonly locks: { table: Table; mode: LockMode }[] = [];

  constructor(
    readonly env: PlanningEnvironment,
    readonly binders: Binders,
    readonly options: PlanningOptions = {},
  ) {
    this.parameterTypes = [...(options.parameterTypes ?? [])];
  }
}

export interface RangeField {
  readonly name: string;
  readonly expr: Expr;
  /** Left out of `*`. */
  readonly hidden?: boolean;
  /** Yields to any other column of its name. */
  readonly implicit?: boolean;
  readonly origin?: ResultColumn['origin'];
  noteUse?(): void;
}

/** A FROM item, as names see it. */
export interface RangeVariable {
  /** Absent for a join without an alias. */
  readonly name?: string;
  /** Set when the name is a relation's own, so that a schema may qualify it. */
  readonly schema?: Oid;
  readonly writtenSchema?: string;
  readonly fields: readonly RangeField[];
  /** Its fields need its name in front, as inside a join, which offers them itself. */
  readonly qualifiedOnly?: boolean;
  readonly rowType?: SqlType;
  /** NULL only where an outer join has padded the row. */
  readonly presence?: Column;
  /** It is on the padded side of an outer join. */
  readonly nullable?: boolean;
  /** A function that returns one plain value: its name alone means that value. */
  readonly isScalar?: boolean;
  /** A recursive query's reference to itself. */
  readonly isWorkingTable?: boolean;
  /** The row's own periods, uncut. */
  readonly validTime?: Span & { readonly name?: string };
  readonly systemTime?: Span;
  /** The fields that decide all the others: a primary key's. */
  key?(): readonly Expr[] | undefined;
  readonly lock?: LockTarget;
}

/** One or more FROM items, joined. */
export interface Source {
  readonly plan: Plan;
  readonly relations: readonly RangeVariable[];
}

export interface WindowUse {
  readonly partition: readonly Expr[];
  readonly order: readonly SortKey[];
  readonly call: WindowCall;
}

/** The calls that one SELECT's expressions hand to operators of their own, each leaving a column in its place. */
export class QueryLevel {
  readonly aggregates: AggregateCall[] = [];
  readonly groupings: { output: Column; args: readonly Expr[]; location?: number }[] = [];
  readonly windows: WindowUse[] = [];
  readonly setCalls: SetCall[] = [];
  readonly namedWindows = new Map<string, WindowDef>();
  /** Where each column was first named, for errors. */
  readonly mentions = new Map<number, { location?: number }>();
}

export interface Clause {
  /** As in "aggregate functions are not allowed in WHERE". */
  readonly name: string;
  readonly allowsAggregates?: boolean;
  readonly allowsWindows?: boolean;
  readonly allowsSets?: boolean;
  readonly forbidsSubqueries?: boolean;
}

export interface CommonTable {
  /** Binds one reference to it. */
  read(scope: Scope): BoundQuery & Pick<RangeVariable, 'isWorkingTable'>;
}

export interface Scope {
  readonly binding: Binding;
  readonly names: Resolver;
  /** The enclosing query's. */
  readonly parent?: Scope;
  readonly relations: readonly RangeVariable[];
  readonly commonTables: ReadonlyMap<string, CommonTable>;
  readonly level: QueryLevel;
  readonly clause: Clause;
  readonly time: TimeContext;
  /** The owner of the view being expanded. */
  readonly asRole?: Oid;
  /** The views being expanded, outermost first. */
  readonly views?: readonly Oid[];
}

export function rootScope(binding: Binding, names: Resolver): Scope {
  return {
    binding,
    names,
    relations: [],
    commonTables: new Map(),
    level: new QueryLevel(),
    clause: { name: 'this context' },
    time: PLAIN_TIME,
  };
}

/** The scope of a query nested in this one. */
export function nestedScope(parent: Scope): Scope {
  return { ...parent, parent, relations: [], level: new QueryLevel() };
}

export function inClause(scope: Scope, clause: Clause | string): Scope {
  return { ...scope, clause: typeof clause === 'string' ? { name: clause } : clause };
}

export function bindExpr(node: Node, scope: Scope): Expr {
  return scope.binding.binders.expression(node, scope);
}

/** Binds a query that may read the columns of `scope` as outer references. */
export function bindQuery(select: SelectStmt, scope: Scope, options?: QueryOptions): BoundQuery {
  return scope.binding.binders.query(select, scope, options);
}

export function noteAccess(scope: Scope, object: Oid, privilege: Access['privilege']): void {
  scope.binding.accesses.push({ object, privilege, asRole: scope.asRole });
}

/** For the parts of a syntax node that the grammar always fills in. */
export function required<T>(part: T | undefined): T {
  if (part === undefined) throw new Error('a syntax node lacks a required part');
  return part;
}

type NodeBodies = { [N in Node as keyof N & string]: N[keyof N] };

/** Unwraps a node whose kind the grammar fixes. */
export function nodeOf<Kind extends keyof NodeBodies>(kind: Kind, node: Node | undefined): NodeBodies[Kind] {
  return required((node as Partial<NodeBodies> | undefined)?.[kind]) as NodeBodies[Kind];
}

/** Where a node starts, as PostgreSQL points at it: the leftmost location in it. */
export function locationOf(node: Node | undefined): number | undefined {
  const body: unknown = node && Object.values(node)[0];
  if (typeof body !== 'object' || body === null) return undefined;
  const { location, lexpr, arg } = body as { location?: number; lexpr?: Node; arg?: Node };
  const locations = [location, locationOf(lexpr ?? arg)].filter(
    (at) => at !== undefined && at >= 0,
  ) as number[];
  return locations.length > 0 ? Math.min(...locations) : undefined;
}
