/** Replaces the binder's placeholders for scaled values, once each operator's piece of time is known. */
import { SqlError } from '../../common/errors.ts';
import type { Column, Expr } from '../plan/expr.ts';
import type { Assignment, Period, Plan } from '../plan/plan.ts';
import { exprsOf, inputsOf, mapExprs, mapOperands, outputsOf, referencesOf, someExpr } from '../plan/walk.ts';
import type { Span } from './periods.ts';
import type { Sequencer } from './sequencer.ts';

export function isScaled(expr: Expr, { options: { scalings } }: Sequencer): boolean {
  return scalings.size > 0 && someExpr(expr, (part) => part.kind === 'call' && scalings.has(part.signature));
}

/** Scales the values in a node's expressions to `piece`. Its inputs are already sequenced. */
export function scaleTo<Node extends Plan>(node: Node, piece: Span, sequencer: Sequencer): Node {
  if (!exprsOf(node).some((expr) => isScaled(expr, sequencer))) return node;
  const available = new Set(
    inputsOf(node)
      .flatMap(outputsOf)
      .map(({ id }) => id),
  );
  const rewrite = (expr: Expr): Expr => {
    const scaling = expr.kind === 'call' ? sequencer.options.scalings.get(expr.signature) : undefined;
    if (expr.kind !== 'call' || !scaling) return mapOperands(expr, rewrite);
    const own = ownerOf(expr.args[0], sequencer);
    if (!own || !available.has(own.from.id)) throw unscalable();
    return scaling(rewrite(expr.args[0]), own, piece);
  };
  return mapExprs(node, rewrite) as Node;
}

export function unscalable(): SqlError {
  return new SqlError('42809', 'a scaled value must come from exactly one row with a period', {
    hint: "Scale each table's value by itself, in the query that reads the table.",
  });
}

/** The period of the one row that an expression's value comes from, ignoring rows that hold at all times. */
function ownerOf(expr: Expr, { owners }: Sequencer): Period | undefined {
  const periods = [...referencesOf(expr).keys()].flatMap((id) => owners.get(id) ?? []);
  return periods.every(({ from }) => from.id === periods[0].from.id) ? periods.at(0) : undefined;
}

/** Declares that these columns are totals over `period`. */
export function noteOwner(columns: readonly Column[], period: Period, sequencer: Sequencer): void {
  if (sequencer.options.scalings.size === 0) return;
  for (const { id } of columns) sequencer.owners.set(id, period);
}

/** Lets computed columns keep their rows' own periods, and returns those, which must be carried along. */
export function inheritOwners(
  assignments: readonly Assignment[],
  piece: Period,
  sequencer: Sequencer,
): Period[] {
  if (sequencer.options.scalings.size === 0) return [];
  return assignments.flatMap(({ output, expr }) => {
    const own = isScaled(expr, sequencer) ? piece : ownerOf(expr, sequencer);
    if (own) sequencer.owners.set(output.id, own);
    return own ?? [];
  });
}
