/**
 * PostgreSQL's syntax tree, with the temporal clauses attached to the nodes they belong to. No stand-in
 * is left in it, and every `location` is a byte offset into the client's own text.
 */
import type { Node, RangeVar } from '@pgsql/types';

export type * from '@pgsql/types';

export type Dimension = 'valid' | 'system';

export interface Mode {
  readonly sequenced: boolean;
  readonly window?: { readonly from: Node; readonly to: Node };
}

/** `SEQ VT FROM a TO b AND NSEQ TT SET VT range COALESCED` */
export interface Modifier {
  readonly valid?: Mode;
  readonly system?: Mode;
  readonly setValidTime?: Node;
  readonly coalesced: boolean;
  readonly location: number;
}

/** `FOR SYSTEM_TIME ...`, `FOR VALID_TIME ...` or `FOR period_name ...` */
export type TimeClause = { readonly periodName?: string; readonly location: number } & (
  | { readonly form: 'all' }
  | { readonly form: 'as of'; readonly instant: Node }
  | { readonly form: 'from to' | 'between' | 'contained in'; readonly from: Node; readonly to: Node }
);

/** `FOR PORTION OF period FROM a TO b`, or `FOR PORTION OF period (range)`. VALID_TIME has no name. */
export type Portion = { readonly periodName?: string; readonly location: number } & (
  { readonly from: Node; readonly to: Node } | { readonly range: Node }
);

/** `PERIOD FOR name (columns)`. SYSTEM_TIME is the name `system_time`. */
export interface PeriodDefinition {
  readonly name: string;
  readonly columns: readonly string[];
  readonly location: number;
}

export type TemporalAlteration =
  | { readonly action: 'add period'; readonly period: PeriodDefinition }
  | { readonly action: 'drop period'; readonly name: string }
  | { readonly action: 'add versioning' | 'drop versioning' | 'add validtime' | 'drop validtime' };

export type PeriodPredicate =
  | 'overlaps'
  | 'contains'
  | 'equals'
  | 'precedes'
  | 'succeeds'
  | 'immediately precedes'
  | 'immediately succeeds';

declare module '@pgsql/types' {
  interface SelectStmt {
    modifier?: Modifier;
  }
  interface InsertStmt {
    modifier?: Modifier;
  }
  interface UpdateStmt {
    modifier?: Modifier;
    portion?: Portion;
  }
  interface DeleteStmt {
    modifier?: Modifier;
    portion?: Portion;
  }
  interface RangeVar {
    systemTime?: TimeClause;
    validTime?: TimeClause;
  }
  interface JoinExpr {
    /** `(r ALIGN s ON ...) x` and `(r NORMALIZE s ON ... | USING (...)) x`; `USING ()` is `ON true`. */
    adjustment?: 'align' | 'normalize';
  }
  interface A_Expr {
    /** An operand is a period's name (a ColumnRef), `PERIOD (a, b)` (a RowExpr), or any expression. */
    periodPredicate?: PeriodPredicate;
  }
  interface CreateStmt {
    periods?: PeriodDefinition[];
    systemVersioning?: boolean;
    hiddenValidTime?: boolean;
  }
  interface ColumnDef {
    systemTime?: 'from' | 'to';
  }
  interface Constraint {
    modifier?: Modifier;
  }
  interface AlterTableCmd {
    /** When set, the command's other fields mean nothing. */
    temporal?: TemporalAlteration;
  }
}

export interface CreateAssertionStmt {
  name: RangeVar;
  modifier?: Modifier;
  modifierText?: string;
  condition: Node;
  /** Without the modifier. */
  conditionText: string;
}

/** Statements that PostgreSQL's grammar lacks. */
export type TemporalStatement =
  | { CreateAssertionStmt: CreateAssertionStmt }
  | { DropAssertionStmt: { name: RangeVar; missing_ok: boolean } }
  | { DeleteHistoryStmt: { relation: RangeVar; before: Node } }
  | { EraseStmt: { relation: RangeVar; whereClause?: Node } };

export interface Statement {
  readonly node: Node | TemporalStatement;
  /** The client's whole text, which may hold other statements too. */
  readonly source: string;
  /** This statement's byte offsets in `source`. */
  readonly start: number;
  readonly end: number;
}
