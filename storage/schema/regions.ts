import { columnNumbered } from './columns.ts';
import type { Index, Table, TableColumn } from './objects.ts';

/**
 * The operator classes of a grtree, each with the operators that it serves when its column is on the left. Each
 * element has a class, which says what it stands for. Except in a period, an operator holds only if its operands touch.
 */
export const REGION_OPERATORS = {
  period_ops: ['<', '<=', '=', '>=', '>'],
  range_ops: ['&&', '@>', '<@', '='],
  point_ops: ['<@', '~='],
  box_ops: ['&&', '@>', '<@', '~='],
} as const satisfies Record<string, readonly string[]>;

export type RegionClass = keyof typeof REGION_OPERATORS;

export interface RegionColumns {
  /** None, a range, or a start and an end. */
  readonly period: readonly TableColumn[];
  /** That of a hidden period's moving end. */
  readonly offset?: TableColumn;
  /** A point or a box. */
  readonly place?: TableColumn;
}

/** What a grtree indexes beside system time. */
export function regionColumns(table: Table, { elements }: Index): RegionColumns {
  const having = (...classes: RegionClass[]): TableColumn[] =>
    elements.flatMap((element) =>
      'column' in element && classes.some((name) => name === element.operatorClass)
        ? columnNumbered(table, element.column)
        : [],
    );
  const period = having('period_ops', 'range_ops');
  const { validTime } = table;
  const isHidden =
    validTime?.kind === 'hidden' &&
    period[0]?.number === validTime.from &&
    period[1]?.number === validTime.to;
  return {
    period,
    offset: isHidden ? columnNumbered(table, validTime.offset) : undefined,
    place: having('point_ops', 'box_ops')[0],
  };
}

/** Those that a grtree serves on one of its columns. */
export function regionOperators({ elements }: Index, { number }: TableColumn): readonly string[] {
  const element = elements.find((each) => 'column' in each && each.column === number);
  return REGION_OPERATORS[element?.operatorClass as RegionClass];
}
