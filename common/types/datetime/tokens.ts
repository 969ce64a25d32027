/** The first step of reading any date, time or interval: words, and runs of digits classed by their punctuation. */
import { SqlError } from '../../errors.ts';
import { roundHalfEven } from '../scalar/float.ts';
import { MONTH_NAMES, WEEKDAY_NAMES } from './calendar.ts';
import { SECOND } from './instant.ts';

export interface Token {
  /** `date` also covers zone names with punctuation or digits; `signed` is an offset or a signed quantity. */
  readonly kind: 'number' | 'date' | 'time' | 'signed' | 'word';
  /** In lower case. */
  readonly text: string;
}

type Problem = 'syntax' | 'field' | 'order' | 'offset' | 'interval';

/** Thrown while reading, and worded by `reportingInput`, which knows the type and the whole text. */
export class BadInput extends Error {
  constructor(readonly problem: Problem = 'syntax') {
    super(problem);
  }
}

function inputError(problem: Problem, typeName: string, text: string): SqlError {
  switch (problem) {
    case 'syntax':
      return new SqlError('22007', `invalid input syntax for type ${typeName}: "${text}"`);
    case 'offset':
      return new SqlError('22009', `time zone displacement out of range: "${text}"`);
    case 'interval':
      return new SqlError('22015', `interval field value out of range: "${text}"`);
    default: {
      const hint = problem === 'order' ? { hint: 'Perhaps you need a different "datestyle" setting.' } : {};
      return new SqlError('22008', `date/time field value out of range: "${text}"`, hint);
    }
  }
}

export function reportingInput<T>(typeName: string, text: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof BadInput ? inputError(error.problem, typeName, text) : error;
  }
}

export const MONTH_WORDS: ReadonlyMap<string, number> = new Map([
  ...MONTH_NAMES.flatMap((name, index) =>
    [name, name.slice(0, 3)].map((word): [string, number] => [word.toLowerCase(), index + 1]),
  ),
  ['sept', 9],
]);

export const WEEKDAY_WORDS: ReadonlySet<string> = new Set([
  ...WEEKDAY_NAMES.flatMap((name) => [name.toLowerCase(), name.slice(0, 3).toLowerCase()]),
  ...['tues', 'weds', 'thur', 'thurs'],
]);

const KEYWORDS = new Set([
  ...MONTH_WORDS.keys(),
  ...WEEKDAY_WORDS,
  ...'ad allballs am at bc d dst epoch h infinity j jd julian m mm now on pm s t today tomorrow y yesterday'.split(
    ' ',
  ),
]);

const PATTERNS: readonly [Token['kind'] | undefined, RegExp][] = [
  ['time', /\d+:[\d:.]*/y],
  ['date', /\d+([-/.])\d+\1(?:\d|\1)*|\d+[-/]\d+|\d+([-/.])(?!\d)(?:[a-z\d]|\2)*/y],
  ['number', /\d+(?:\.\d+)?|\.\d*/y],
  ['date', /[a-z]+[-/.+\d][-+/_.:a-z\d]*/y],
  ['signed', /[+-][ \t-\r]*\d[\d:.-]*/y],
  ['word', /(?:[+-][ \t-\r]*)?[a-z]+/y],
  [undefined, /[ \t-\r!-*,/:-@[-`{-~]+/y],
];

const MAX_TOKENS = 25;
const MAX_TOKEN_LENGTH = 256;

function matchAt(text: string, position: number): [Token['kind'] | undefined, string] {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (!match) continue;
    // The "t" of "t10:30" and the "jan" of "jan8" stand alone, where the "utc" of "utc+3" does not.
    const word = kind === 'date' ? /^[a-z]+(?=[+\d])/.exec(match[0])?.[0] : undefined;
    return word !== undefined && KEYWORDS.has(word) ? ['word', word] : [kind, match[0]];
  }
  throw new BadInput();
}

export function tokenize(input: string): Token[] {
  const text = input.toLowerCase();
  const tokens: Token[] = [];
  for (let position = 0; position < text.length;) {
    const [kind, matched] = matchAt(text, position);
    position += matched.length;
    if (!kind) continue;
    tokens.push({ kind, text: matched.replace(/\s/g, '') });
    if (tokens.length > MAX_TOKENS || matched.length > MAX_TOKEN_LENGTH) throw new BadInput();
  }
  return tokens;
}

/** Microseconds of a text such as `.25`. */
export function readFraction(text: string): number {
  if (!/^\.\d*$/.test(text)) throw new BadInput();
  return roundHalfEven(Number(`0${text}`) * SECOND);
}

/** Reads `h:m`, `h:m:s.f` or `m:s.f`, with any number of hours. */
export function readClock(
  text: string,
  pairIsMinutes = false,
): { hour: number; minute: number; second: number; fraction: number } {
  const match = /^(\d+):(\d*)(?::(\d*))?(\..*)?$/.exec(text);
  if (!match) throw new BadInput();
  const parts = [Number(match[1]), Number(match[2]), Number(match[3] ?? 0)];
  if (match[3] === undefined && (pairIsMinutes || match[4] !== undefined)) parts.unshift(0);
  const [hour, minute, second] = parts;
  const fraction = match[4] === undefined ? 0 : readFraction(match[4]);
  if (minute > 59 || second > 60) throw new BadInput('field');
  return { hour, minute, second, fraction };
}

/** Seconds east of UTC, from `+h`, `+hhmm` or `+h:m:s`. */
export function readOffset(text: string): number {
  const match = /^([+-])(\d*)(?::(\d*)(?::(\d*))?)?(.*)$/s.exec(text);
  if (!match) throw new BadInput();
  const isRunTogether = match[3] === undefined && match[5] === '' && text.length > 3;
  const hours = isRunTogether ? Math.floor(Number(match[2]) / 100) : Number(match[2]);
  const minutes = isRunTogether ? Number(match[2]) % 100 : Number(match[3] ?? 0);
  const seconds = Number(match[4] ?? 0);
  if (hours > 15 || minutes > 59 || seconds > 59) throw new BadInput('offset');
  if (match[5] !== '') throw new BadInput();
  const size = hours * 3600 + minutes * 60 + seconds;
  return match[1] === '-' ? 0 - size : size;
}
