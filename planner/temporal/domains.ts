/** The outer values for which a correlated subquery is answered all at once. */
import type { AggregateSignature } from '../../common/signature.ts';
import { baseTypeOf, INT8, TEXT } from '../../common/types/index.ts';
import { aggregateCall, call, join } from '../plan/build.ts';
import type { AggregateCall, Column, ColumnId, Expr } from '../plan/expr.ts';
import { SOME_VALUE, STABLE_CAST_THROUGH_TEXT } from '../plan/intrinsics.ts';
import type { Aggregate, Join, JoinKey, Plan, Read } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import type { Sequencer } from './sequencer.ts';

/** Rows of a number, then a value for each outer column. */
export interface Domain {
  /** Whether no two rows have equal values, so that the values alone tell them apart. */
  readonly hasUniqueValues: boolean;
  /** Reads them under new ids. */
  read(): Read;
  /** Joins the outer rows to answers whose `carried` columns are those of a read. */
  joinBack(type: Join['type'], answers: Answers, conditions: readonly Expr[]): Plan;
}

export interface Answers {
  readonly plan: Plan;
  readonly carried: readonly Column[];
}

export function renaming(columns: readonly Column[], others: readonly Column[]): Map<ColumnId, Column> {
  return new Map(columns.map(({ id }, i) => [id, others[i]]));
}

/** Each outer row, for as long as it holds. */
export function eachRow(input: Plan, outer: readonly Column[], { columns }: Sequencer): Domain {
  const number = columns.create('row number', INT8);
  const shared = share({ kind: 'number', input, output: number }, columns);
  return {
    hasUniqueValues: false,
    read: () => shared.copy([number, ...outer]),
    joinBack: (type, { plan, carried }, conditions) => {
      const keys = [{ left: number, right: carried[0], nullsMatch: false }];
      return shared.within({ ...join(type, shared.original, plan, conditions), keys });
    },
  };
}

/** Each distinct binding of the outer columns, at all times. */
export function eachBinding(input: Plan, outer: readonly Column[], sequencer: Sequencer): Domain {
  const { columns } = sequencer;
  const rows = share(input, columns);
  const copy = rows.copy(outer);
  const { bindings, values } = distinctBindings(copy, copy.columns, sequencer);
  const number = columns.create('binding number', INT8);
  const numbered = share({ kind: 'number', input: bindings, output: number }, columns);
  return {
    hasUniqueValues: outer.every(equalMeansIdentical),
    read: () => numbered.copy([number, ...values]),
    joinBack: (type, { plan, carried }, conditions) => {
      const keys = sameBinding(outer, carried.slice(1));
      return rows.within(numbered.within({ ...join(type, rows.original, plan, conditions), keys }));
    },
  };
}

export function distinctBindings(
  input: Read,
  columns: readonly Column[],
  { columns: factory }: Sequencer,
): { bindings: Aggregate; values: Column[] } {
  const keys = columns.map((column) => factory.assign(identityOf(column)));
  const aggregates: AggregateCall[] = [];
  const values = columns.map((column, i) => {
    if (keys[i].expr === column) return keys[i].output;
    const output = factory.like(column);
    aggregates.push(aggregateCall(SOME_VALUE, [column], output));
    return output;
  });
  return { bindings: { kind: 'aggregate', input, keys, aggregates, spansAllTime: true }, values };
}

/** `name` is min or max. */
export function extreme(name: string, column: Column, { options, columns }: Sequencer): AggregateCall {
  const [signature] = options.library
    .functions(name)
    .filter(
      (each): each is AggregateSignature =>
        each.kind === 'aggregate' && each.parameters[0].oid === column.type.oid,
    );
  return aggregateCall(signature, [column], columns.like(column, name));
}

export function sameBinding(left: readonly Column[], right: readonly Column[]): JoinKey[] {
  return left.map((column, i) => ({
    left: identityOf(column),
    right: identityOf(right[i]),
    nullsMatch: true,
  }));
}

const EQUAL_MEANS_IDENTICAL = new Set([
  'bool',
  'int2',
  'int4',
  'int8',
  'oid',
  'text',
  'varchar',
  'uuid',
  'date',
  'timestamp',
  'timestamptz',
]);

export function equalMeansIdentical({ type }: Column): boolean {
  return EQUAL_MEANS_IDENTICAL.has(baseTypeOf(type).name);
}

/** Equal values may differ, as 1.0 and 1.00 do, and some types have no equality. Their text tells them apart. */
function identityOf(column: Column): Expr {
  return equalMeansIdentical(column) ? column : call(STABLE_CAST_THROUGH_TEXT, [column], TEXT);
}
