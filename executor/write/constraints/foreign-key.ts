/** One foreign key: how to get from a child to its parents and back. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { INT2, INT4, INT8, TEXT, VARCHAR } from '../../../common/types/index.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import type { Int, Row, Value } from '../../../common/values.ts';
import { planCast } from '../../../planner/stored.ts';
import type { Constraint, ConstraintRule, TypeReference } from '../../../storage/schema/objects.ts';
import type { TreeKey, Version, View } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { RowExpression } from '../table/expressions.ts';
import type { Compilation } from '../table/expressions.ts';
import { describeKey, showColumn } from '../table/layout.ts';
import type { RowLayout, TypedColumn } from '../table/layout.ts';
import { offsetOf } from '../table/moving-ends.ts';
import { advance, isNow } from '../table/now.ts';
import { keyPeriodOf, nextTick, validTimeOf } from '../table/periods.ts';
import type { PeriodAccess } from '../table/periods.ts';
import { committedIn } from '../table/readers.ts';
import { ALL_TIME, intersect, isEmpty, subtract } from '../table/spans.ts';
import type { Span } from '../table/spans.ts';
import type { TableIndex } from '../table/table-index.ts';

export type ForeignKeyRule = Extract<ConstraintRule, { type: 'foreign key' }>;

export interface ColumnPair {
  readonly child: TypedColumn;
  readonly parent: TypedColumn;
  /** Absent when the two have comparable Keys. */
  readonly toParent: RowExpression | undefined;
  readonly toChild: RowExpression | undefined;
}

export class ForeignKey {
  readonly rule: ForeignKeyRule;
  readonly parent: RowLayout;
  /** In the order of the parent's index, which is the order of every key here. */
  readonly pairs: readonly ColumnPair[];
  /** The period that the constraint names, or else the child's hidden one. */
  readonly childPeriod: PeriodAccess | undefined;
  readonly childSlots: readonly number[];

  constructor(
    compilation: Compilation,
    readonly constraint: Constraint,
    readonly child: RowLayout,
    readonly parentIndex: TableIndex,
  ) {
    const rule = (this.rule = constraint.rule as ForeignKeyRule);
    this.parent = parentIndex.layout;
    this.pairs = parentIndex.elements.map(({ source }) => {
      const position = rule.referencedColumns.findIndex(
        (number) => this.parent.column(number).slot === source,
      );
      const columns = [
        child.column(rule.columns[position]),
        this.parent.column(rule.referencedColumns[position]),
      ];
      return pairColumns(compilation, columns[0], columns[1]);
    });
    this.childPeriod =
      keyPeriodOf(child, rule.period) ?? (child.hasHiddenPeriod ? validTimeOf(child) : undefined);
    const columns = [...this.pairs.map((pair) => pair.child), ...(this.childPeriod?.columns ?? [])];
    this.childSlots = columns.map((column) => column.slot).concat(child.offsetSlot ?? []);
  }

  /** Each table's valid time then starts when it was added, so a new key cannot ask for cover in the past. */
  get joinsHiddenPeriods(): boolean {
    return this.child.hasHiddenPeriod && this.parent.hasHiddenPeriod;
  }

  get readsNow(): boolean {
    return this.child.hasHiddenPeriod || this.parent.hasHiddenPeriod;
  }

  /** Undefined when the row refers to nothing, having a NULL. */
  *childKey(run: Run, row: Row): Task<TreeKey | undefined> {
    const key: Value[] = [];
    for (const { child, parent, toParent } of this.pairs) {
      const value = row[child.slot] ?? null;
      if (value === null) return undefined;
      key.push(
        toParent ? keyOf(parent.sqlType, yield* toParent.ofRow(run, [value])) : keyOf(child.sqlType, value),
      );
    }
    return key as TreeKey;
  }

  parentKey(row: Row): TreeKey | undefined {
    const key = this.pairs.map(({ parent }) => keyOf(parent.sqlType, row[parent.slot] ?? null));
    return key.includes(null) ? undefined : key;
  }

  /** MATCH FULL refuses a key that is partly NULL. */
  checkNulls(row: Row): void {
    if (!this.rule.matchFull) return;
    const named = this.rule.period && this.childPeriod?.columns.length === 1 ? this.childPeriod.columns : [];
    const columns = [...this.pairs.map((pair) => pair.child), ...named];
    const nulls = columns.filter((column) => (row[column.slot] ?? null) === null).length;
    if (nulls > 0 && nulls < columns.length) {
      throw this.#childError('MATCH FULL does not allow mixing of null and nonnull key values.');
    }
  }

