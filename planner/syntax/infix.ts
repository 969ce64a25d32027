/**
 * Words that stand between two operands: period predicates, ALIGN and NORMALIZE. They look just like names and
 * aliases, so they count only where the grammar has found a syntax error.
 */
import { enclosing, type Clause } from './clause.ts';
import type { A_Expr, JoinExpr, Node, PeriodPredicate } from './nodes.ts';
import type { Tokens } from './tokens.ts';

const PREDICATES: readonly PeriodPredicate[] = [
  'immediately precedes',
  'immediately succeeds',
  'overlaps',
  'contains',
  'equals',
  'precedes',
  'succeeds',
];

/** The grammar stumbles at the word itself or, having taken it for an alias, just after. */
export function infixClauseNear(tokens: Tokens, error: number, taken: readonly Clause[]): Clause | undefined {
  const candidates = tokens.is(error - 1, 'immediately') ? [error - 1, error] : [error, error - 1];
  if (tokens.is(error - 1, '(')) candidates.push(error - 2);
  for (const at of candidates) {
    if (taken.some((clause) => clause.first <= at && at < clause.end)) continue;
    const clause = infixClauseAt(tokens, at);
    if (clause) return clause;
  }
  return undefined;
}

function infixClauseAt(tokens: Tokens, first: number): Clause | undefined {
  if (tokens.is(first, 'using', '(', ')')) return emptyUsing(first);
  const adjustment = tokens.symbol(first);
  if (adjustment === 'align' || adjustment === 'normalize') {
    const hasOperand = tokens.isName(first + 1) || tokens.isOneOf(first + 1, '(', 'only');
    return hasOperand ? adjustmentAt(first, adjustment) : undefined;
  }
  const predicate = PREDICATES.find((words) => tokens.is(first, ...words.split(' ')));
  return predicate && predicateAt(tokens, first, predicate);
}

function predicateAt(tokens: Tokens, first: number, predicate: PeriodPredicate): Clause {
  return {
    first,
    end: first + predicate.split(' ').length,
    standIn: ' =',
    anchor: tokens.at(first).start + 1,
    usage: `Write period ${predicate.toUpperCase()} period, where each is a period's name or PERIOD (a, b).`,
    attach({ node, field }) {
      const expr = node as A_Expr;
      if (field !== 'A_Expr' || expr.kind !== 'AEXPR_OP' || !expr.lexpr || !expr.rexpr) return false;
      expr.periodPredicate = predicate;
      expr.name = [{ String: { sval: predicate } }];
      expr.lexpr = periodOperand(expr.lexpr);
      expr.rexpr = periodOperand(expr.rexpr);
      expr.location = tokens.at(first).start;
      return true;
    },
  };
}

/** The grammar takes `PERIOD (a, b)` for a call. */
function periodOperand(operand: Node): Node {
  if (!('FuncCall' in operand)) return operand;
  const { funcname = [], args, location } = operand.FuncCall;
  const isPeriod = funcname.length === 1 && 'String' in funcname[0] && funcname[0].String.sval === 'period';
  return isPeriod && args?.length === 2
    ? { RowExpr: { args, row_format: 'COERCE_EXPLICIT_CALL', location } }
    : operand;
}

function adjustmentAt(first: number, adjustment: 'align' | 'normalize'): Clause {
  return {
    first,
    end: first + 1,
    standIn: 'JOIN',
    anchor: 'after',
    usage: `In FROM, write (r ${adjustment.toUpperCase()} s ON condition) alias.`,
    attach(place) {
      const parent = enclosing(place, 'rarg')?.parent;
      if (parent?.field !== 'JoinExpr') return false;
      const join = parent.node as JoinExpr;
      join.adjustment = adjustment;
      return join.jointype === 'JOIN_INNER' && !join.isNatural && Boolean(join.quals ?? join.usingClause);
    },
  };
}

function emptyUsing(first: number): Clause {
  return {
    first,
    end: first + 3,
    standIn: 'ON true',
    anchor: 'after',
    usage: 'Only ALIGN and NORMALIZE take an empty USING list.',
    attach: (place) => (enclosing(place, 'JoinExpr')?.node as JoinExpr | undefined)?.adjustment !== undefined,
  };
}
