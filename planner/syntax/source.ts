/** Recovers the text of a node. Nodes know only where some of their tokens start, so candidates are parsed back. */
import { SqlError } from '../../common/errors.ts';
import { isLocationField, locationOf, visitPlaces } from './clause.ts';
import { queryEnd, startsQuery } from './extents.ts';
import { Lifter } from './lifter.ts';
import type { Node, Statement } from './nodes.ts';
import { Tokens, type Span } from './tokens.ts';

/** The statement's own text, without its neighbours. */
export function statementText({ source, start, end }: Statement): string {
  return Buffer.from(source).toString('utf8', start, end);
}

/** The text of one expression or query within a statement. */
export function sourceTextOf(statement: Statement, node: Node): string {
  const tokens = new Tokens(statementText(statement));
  const lifter = new Lifter(tokens);
  const isQuery = Object.keys(node)[0].endsWith('Stmt');
  const wanted = withoutLocations(node);
  const located = locatedSpan(tokens, node, statement.start);
  for (const span of isQuery ? querySpans(tokens, located) : expressionSpans(tokens, located)) {
    try {
      const parsed = isQuery ? lifter.statement(span) : lifter.expression(span);
      if (withoutLocations(parsed) === wanted) return tokens.text(span);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
    }
  }
  throw new Error('the node is not part of the statement');
}

function withoutLocations(node: Node): string {
  return JSON.stringify(node, (field, value: unknown) => (isLocationField(field) ? undefined : value));
}

function locatedSpan(tokens: Tokens, node: Node, offset: number): Span {
  let [least, greatest] = [Infinity, -Infinity];
  visitPlaces({ node, field: 'root', parent: undefined }, (place) => {
    const location = locationOf(place.node);
    if (location === undefined) return;
    least = Math.min(least, location - offset);
    greatest = Math.max(greatest, location - offset);
  });
  if (least === Infinity) return { first: tokens.length - 1, end: 0 };
  return { first: tokens.indexAt(least), end: tokens.indexAt(greatest) + 1 };
}

function* querySpans(tokens: Tokens, located: Span): Iterable<Span> {
  for (let first = located.first; first >= 0; first--) {
    if (!startsQuery(tokens, first)) continue;
    const end = queryEnd(tokens, first);
    if (end >= located.end) yield { first, end };
  }
}

function* expressionSpans(tokens: Tokens, located: Span): Iterable<Span> {
  for (let first = located.first; first === located.first || tokens.is(first, '('); first--) {
    for (let at = first; at < tokens.length && !tokens.isOneOf(at, ')', ']', ',', ';');) {
      at = tokens.skip(at);
      if (at >= located.end) yield { first, end: at };
    }
  }
}
