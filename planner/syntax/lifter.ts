/** Lifts temporal clauses out of the text, has PostgreSQL's grammar parse the rest, and attaches them to its tree. */
import { SqlError } from '../../common/errors.ts';
import {
  isLocationField,
  locationOf,
  visitPlaces,
  type Clause,
  type InnerParser,
  type Place,
} from './clause.ts';
import { definitionClauseAt, PERIOD_USAGE } from './definitions.ts';
import { modeAt } from './extents.ts';
import { parsePlainSql } from './grammar.ts';
import { infixClauseNear } from './infix.ts';
import { MODIFIER_USAGE, modifierClauseAt } from './modifiers.ts';
import type { Node, ResTarget, SelectStmt } from './nodes.ts';
import { PORTION_USAGE, tableClauseAt, TIME_CLAUSE_USAGE } from './time-clauses.ts';
import { decodeBytes, type Span, type Tokens } from './tokens.ts';

/** How far back from a syntax error to look for the temporal clause that went wrong. */
const HINT_REACH = 24;

export class Lifter implements InnerParser {
  constructor(readonly tokens: Tokens) {}

  expression(span: Span): Node {
    const { tokens } = this;
    for (let at = span.first; at < span.end; at = tokens.skip(at)) {
      if (tokens.isOneOf(at, ',', '(', ')', ';') && tokens.skip(at) === at + 1) throw tokens.syntaxError(at);
    }
    if (span.first >= span.end || tokens.isOneOf(span.first, 'select', 'with', 'table')) {
      throw tokens.syntaxError(span.first);
    }
    const { SelectStmt: select } = this.statement(span, 'SELECT (', ')') as { SelectStmt: SelectStmt };
    return (select.targetList as { ResTarget: ResTarget }[])[0].ResTarget.val!;
  }

  /** Parses the span's tokens, with plain ASCII SQL around them, as one statement. */
  statement(span: Span, prefix = ' ', suffix = ''): Node {
    const { tokens } = this;
    const clauses = this.#findClauses(span);
    const shift = tokens.at(span.first).start - prefix.length;
    for (;;) {
      let node: Node | undefined;
      try {
        node = parsePlainSql(prefix + this.#plainText(span, clauses) + suffix)[0]?.stmt;
      } catch (error) {
        if (!(error instanceof SqlError)) throw error;
        clauses.push(this.#clauseBehind(error, shift, span, clauses));
        continue;
      }
      if (!node) throw tokens.syntaxError(span.first);
      this.#attach({ node, field: 'root', parent: undefined }, shift, clauses);
      return node;
    }
  }

  #findClauses({ first, end }: Span): Clause[] {
    const { tokens } = this;
    const clauses: Clause[] = [];
    for (let at = first; at < end; at++) {
      if (tokens.at(at).kind !== 'word') continue;
      const clause =
        modifierClauseAt(tokens, at) ?? tableClauseAt(tokens, at) ?? definitionClauseAt(tokens, at, first);
      if (!clause || clause.end > end) continue;
      clauses.push(clause);
      at = clause.end - 1;
    }
    return clauses;
  }

  #plainText(span: Span, clauses: readonly Clause[]): string {
    const { tokens } = this;
    let text = '';
    let copied = tokens.at(span.first).start;
    for (const { first, end, standIn } of clauses.toSorted((a, b) => a.first - b.first)) {
      const { start } = tokens.at(first);
      text += tokens.bytes.slice(copied, start);
      copied = tokens.at(end - 1).end;
      text += standIn.padEnd(copied - start);
    }
    return decodeBytes(text + tokens.bytes.slice(copied, tokens.at(span.end - 1).end));
  }

  /** The infix word that the grammar stumbled on. If there is none, throws the error in the client's terms. */
  #clauseBehind(error: SqlError, shift: number, span: Span, clauses: readonly Clause[]): Clause {
    const { tokens } = this;
    if (error.fields.location === undefined) throw error;
    error.fields.location = Math.max(error.fields.location + shift, tokens.at(span.first).start);
    if (!error.message.startsWith('syntax error')) throw error;
    const { location } = error.fields;
    const culprit = clauses.find(
      ({ first, end }) => tokens.at(first).start <= location && location < tokens.at(end - 1).end,
    );
    if (culprit) throw tokens.syntaxError(culprit.first, culprit.usage);
    const at = Math.min(tokens.indexAt(location), span.end);
    const clause = infixClauseNear(tokens, at, clauses);
    if (clause && clause.first >= span.first && clause.end <= span.end) return clause;
    throw tokens.syntaxError(at, this.#usageNear(at, clauses));
  }

  #usageNear(error: number, clauses: readonly Clause[]): string | undefined {
    const { tokens } = this;
    for (let at = error; at >= Math.max(error - HINT_REACH, 0); at--) {
      const lifted = clauses.find((clause) => clause.first <= at && at < clause.end);
      if (lifted) return lifted.end >= error - 1 ? lifted.usage : undefined;
      if (modeAt(tokens, at)) return MODIFIER_USAGE;
      if (tokens.is(at, 'for', 'portion')) return PORTION_USAGE;
      if (tokens.is(at - 1, 'period', 'for')) return PERIOD_USAGE;
      if (tokens.is(at, 'for') && tokens.isOneOf(at + 1, 'system_time', 'valid_time', 'valid'))
        return TIME_CLAUSE_USAGE;
      if (at < error && tokens.is(at, ';')) break;
    }
    return undefined;
  }

  #attach(root: Place, shift: number, clauses: readonly Clause[]): void {
    const places = new Map<number, Place[]>();
    visitPlaces(root, (place) => {
      shiftLocations(place.node, shift);
      const location = locationOf(place.node);
      if (location !== undefined) places.set(location, [...(places.get(location) ?? []), place]);
    });
    for (const clause of clauses) {
      const { start } = this.tokens.at(clause.first);
      const anchor = clause.anchor === 'after' ? firstAfter(places.keys(), start) : clause.anchor;
      const attached = places.get(anchor)?.filter((place) => clause.attach(place, this));
      if (!attached?.length) throw this.tokens.syntaxError(clause.first, clause.usage);
    }
  }
}

function shiftLocations(node: object, shift: number): void {
  const fields = node as Record<string, unknown>;
  for (const [field, value] of Object.entries(fields)) {
    if (typeof value === 'number' && value >= 0 && isLocationField(field)) fields[field] = value + shift;
  }
}

function firstAfter(locations: Iterable<number>, start: number): number {
  let first = Infinity;
  for (const location of locations) if (location > start && location < first) first = location;
  return first;
}
