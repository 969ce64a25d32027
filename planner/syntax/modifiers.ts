/** Statement modifiers: `SEQ VT FROM a TO b AND NSEQ TT SET VT range COALESCED`. */
import { SqlError } from '../../common/errors.ts';
import type { Clause, InnerParser, Place } from './clause.ts';
import { modeAt, queryEnd, startsQuery, valueAt } from './extents.ts';
import type { Constraint, Dimension, Mode, Modifier, Node, SelectStmt } from './nodes.ts';
import type { Span, Tokens } from './tokens.ts';

export const MODIFIER_USAGE =
  'Write {SEQ | NSEQ} {VT | TT} [FROM a TO b] [AND ...] [SET VT range] [COALESCED] before a query, a write or a constraint.';

interface ModeSpans {
  readonly at: number;
  readonly dimension: Dimension;
  readonly sequenced: boolean;
  readonly window?: { readonly from: Span; readonly to: Span };
}

export interface ModifierSpan extends Span {
  build(parser: InnerParser): Modifier;
}

export function modifierAt(tokens: Tokens, first: number): ModifierSpan | undefined {
  const modes: ModeSpans[] = [];
  let at = first - 1;
  do {
    const mode = modeAt(tokens, ++at);
    if (!mode) return undefined;
    const window = tokens.is(at + 2, 'from') ? boundsAt(tokens, at + 3, 'to') : undefined;
    modes.push({ ...mode, at, window });
    at = window ? window.to.end : at + 2;
  } while (tokens.is(at, 'and'));
  const sets = tokens.is(at, 'set') && tokens.isOneOf(at + 1, 'vt', 'validtime');
  const period = sets ? valueAt(tokens, at + 2) : undefined;
  if (period) at = period.end;
  const coalesced = tokens.is(at, 'coalesced');
  return {
    first,
    end: coalesced ? at + 1 : at,
    build: (parser) => ({
      ...buildModes(tokens, modes, parser),
      ...(period && { setValidTime: parser.expression(period) }),
      coalesced,
      location: tokens.at(first).start,
    }),
  };
}

/** `a TO b`, or `a AND b`. */
export function boundsAt(
  tokens: Tokens,
  first: number,
  separator: string,
): { from: Span; to: Span } | undefined {
  const from = valueAt(tokens, first);
  const to = from && tokens.is(from.end, separator) ? valueAt(tokens, from.end + 1) : undefined;
  return from && to && { from, to };
}

function buildModes(
  tokens: Tokens,
  spans: ModeSpans[],
  parser: InnerParser,
): Partial<Record<Dimension, Mode>> {
  const modes: Partial<Record<Dimension, Mode>> = {};
  for (const { at, dimension, sequenced, window } of spans) {
    if (modes[dimension]) throw tokens.syntaxError(at, 'Give one mode for VT and one for TT at most.');
    modes[dimension] = window
      ? { sequenced, window: { from: parser.expression(window.from), to: parser.expression(window.to) } }
      : { sequenced };
  }
  return modes;
}

/** Anything else that begins with the same words, such as the table `seq` with the alias `vt`, is left alone. */
export function modifierClauseAt(tokens: Tokens, first: number): Clause | undefined {
  const modifier = modifierAt(tokens, first);
  if (!modifier) return undefined;
  if (startsQuery(tokens, modifier.end)) return modifiedQuery(tokens, modifier);
  return startsConstraint(tokens, modifier) ? modifiedConstraint(tokens, modifier) : undefined;
}

function startsConstraint(tokens: Tokens, { first, end }: Span): boolean {
  if (!tokens.isOneOf(first - 1, '(', ',', 'add', 'column', 'exists')) {
    return tokens.isOneOf(end, 'constraint', 'primary', 'unique', 'foreign', 'check', 'references');
  }
  // Here the words could also define a column named seq, of a type named vt.
  const at = tokens.is(end, 'constraint') ? end + 2 : end;
  if (tokens.is(at, 'unique')) return tokens.isOneOf(at + 1, '(', 'nulls');
  return tokens.isOneOf(at, 'foreign', 'check') || tokens.is(at, 'primary', 'key', '(');
}

