/** SQL:2011's predicates on periods. */
import { SqlError } from '../../../common/errors.ts';
import { baseTypeOf } from '../../../common/types/index.ts';
import { nameParts } from '../../names/relations.ts';
import { and, constant, ifElse, not } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { A_Expr, Node, PeriodPredicate } from '../../syntax/nodes.ts';
import { compareInstants, holdsAt, overlap, type Span } from '../../temporal/periods.ts';
import { asInstant, commonPeriodType, spanOfRange, widenSpan, windowSpan } from '../period-types.ts';
import { bindExpr, locationOf, type RangeVariable, required, type Scope } from '../scope.ts';
import { callBuiltIn } from '../typing/calls.ts';
import { enclosingScopes, findRangeVariable, unlessPadded } from './columns.ts';

type Operand =
  | { readonly form: 'period'; readonly span: Span }
  /** `PERIOD (a, b)`, whose bounds take their type from the other operand. */
  | { readonly form: 'bounds'; readonly span: Span }
  | { readonly form: 'instant'; readonly instant: Expr };

export function bindPeriodPredicate(node: A_Expr, scope: Scope): Expr {
  const predicate = required(node.periodPredicate);
  const nodes = [required(node.lexpr), required(node.rexpr)];
  const operands = nodes.map((operand) => bindOperand(operand, scope));
  const type = commonPeriodType(
    operands.flatMap((operand) =>
      operand.form === 'instant' ? [operand.instant.type] : [operand.span.from.type, operand.span.to.type],
    ),
  );
  const spanOf = (position: number): Span => {
    const operand = operands[position];
    if (operand.form !== 'instant')
      return (operand.form === 'period' ? widenSpan : windowSpan)(operand.span, type, scope);
    throw new SqlError('42804', `the operands of ${predicate.toUpperCase()} must be periods`, {
      hint: "Write a period's name, a range, or PERIOD (from, to).",
      location: locationOf(nodes[position]),
    });
  };
  const [, right] = operands;
  if (predicate === 'contains' && right.form === 'instant') {
    return and(holdsAt(scope.binding.env.library, spanOf(0), asInstant(right.instant, type, scope)));
  }
  return and(conditionsOf(predicate, spanOf(0), spanOf(1), scope));
}

function conditionsOf(predicate: PeriodPredicate, a: Span, b: Span, scope: Scope): Expr[] {
  const { library } = scope.binding.env;
  const compare = (left: Expr, symbol: '<=' | '=', right: Expr): Expr =>
    compareInstants(library, left, symbol, right);
  switch (predicate) {
    case 'overlaps':
      return overlap(library, a, b);
    case 'contains':
      return [compare(a.from, '<=', b.from), compare(b.to, '<=', a.to)];
    case 'equals':
      return [compare(a.from, '=', b.from), compare(a.to, '=', b.to)];
    case 'precedes':
      return [compare(a.to, '<=', b.from)];
    case 'succeeds':
      return [compare(b.to, '<=', a.from)];
    case 'immediately precedes':
      return [compare(a.to, '=', b.from)];
    case 'immediately succeeds':
      return [compare(b.to, '=', a.from)];
  }
}

function bindOperand(node: Node, scope: Scope): Operand {
  const named = 'ColumnRef' in node ? namedPeriod(nameParts(node.ColumnRef.fields), scope) : undefined;
  if (named) return { form: 'period', span: named };
  if ('RowExpr' in node && node.RowExpr.args?.length === 2) {
    const [from, to] = node.RowExpr.args.map((arg) => bindExpr(arg, scope));
    return { form: 'bounds', span: { from, to } };
  }
  const expr = bindExpr(node, scope);
  if (baseTypeOf(expr.type).kind !== 'range') return { form: 'instant', instant: expr };
  // A NULL or empty range is no period, so the predicate is unknown.
  const isPeriod = not(callBuiltIn('isempty', [expr], scope));
  const { from, to } = spanOfRange(expr);
  const guard = (endpoint: Expr): Expr => ifElse(isPeriod, endpoint, constant(null, endpoint.type));
  return { form: 'period', span: { from: guard(from), to: guard(to) } };
}

function namedPeriod(parts: readonly string[], scope: Scope): Span | undefined {
  const name = parts[parts.length - 1];
  const periodOf = (relation: RangeVariable): Span[] => {
    const { validTime, systemTime } = relation;
    const span =
      name === 'system_time'
        ? systemTime
        : name === 'valid_time' || name === validTime?.name
          ? validTime
          : undefined;
    return span ? [{ from: unlessPadded(relation, span.from), to: unlessPadded(relation, span.to) }] : [];
  };
  if (parts.length > 1) {
    const found = findRangeVariable(parts.slice(0, -1), scope);
    return found && periodOf(found.relation).at(0);
  }
  for (const { relations } of enclosingScopes(scope)) {
    const spans = relations.flatMap(periodOf);
    if (spans.length > 1) throw new SqlError('42702', `period reference "${name}" is ambiguous`);
    if (spans.length === 1) return spans[0];
  }
  return undefined;
}