  /**
   * When a child with this span needs its parent. A key that names no period holds in the present: it asks only
   * for the child's first instant that is not past.
   */
  demandOf(childSpan: Span, now: number): Span | undefined {
    if (!this.readsNow) return childSpan;
    const span = advance(childSpan, now);
    if (this.rule.period) return span;
    const { from } = intersect(span, { from: now, to: Infinity });
    if (from >= span.to) return undefined;
    return { from, to: isNow(from) ? now + 1 : nextTick(from as Int) };
  }

  /**
   * The parts of `span` in which the key has no parent. It locks the parents that it finds, and answers undefined if
   * one has changed since `view`.
   */
  *gaps(
    run: Run,
    view: View,
    key: TreeKey,
    span: Span,
    now: number,
    childOffset: number,
  ): Task<Span[] | undefined> {
    const parents = [...this.parentIndex.matches(committedIn(view), key, span, now)];
    // A plain update moves a hidden period's past into a new row, which a key share lock would not follow.
    const mode = this.parent.hasHiddenPeriod && Number(span.from) < now ? 'share' : 'key share';
    for (const { rowId } of parents) {
      const { status } = yield* run.session.transaction.lockRow(
        this.parent.table.tree,
        [rowId],
        mode,
        'wait',
        view,
      );
      if (status !== 'unchanged') return undefined;
    }
    if (!this.parentIndex.period) return parents.length > 0 ? [] : [span];
    if (!this.parent.hasHiddenPeriod) return subtract(span, parents);
    // A parent whose end moves covers what it has reached, and more only for a child that never overtakes it.
    const reached = parents.map(({ rowId, from, to }) => {
      const offset = offsetOf(this.parent, (view.get(this.parent.table.tree, [rowId]) as Version).row);
      return intersect({ from, to }, { from, to: offset >= childOffset ? Infinity : now + offset + 1 });
    });
    return subtract(
      span,
      reached.filter((each) => !isEmpty(each)),
    );
  }

  childSpans(row: Row, stamp: number): Span[] {
    return spansIn(this.childPeriod, row, stamp);
  }

  parentSpans(row: Row, stamp: number): Span[] {
    return spansIn(this.parentIndex.period, row, stamp);
  }

  missingParent(child: Row, env: TypeEnvironment): SqlError {
    const key = this.#describe(this.child, this.rule.columns, this.childPeriod, child, env);
    return this.#childError(`Key ${key} is not present in table "${this.parent.table.name}".`);
  }

  stillReferenced(parent: Row, env: TypeEnvironment): SqlError {
    const { name } = this.constraint;
    const key = this.#describe(
      this.parent,
      this.rule.referencedColumns,
      this.parentIndex.period,
      parent,
      env,
    );
    return new SqlError(
      '23503',
      `update or delete on table "${this.parent.table.name}" violates foreign key constraint "${name}" ` +
        `on table "${this.child.table.name}"`,
      {
        ...this.child.errorFields,
        constraint: name,
        detail: `Key ${key} is still referenced from table "${this.child.table.name}".`,
      },
    );
  }

  #childError(detail: string): SqlError {
    const { name } = this.constraint;
    return new SqlError(
      '23503',
      `insert or update on table "${this.child.table.name}" violates foreign key constraint "${name}"`,
      { ...this.child.errorFields, constraint: name, detail },
    );
  }

  #describe(
    layout: RowLayout,
    columns: readonly number[],
    period: PeriodAccess | undefined,
    row: Row,
    env: TypeEnvironment,
  ): string {
    const parts = columns.map((number) => showColumn(layout.column(number), row, env));
    return describeKey([...parts, ...(period?.show(row, env) ?? [])]);
  }
}

function spansIn(period: PeriodAccess | undefined, row: Row, stamp: number): Span[] {
  if (!period) return [ALL_TIME];
  const parts = period.partsOf?.(row);
  if (parts?.length) return parts;
  const span = period.spanOf(row, stamp);
  return span ? [span] : [];
}

const TYPES_SHARING_KEYS: readonly (readonly SqlType[])[] = [
  [INT2, INT4, INT8],
  [TEXT, VARCHAR],
];

function shareKeys(a: SqlType, b: SqlType): boolean {
  const within = (family: readonly SqlType[], type: SqlType): boolean =>
    family.some(({ oid }) => oid === type.oid);
  return a.oid === b.oid || TYPES_SHARING_KEYS.some((family) => within(family, a) && within(family, b));
}

function pairColumns({ env, compiler }: Compilation, child: TypedColumn, parent: TypedColumn): ColumnPair {
  const cast = (from: TypeReference, to: TypeReference): RowExpression | undefined => {
    const planned = planCast(env, from, to, 'assignment');
    return planned && new RowExpression(compiler, planned.expr, [planned.input]);
  };
  const comparable = shareKeys(child.baseType, parent.baseType);
  return {
    child,
    parent,
    toParent: comparable ? undefined : cast(child.type, { oid: parent.baseType.oid, typmod: -1 }),
    toChild: cast(parent.type, child.type),
  };
}