function modifiedConstraint(tokens: Tokens, modifier: ModifierSpan): Clause {
  const { first, end } = modifier;
  return {
    first,
    end,
    standIn: '',
    anchor: tokens.at(tokens.is(first - 2, 'constraint') ? first - 2 : end).start,
    usage: MODIFIER_USAGE,
    attach({ node, field }, parser) {
      if (field === 'Constraint') (node as Constraint).modifier = modifier.build(parser);
      return field === 'Constraint';
    },
  };
}

const QUERY_STAND_IN = 'SELECT 0';

/** The query is parsed on its own and takes a stand-in's place, since a SELECT node has no location. */
function modifiedQuery(tokens: Tokens, modifier: ModifierSpan): Clause {
  const { first } = modifier;
  if (tokens.isOneOf(first - 1, 'union', 'intersect', 'except', 'all', 'distinct')) {
    throw tokens.syntaxError(
      first,
      'Put the modifier before the whole set operation, or this operand in parentheses.',
    );
  }
  const end = queryEnd(tokens, modifier.end);
  return {
    first,
    end,
    standIn: QUERY_STAND_IN,
    anchor: tokens.at(first).start + QUERY_STAND_IN.length - 1,
    usage: MODIFIER_USAGE,
    attach({ field, parent }, parser) {
      if (field !== 'ResTarget' || !parent?.parent) return false;
      const statement = parser.statement({ first: modifier.end, end });
      replaceStandIn(parent.parent, statement, modifier.build(parser), tokens);
      return true;
    },
  };
}

function replaceStandIn(standIn: Place, statement: Node, modifier: Modifier, tokens: Tokens): void {
  const fail = (message: string, hint?: string): SqlError =>
    new SqlError('42601', message, { location: modifier.location, hint });
  if ('MergeStmt' in statement) {
    throw fail('MERGE cannot have a modifier', 'Use a sequenced INSERT, UPDATE or DELETE.');
  }
  const body = Object.values(statement)[0] as SelectStmt;
  if (body.modifier) throw fail('a statement cannot have two modifiers', 'Join them: SEQ VT AND SEQ TT.');
  adoptOuterClauses(body, standIn.node as SelectStmt, fail);
  body.modifier = modifier;
  if ('SelectStmt' in statement) return replaceContents(standIn.node, body);
  if (!mayHoldWrite(standIn.parent)) throw tokens.syntaxError(tokens.indexAt(modifier.location));
  if (modifier.system) {
    throw fail('a write cannot have a transaction-time modifier', 'The past cannot be changed. Use SEQ VT.');
  }
  replaceContents(standIn.parent!.node, statement);
}

const OUTER_CLAUSES = [
  ['withClause', 'WITH'],
  ['sortClause', 'ORDER BY'],
  ['limitCount', 'LIMIT'],
  ['limitOffset', 'OFFSET'],
  ['lockingClause', 'locking'],
] as const;

/** As in PostgreSQL, `(query) ORDER BY x` and `WITH a AS (...) (query)` are each one query. */
function adoptOuterClauses(body: SelectStmt, standIn: SelectStmt, fail: (message: string) => SqlError): void {
  for (const [field, name] of OUTER_CLAUSES) {
    if (!standIn[field]) continue;
    if (body[field]) throw fail(`multiple ${name} clauses not allowed`);
    Object.assign(body, { [field]: standIn[field] });
  }
  if (standIn.limitCount || (standIn.limitOffset && !body.limitCount)) body.limitOption = standIn.limitOption;
}

function mayHoldWrite(holder: Place | undefined): boolean {
  if (holder?.field === 'query')
    return ['ExplainStmt', 'PrepareStmt', 'CopyStmt'].includes(holder.parent!.field);
  return holder !== undefined && ['root', 'ctequery', 'items'].includes(holder.field);
}

function replaceContents(target: object, source: object): void {
  for (const field of Object.keys(target)) Reflect.deleteProperty(target, field);
  Object.assign(target, source);
}
