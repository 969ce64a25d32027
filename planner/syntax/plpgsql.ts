/**
 * PL/pgSQL's parser checks the SQL within a body and returns it as text. Temporal clauses are disguised as plain
 * SQL around a random name on the way in, and restored in every string on the way out.
 */
import { randomUUID } from 'node:crypto';
import { SqlError } from '../../common/errors.ts';
import { startsQuery } from './extents.ts';
import { parsePlainPlpgsql } from './grammar.ts';
import { infixClauseAt } from './infix.ts';
import { modifierAt } from './modifiers.ts';
import { checkNesting } from './nesting.ts';
import { statementEnd } from './statements.ts';
import { tableClauseAt } from './time-clauses.ts';
import { decodeBytes, Tokens } from './tokens.ts';

interface Disguise {
  readonly end: number;
  readonly text: string;
}

/**
 * Parses a CREATE FUNCTION or DO statement whose body is its last string, in dollar quotes, into libpg_query's
 * `{ plpgsql_funcs }`. Each `query` in the result is text for `parse` or `parseExpression`.
 */
export function parsePlpgsql(definition: string): unknown {
  const quoted = findBody(definition);
  if (!quoted) return parsePlainPlpgsql(definition);
  checkNesting(quoted.body);
  try {
    return parsePlainPlpgsql(definition);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
  }
  const originals = new Map<string, string>();
  const tree = parsePlainPlpgsql(quoted.before + disguise(new Tokens(quoted.body), originals) + quoted.after);
  return JSON.parse(JSON.stringify(tree), (_, value: unknown) => {
    if (typeof value !== 'string') return value;
    return [...originals].reduce((text, [plain, original]) => text.replace(plain, () => original), value);
  });
}

function findBody(definition: string): { before: string; body: string; after: string } | undefined {
  const tokens = new Tokens(definition);
  const { bytes } = tokens;
  let at = tokens.length;
  while (at >= 0 && !(tokens.isString(at) && bytes[tokens.at(at).start] === '$')) at--;
  if (at < 0) return undefined;
  const { start, end } = tokens.at(at);
  const tag = bytes.indexOf('$', start + 1) + 1 - start;
  const [before, body, after] = [
    bytes.slice(0, start + tag),
    bytes.slice(start + tag, end - tag),
    bytes.slice(end - tag),
  ];
  return { before: decodeBytes(before), body: decodeBytes(body), after: decodeBytes(after) };
}

function disguise(tokens: Tokens, originals: Map<string, string>): string {
  const secret = randomUUID().replaceAll('-', '');
  let text = '';
  let copied = 0;
  for (let first = 0; first < tokens.length; first++) {
    const found = disguiseAt(tokens, first, `x${secret}_${first}_`);
    if (!found) continue;
    const original = tokens.text({ first, end: found.end });
    originals.set(found.text, original);
    text += decodeBytes(tokens.bytes.slice(copied, tokens.at(first).start)) + found.text;
    // Later statements keep their line numbers.
    text += original.replace(/[^\n]/g, '');
    copied = tokens.at(found.end - 1).end;
    first = found.end - 1;
  }
  return text + decodeBytes(tokens.bytes.slice(copied));
}

function disguiseAt(tokens: Tokens, first: number, name: string): Disguise | undefined {
  if (startsDefinition(tokens, first))
    return { end: statementEnd(tokens, first), text: `DROP TABLE ${name}` };
  const modifier = modifierAt(tokens, first);
  if (modifier && startsQuery(tokens, modifier.end)) {
    const query = `WITH ${name} AS (SELECT)`;
    if (!tokens.is(modifier.end, 'with')) return { end: modifier.end, text: query };
    return { end: modifier.end + (tokens.is(modifier.end + 1, 'recursive') ? 2 : 1), text: `${query},` };
  }
  const timeClause = tableClauseAt(tokens, first);
  if (timeClause) return { end: timeClause.end, text: `.${name}` };
  const infix = followsOperand(tokens, first) ? infixClauseAt(tokens, first) : undefined;
  if (!infix || !startsOperand(tokens, infix.end, infix.standIn)) return undefined;
  if (infix.standIn === 'JOIN') return { end: infix.end, text: `INNER /*${name}*/ JOIN` };
  return { end: infix.end, text: tokens.is(first, 'using') ? `USING (${name})` : `OPERATOR(${name}.=)` };
}

function startsDefinition(tokens: Tokens, first: number): boolean {
  if (!tokens.isOneOf(first - 1, ';', 'begin', 'then', 'else', 'loop')) return false;
  if (tokens.is(first, 'erase', 'from') || tokens.is(first, 'delete', 'history')) return true;
  return tokens.isOneOf(first, 'create', 'alter', 'drop') && tokens.at(first + 1).kind === 'word';
}

function followsOperand(tokens: Tokens, at: number): boolean {
  if (tokens.isOneOf(at - 1, 'declare', 'begin', 'loop', 'if', 'elsif', 'while', 'return', 'perform'))
    return false;
  return tokens.isName(at - 1) || tokens.isString(at - 1) || tokens.isOneOf(at - 1, ')', ']');
}

function startsOperand(tokens: Tokens, at: number, standIn: string): boolean {
  if (standIn === 'ON true' || tokens.isOneOf(at, '(', 'cast', 'current_date', 'current_timestamp'))
    return true;
  return tokens.isName(at) || tokens.isString(at) || ['number', 'parameter'].includes(tokens.at(at).kind);
}
