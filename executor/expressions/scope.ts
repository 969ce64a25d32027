import type { CallSite } from '../../common/signature.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Value } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import type { Column, ColumnId, Expr } from '../../planner/plan/expr.ts';
import type { Compiler, Run } from '../operator.ts';
import type { Session } from '../session.ts';

/** What an expression is compiled against: the columns of the batches that it will be given. */
export interface Scope {
  readonly compiler: Compiler;
  readonly layout: readonly Column[];
  readonly positions: ReadonlyMap<ColumnId, number>;
}

export type RowFunction = (run: Run, batch: Batch, index: number) => Value;

export function scopeOf(compiler: Compiler, layout: readonly Column[]): Scope {
  return { compiler, layout, positions: new Map(layout.map((column, position) => [column.id, position])) };
}

export function positionOf(column: Column, layout: readonly Column[]): number {
  const position = layout.findIndex(({ id }) => id === column.id);
  if (position < 0) throw new Error(`the input has no column ${column.name} (${column.id})`);
  return position;
}

export function callSite(session: Session, args: readonly Expr[], returnType: SqlType): CallSite {
  return { argumentTypes: args.map((arg) => arg.type), returnType, session };
}
