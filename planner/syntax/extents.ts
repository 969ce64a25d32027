/** Finds where a value or a query ends. Only the extent is decided here; PostgreSQL's grammar reads the inside. */
import type { Span, Tokens } from './tokens.ts';

const INTERVAL_FIELDS = ['year', 'month', 'day', 'hour', 'minute', 'second'];
const VALUE_KEYWORDS = new Set(
  `array cast current_catalog current_date current_role current_schema current_time current_timestamp current_user
  false left localtime localtimestamp null right session_user true user`.split(/\s+/),
);

/** Whether a query or a write starts here, perhaps within parentheses. */
export function startsQuery(tokens: Tokens, index: number): boolean {
  let at = index;
  while (tokens.is(at, '(')) at++;
  if (tokens.isOneOf(at, 'select', 'table') || tokens.is(at, 'values', '(')) return true;
  if (tokens.is(at, 'insert', 'into') || tokens.is(at, 'merge', 'into') || tokens.is(at, 'delete', 'from'))
    return true;
  if (tokens.is(at, 'update')) return tokens.isName(at + 1) || tokens.is(at + 1, 'only');
  if (tokens.is(at, 'with')) return tokens.is(at + 1, 'recursive') || tokens.isOneOf(at + 2, 'as', '(');
  return modeAt(tokens, at) !== undefined;
}

/** The two words that open a mode, such as SEQ VT. */
export function modeAt(
  tokens: Tokens,
  index: number,
): { sequenced: boolean; dimension: 'valid' | 'system' } | undefined {
  const sequenced = tokens.isOneOf(index, 'seq', 'sequenced');
  if (!sequenced && !tokens.isOneOf(index, 'nseq', 'nonsequenced')) return undefined;
  if (tokens.isOneOf(index + 1, 'vt', 'validtime')) return { sequenced, dimension: 'valid' };
  return tokens.isOneOf(index + 1, 'tt', 'transactiontime') ? { sequenced, dimension: 'system' } : undefined;
}

/** The end of the query or write that starts at `first`, before any clause of the statement around it. */
export function queryEnd(tokens: Tokens, first: number): number {
  let writes = false;
  let selects = false;
  let at = first;
  for (; !tokens.endsStatement(at) && !tokens.is(at, ')'); at = tokens.skip(at)) {
    if (tokens.is(at, 'select')) selects = true;
    if (!selects && tokens.isOneOf(at, 'insert', 'update', 'delete', 'merge'))
      writes ||= startsQuery(tokens, at);
    if (!writes && followsQuery(tokens, at)) break;
  }
  return at;
}

function followsQuery(tokens: Tokens, at: number): boolean {
  if (tokens.isOneOf(at, 'returning', 'create', 'grant')) return !tokens.is(at - 1, 'as');
  if (tokens.is(at, 'on', 'conflict')) return tokens.isOneOf(at + 2, '(', 'do', 'on');
  if (!tokens.is(at, 'with') || startsQuery(tokens, at)) return false;
  return tokens.isOneOf(at + 1, 'data', 'no', 'check', 'local', 'cascaded');
}

/**
 * The operands joined by operators from `first` on. Such a value cannot continue with a bare word, so whatever
 * word follows it is an alias or the next clause.
 */
export function valueAt(tokens: Tokens, first: number): Span | undefined {
  for (let at = first; ;) {
    while (tokens.at(at).kind === 'operator') at++;
    const operand = operandEnd(tokens, at);
    if (operand === undefined) return undefined;
    at = suffixesEnd(tokens, operand);
    if (tokens.is(at, 'at', 'time', 'zone')) at += 3;
    else if (tokens.is(at, 'operator', '(')) at = tokens.skip(at + 1);
    else if (tokens.at(at).kind !== 'operator') return { first, end: at };
  }
}

function operandEnd(tokens: Tokens, at: number): number | undefined {
  const { kind, symbol } = tokens.at(at);
  if (kind === 'number' || kind === 'parameter' || tokens.isString(at)) return at + 1;
  if (symbol === '(') return tokens.skip(at);
  if (symbol === 'case') return caseEnd(tokens, at);
  if (symbol === 'array' && tokens.isOneOf(at + 1, '(', '[')) return tokens.skip(at + 1);
  if (!tokens.isName(at) && !VALUE_KEYWORDS.has(symbol)) return undefined;
  const type = typeEnd(tokens, at);
  if (tokens.isString(type)) return symbol === 'interval' ? intervalFieldsEnd(tokens, type + 1) : type + 1;
  const name = qualifiedNameEnd(tokens, at);
  const isCall = tokens.is(name, '(') && !tokens.isOneOf(name + 1, 'select', 'with', 'table');
  return isCall ? tokens.skip(name) : name;
}

function suffixesEnd(tokens: Tokens, from: number): number {
  for (let at = from; ;) {
    if (tokens.is(at, '::')) at = typeEnd(tokens, at + 1);
    else if (tokens.is(at, '[')) at = tokens.skip(at);
    else if (tokens.is(at, '.') || tokens.is(at, 'at', 'local')) at += 2;
    else return at;
  }
}

function caseEnd(tokens: Tokens, first: number): number | undefined {
  let depth = 0;
  for (let at = first; !tokens.endsStatement(at); at = tokens.skip(at)) {
    if (tokens.is(at, 'case')) depth++;
    else if (tokens.is(at, 'end') && --depth === 0) return at + 1;
  }
  return undefined;
}

export function qualifiedNameEnd(tokens: Tokens, first: number): number {
  let at = first + 1;
  while (tokens.is(at, '.')) at += 2;
  return at;
}

function typeEnd(tokens: Tokens, first: number): number {
  let at = qualifiedNameEnd(tokens, first);
  if (tokens.is(first, 'double', 'precision') || tokens.is(at, 'varying')) at++;
  if (tokens.is(first, 'interval')) at = intervalFieldsEnd(tokens, at);
  if (tokens.is(at, '(') && tokens.at(at + 1).kind === 'number') at = tokens.skip(at);
  return tokens.isOneOf(at, 'with', 'without') && tokens.is(at + 1, 'time', 'zone') ? at + 3 : at;
}

function intervalFieldsEnd(tokens: Tokens, at: number): number {
  if (!tokens.isOneOf(at, ...INTERVAL_FIELDS)) return at;
  const end = tokens.is(at + 1, 'to') && tokens.isOneOf(at + 2, ...INTERVAL_FIELDS) ? at + 3 : at + 1;
  return tokens.is(end - 1, 'second', '(') ? tokens.skip(end) : end;
}
