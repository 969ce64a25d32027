import type { ColumnNumber, Oid, Table } from '../../storage/schema/objects.ts';
import type { Column, Expr } from './expr.ts';
import type { Assignment, Plan } from './plan.ts';

/** A column's new value, already of its type and typmod. */
export interface ColumnWrite {
  readonly column: ColumnNumber;
  /** Absent for DEFAULT. */
  readonly value?: Expr;
  /** True for the rows of a VALUES list that say DEFAULT here. */
  readonly useDefault?: Expr;
}

/** A column that the node sets from a row of its table. It reads as it would in a scan. */
export interface RowVariable {
  readonly output: Column;
  readonly source: ColumnNumber | 'row id' | 'system from' | 'system to';
}

/** A stretch of the table's valid time. Its ends are never NULL: see `Bound`. */
export interface Stretch {
  readonly from: Expr;
  readonly to: Expr;
}

/** The part of each row's valid time that a write applies to. */
export type Extent =
  | { readonly form: 'whole row' }
  /** Plain statements on hidden valid time. */
  | { readonly form: 'from now on' }
  | ({ readonly form: 'portion' } & Stretch)
  /** The input may give one row many times, with other values for each stretch. */
  | ({ readonly form: 'sequenced' } & Stretch);

export interface OnConflict {
  /** Indexes. Absent for all that enforce a constraint. */
  readonly arbiters?: readonly Oid[];
  /** Absent for DO NOTHING. Its expressions read only the two sets of variables. */
  readonly update?: {
    readonly existing: readonly RowVariable[];
    readonly excluded: readonly RowVariable[];
    readonly values: readonly ColumnWrite[];
    readonly condition?: Expr;
  };
}

export interface Insertion {
  readonly command: 'insert';
  /** Other columns get their defaults. */
  readonly values: readonly ColumnWrite[];
  /** The new row's valid time, when a modifier gives it. */
  readonly period?: Stretch;
  /** An interval, if the period ends at NOW plus that. */
  readonly movingOffset?: Expr;
  /** If so, ON CONFLICT acts at each instant by itself. */
  readonly isSequenced: boolean;
  readonly onConflict?: OnConflict;
}

export interface Alteration {
  readonly command: 'update' | 'delete';
  readonly rowId: Expr;
  /** That of the target's scan. */
  readonly recheckId: number;
  readonly values: readonly ColumnWrite[];
  readonly extent: Extent;
  /** The row's new valid time. */
  readonly period?: Stretch;
  /** True for SET VT, whose period replaces a moving end too. */
  readonly fixesEnd: boolean;
}

export interface MergeClause {
  readonly when: 'matched' | 'not matched by source' | 'not matched by target';
  readonly condition?: Expr;
  readonly command: 'insert' | 'update' | 'delete' | 'nothing';
  readonly values: readonly ColumnWrite[];
}

/** The input joins source and target. Expressions read the source from it, and the target from `existing`. */
export interface Merge {
  readonly command: 'merge';
  /** NULL for a source row without a match. */
  readonly rowId: Expr;
  /** True unless it is a target row without a match. */
  readonly hasSource: Expr;
  readonly existing: readonly RowVariable[];
  /** The join's condition, to test again when the target row has changed. */
  readonly match: Expr;
  readonly clauses: readonly MergeClause[];
}

export type Write = Insertion | Alteration | Merge;

/** What RETURNING reads. The node outputs these in this order. */
export interface Returned {
  readonly newRow: readonly RowVariable[];
  readonly oldRow: readonly RowVariable[];
  /** The new row, or else the deleted one. */
  readonly row: readonly RowVariable[];
  readonly passed: readonly Assignment[];
  /** INSERT, UPDATE or DELETE, for merge_action(). */
  readonly action?: Column;
}

/** A view's WITH CHECK OPTION, which every new row must pass. */
export interface ViewCheck {
  readonly view: string;
  readonly row: readonly RowVariable[];
  readonly condition: Expr;
}

/** Writes a table as its input says, and outputs the rows that RETURNING reads. */
export interface Modify {
  readonly kind: 'modify';
  readonly command: Write['command'];
  readonly table: Table;
  readonly input: Plan;
  readonly write: Write;
  /** The portion or the modifier's window, which must not be empty even if no row matches. It reads no columns. */
  readonly window?: Stretch;
  readonly viewChecks: readonly ViewCheck[];
  /** Whether its count of rows is the statement's, as it is not in a WITH. */
  readonly topLevel: boolean;
  /** Absent when it outputs no rows. */
  readonly returned?: Returned;
  readonly columns: readonly Column[];
}

type Rewrite = (expr: Expr) => Expr;

/** Rewrites every expression of the node, among them each column that it reads from its input. */
export function mapModifyExprs(node: Modify, rewrite: Rewrite): Modify {
  const { returned, window } = node;
  return {
    ...node,
    write: mapWrite(node.write, rewrite),
    window: window && { from: rewrite(window.from), to: rewrite(window.to) },
    viewChecks: node.viewChecks.map((check) => ({ ...check, condition: rewrite(check.condition) })),
    returned: returned && {
      ...returned,
      passed: returned.passed.map(({ output, expr }) => ({ output, expr: rewrite(expr) })),
    },
  };
}

function mapWrite(write: Write, rewrite: Rewrite): Write {
  const optional = (expr: Expr | undefined): Expr | undefined => expr && rewrite(expr);
  const values = (writes: readonly ColumnWrite[]): ColumnWrite[] =>
    writes.map((each) => ({ ...each, value: optional(each.value), useDefault: optional(each.useDefault) }));
  const stretch = <T extends Stretch>(old: T): T => ({
    ...old,
    from: rewrite(old.from),
    to: rewrite(old.to),
  });
  if (write.command === 'merge') {
    return {
      ...write,
      rowId: rewrite(write.rowId),
      hasSource: rewrite(write.hasSource),
      match: rewrite(write.match),
      clauses: write.clauses.map((clause) => ({
        ...clause,
        condition: optional(clause.condition),
        values: values(clause.values),
      })),
    };
  }
  const shared = { values: values(write.values), period: write.period && stretch(write.period) };
  if (write.command !== 'insert') {
    const extent = 'from' in write.extent ? stretch(write.extent) : write.extent;
    return { ...write, ...shared, rowId: rewrite(write.rowId), extent };
  }
  const insertion = { ...write, ...shared, movingOffset: optional(write.movingOffset) };
  const update = write.onConflict?.update;
  if (!update) return insertion;
  const rewritten = { ...update, values: values(update.values), condition: optional(update.condition) };
  return { ...insertion, onConflict: { ...write.onConflict, update: rewritten } };
}

/** Columns that the node itself sets for its expressions, such as ON CONFLICT's `excluded`. */
export function modifyVariables({ write, viewChecks }: Modify): readonly Column[] {
  const variables = viewChecks.flatMap((check) => check.row);
  if (write.command === 'merge') variables.push(...write.existing);
  const update = write.command === 'insert' ? write.onConflict?.update : undefined;
  if (update) variables.push(...update.existing, ...update.excluded);
  return variables.map((variable) => variable.output);
}
