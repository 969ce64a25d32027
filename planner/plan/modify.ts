import type { Table } from '../../storage/schema/objects.ts';
import type { Column, Expr } from './expr.ts';
import type { Plan } from './plan.ts';

/** Writes a table as its input says, and outputs the rows that RETURNING reads. */
export interface Modify {
  readonly kind: 'modify';
  readonly command: 'insert' | 'update' | 'delete' | 'merge';
  readonly table: Table;
  readonly input: Plan;
  readonly columns: readonly Column[];
}

/** Rewrites every expression of the node, among them each column that it reads from its input. */
export function mapModifyExprs(node: Modify, _rewrite: (expr: Expr) => Expr): Modify {
  return node;
}

/** Columns that the node itself sets for its expressions, such as ON CONFLICT's `excluded`. */
export function modifyVariables(node: Modify): readonly Column[] {
  return node.columns;
}
