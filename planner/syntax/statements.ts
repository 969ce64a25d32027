/** Splits a text into statements, and reads those that PostgreSQL's grammar lacks altogether. */
import { qualifiedNameEnd } from './extents.ts';
import type { Lifter } from './lifter.ts';
import { modifierAt } from './modifiers.ts';
import type { DeleteStmt, Node, RangeVar, TemporalStatement } from './nodes.ts';
import type { Span, Tokens } from './tokens.ts';

export function statementSpans(tokens: Tokens): Span[] {
  const spans: Span[] = [];
  for (let first = 0; first < tokens.length;) {
    const end = statementEnd(tokens, first);
    if (end > first) spans.push({ first, end });
    first = end + 1;
  }
  return spans;
}

/** The body of BEGIN ATOMIC ... END has semicolons of its own. */
function statementEnd(tokens: Tokens, first: number): number {
  let depth = 0;
  let at = first;
  for (; at < tokens.length && (depth > 0 || !tokens.is(at, ';')); at = tokens.skip(at)) {
    if (depth === 0) depth = tokens.is(first, 'create') && tokens.is(at, 'begin', 'atomic') ? 1 : 0;
    else if (tokens.is(at, 'case')) depth++;
    else if (tokens.is(at, 'end')) depth--;
  }
  return at;
}

export function parseStatement(lifter: Lifter, span: Span): Node | TemporalStatement {
  const { tokens } = lifter;
  if (tokens.is(span.first, 'create', 'assertion')) return createAssertion(lifter, span);
  if (tokens.is(span.first, 'drop', 'assertion')) return dropAssertion(lifter, span);
  if (tokens.is(span.first, 'delete', 'history')) return deleteHistory(lifter, span);
  return tokens.is(span.first, 'erase') ? erase(lifter, span) : lifter.statement(span);
}

/** Returns the index after the symbols, which must be there. */
function expect(tokens: Tokens, first: number, symbols: string[], usage: string): number {
  const wrong = symbols.findIndex((symbol, offset) => !tokens.is(first + offset, symbol));
  if (wrong >= 0) throw tokens.syntaxError(first + wrong, usage);
  return first + symbols.length;
}

function relationAt(lifter: Lifter, first: number, usage: string): { relation: RangeVar; end: number } {
  if (!lifter.tokens.isName(first)) throw lifter.tokens.syntaxError(first, usage);
  const end = qualifiedNameEnd(lifter.tokens, first);
  const { DeleteStmt: parsed } = lifter.statement({ first, end }, 'DELETE FROM ') as {
    DeleteStmt: DeleteStmt;
  };
  return { relation: parsed.relation!, end };
}

function createAssertion(lifter: Lifter, span: Span): TemporalStatement {
  const { tokens } = lifter;
  const usage = 'Write CREATE ASSERTION name CHECK ([SEQ VT] condition).';
  const name = relationAt(lifter, span.first + 2, usage);
  const inside = expect(tokens, name.end, ['check', '('], usage);
  const end = tokens.skip(inside - 1);
  if (end === inside) throw tokens.syntaxError(span.end, usage);
  if (end < span.end) throw tokens.syntaxError(end, usage);
  const modifier = modifierAt(tokens, inside);
  const condition = { first: modifier?.end ?? inside, end: end - 1 };
  return {
    CreateAssertionStmt: {
      name: name.relation,
      ...(modifier && { modifier: modifier.build(lifter), modifierText: tokens.text(modifier) }),
      condition: lifter.expression(condition),
      conditionText: tokens.text(condition),
    },
  };
}

function dropAssertion(lifter: Lifter, span: Span): TemporalStatement {
  const { tokens } = lifter;
  const usage = 'Write DROP ASSERTION [IF EXISTS] name.';
  const missingOk = tokens.is(span.first + 2, 'if', 'exists');
  const name = relationAt(lifter, span.first + (missingOk ? 4 : 2), usage);
  // Nothing can depend on an assertion, so the two behaviours are the same.
  const end = tokens.isOneOf(name.end, 'cascade', 'restrict') ? name.end + 1 : name.end;
  if (end < span.end) throw tokens.syntaxError(end, usage);
  return { DropAssertionStmt: { name: name.relation, missing_ok: missingOk } };
}

function deleteHistory(lifter: Lifter, span: Span): TemporalStatement {
  const { tokens } = lifter;
  const usage = 'Write DELETE HISTORY FROM table BEFORE SYSTEM_TIME instant.';
  const { relation, end } = relationAt(lifter, expect(tokens, span.first + 2, ['from'], usage), usage);
  const first = expect(tokens, end, ['before', 'system_time'], usage);
  return { DeleteHistoryStmt: { relation, before: lifter.expression({ first, end: span.end }) } };
}

function erase(lifter: Lifter, span: Span): TemporalStatement {
  const { tokens } = lifter;
  const usage = 'Write ERASE FROM table [WHERE condition].';
  const first = expect(tokens, span.first + 1, ['from'], usage);
  const { DeleteStmt: parsed } = lifter.statement({ first, end: span.end }, 'DELETE FROM ') as {
    DeleteStmt: DeleteStmt;
  };
  const { relation, whereClause, ...others } = parsed;
  if (Object.keys(others).length > 0) throw tokens.syntaxError(qualifiedNameEnd(tokens, first), usage);
  return { EraseStmt: { relation: relation!, whereClause } };
}
