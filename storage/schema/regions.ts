import { columnNumbered } from './columns.ts';
import type { Index, Table, TableColumn } from './objects.ts';

/** The operator classes of a grtree. Each element has one, which says what it stands for. */
export type RegionClass = 'period_ops' | 'range_ops' | 'point_ops' | 'box_ops';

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
