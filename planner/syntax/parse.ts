import { SqlError } from '../../common/errors.ts';
import { parsePlainSql } from './grammar.ts';
import { Lifter } from './lifter.ts';
import { checkNesting } from './nesting.ts';
import type { DropStmt, Node, Statement, TypeName } from './nodes.ts';
import { parseStatement, statementSpans } from './statements.ts';
import { Tokens } from './tokens.ts';

export { loadParser } from './grammar.ts';

/** Temporal syntax that the plain grammar would accept with another meaning has one of these words. */
const AMBIGUOUS_WORDS = /\b(?:vt|tt|validtime|transactiontime|versioning)\b/i;

export function parse(source: string): Statement[] {
  checkNesting(source);
  if (!AMBIGUOUS_WORDS.test(source)) {
    try {
      return parsePlain(source);
    } catch (error) {
      if (!(error instanceof SqlError) || !['42601', '0A000'].includes(error.code)) throw error;
    }
  }
  const tokens = new Tokens(source);
  const lifter = new Lifter(tokens);
  return statementSpans(tokens).map((span) => ({
    node: parseStatement(lifter, span),
    source,
    start: tokens.at(span.first).start,
    end: tokens.at(span.end).start,
  }));
}

function parsePlain(source: string): Statement[] {
  return parsePlainSql(source).map(({ stmt, stmt_location: start = 0, stmt_len: length }) => ({
    node: stmt!,
    source,
    start,
    end: length ? start + length : Buffer.byteLength(source),
  }));
}

/** Locations are offsets into `text`. */
export function parseExpression(text: string): Node {
  checkNesting(text);
  const tokens = new Tokens(text);
  return new Lifter(tokens).expression({ first: 0, end: tokens.length });
}

export function parseTypeName(text: string): TypeName {
  checkNesting(text);
  const tokens = new Tokens(text);
  if (tokens.length === 0) throw new SqlError('42601', `invalid type name "${text}"`);
  for (let at = 0; at < tokens.length; at = tokens.skip(at)) {
    if (tokens.isOneOf(at, ',', ';')) throw tokens.syntaxError(at);
  }
  const span = { first: 0, end: tokens.length };
  const parsed = new Lifter(tokens).statement(span, 'DROP TYPE IF EXISTS ', ' CASCADE') as {
    DropStmt: DropStmt;
  };
  return (parsed.DropStmt.objects as { TypeName: TypeName }[])[0].TypeName;
}
