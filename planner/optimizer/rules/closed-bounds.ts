/** A period's end that cannot be NULL is never open, so the column itself is the bound. */
import { isForeignScan } from '../../foreign/split.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Plan, Scan } from '../../plan/plan.ts';
import { mapExprs, mapInputs } from '../../plan/walk.ts';
import { isNotNull } from '../properties.ts';

export function dropClosedBounds(plan: Plan): Plan {
  if (plan.kind !== 'project' || plan.input.kind !== 'scan') return mapInputs(plan, dropClosedBounds);
  const scan = plan.input;
  // Nothing enforces a foreign table's NOT NULL.
  return isForeignScan(scan) ? plan : mapExprs(plan, (expr) => closed(expr, scan));
}

function closed(expr: Expr, scan: Scan): Expr {
  if (expr.kind !== 'bound' || expr.operand.kind !== 'column' || expr.operand.type.oid !== expr.type.oid)
    return expr;
  const { id } = expr.operand;
  return isNotNull(scan, scan.columns.find(({ output }) => output.id === id)?.source) ? expr.operand : expr;
}
