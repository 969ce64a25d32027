/** The operators and functions that take regular expressions. */
import { SqlError } from '../../../common/errors.ts';
import type { CallSite } from '../../../common/signature.ts';
import type { Pacer } from '../../../common/task.ts';
import { arrayType, BOOL, BPCHAR, INT4, NAME, TEXT } from '../../../common/types/index.ts';
import { checkArraySize } from '../../../common/types/limits.ts';
import { characterCount, offsetOfCharacter } from '../../../common/types/scalar/characters.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { arrayOf, type SqlArray } from '../../../common/values.ts';
import { fn, operator, setFn, type Definition } from '../define.ts';
import { concatenate } from '../text/strings.ts';
import { Subject } from './automaton.ts';
import { cached } from './cache.ts';
import { applyFlag, parsePattern, type ParsedPattern } from './parse.ts';
import { allMatches, isMatch, type Match, type Span } from './regex.ts';
import { similarToRegex } from './similar.ts';

const parserFor = cached((letters) => {
  const flags = {
    ignoreCase: false,
    newlineStops: false,
    newlineAnchors: false,
    expanded: false,
    literal: false,
  };
  for (const letter of letters) {
    if (letter === 'g' || applyFlag(flags, letter)) continue;
    throw new SqlError('22023', `invalid regular expression option: "${letter}"`);
  }
  return cached((source) => parsePattern(source, flags));
});

function checkParameter(name: string, value: number, min: number, max = Infinity): void {
  if (value < min || value > max)
    throw new SqlError('22023', `invalid value for parameter "${name}": ${value}`);
}

/** One text and one pattern to find in it. */
class Search {
  readonly #subject: Subject;

  constructor(
    readonly text: string,
    private readonly source: string,
    private readonly caller: { name: string; pacer: Pacer },
  ) {
    this.#subject = new Subject(text, caller.pacer);
  }

  #parsed(flags: string): ParsedPattern {
    if (flags.includes('g')) {
      throw new SqlError('22023', `${this.caller.name}() does not support the "global" option`, {
        hint: this.caller.name === 'regexp_match' ? 'Use the regexp_matches function instead.' : undefined,
      });
    }
    return parserFor(flags)(this.source);
  }

  test(flags: string): boolean {
    return isMatch(this.#parsed(flags), this.#subject);
  }

  /** `start` counts characters from 1. */
  matches(flags: string, start = 1): Iterable<Match> {
    checkParameter('start', start, 1);
    const parsed = this.#parsed(flags);
    if (start > 1 && start - 1 > characterCount(this.text)) return [];
    return allMatches(parsed, this.#subject, offsetOfCharacter(this.text, start - 1));
  }

  nth(flags: string, start = 1, number = 1): Match | undefined {
    checkParameter('n', number, 1);
    for (const match of this.matches(flags, start)) if (--number === 0) return match;
    return undefined;
  }

  slice(span: Span | undefined): string | null {
    return span ? this.text.slice(...span) : null;
  }
}

/** The groups, or else the whole match. */
function capturesOf(match: Match): (Span | undefined)[] {
  return match.length > 1 ? match.slice(1) : match;
}

function captured(search: Search, match: Match): SqlArray {
  return arrayOf(capturesOf(match).map((span) => search.slice(span)));
}

function subexpression(match: Match | undefined, number: number): Span | undefined {
  checkParameter('subexpr', number, 0);
  return match && (number === 0 ? match[0] : capturesOf(match)[number - 1]);
}

function firstCaptures(search: Search, flags = ''): SqlArray | null {
  const match = search.nth(flags);
  return match ? captured(search, match) : null;
}

function* everyCapture(search: Search, flags = ''): Iterable<SqlArray> {
  for (const match of search.matches(flags.replaceAll('g', ''))) {
    yield captured(search, match);
    if (!flags.includes('g')) return;
  }
}

function count(search: Search, start = 1, flags = ''): number {
  let found = 0;
  for (const match of search.matches(flags, start)) if (match) found++;
  return found;
}

function positionOf(search: Search, start = 1, number = 1, endOption = 0, flags = '', group = 0): number {
  checkParameter('endoption', endOption, 0, 1);
  const span = subexpression(search.nth(flags, start, number), group);
  return span ? characterCount(search.text.slice(0, span[endOption])) + 1 : 0;
}

function substringOf(search: Search, start = 1, number = 1, flags = '', group = 0): string | null {
  return search.slice(subexpression(search.nth(flags, start, number), group));
}

/** Replaces the match with this number, or every match for 0. */
function replace(search: Search, replacement: string, start = 1, number?: number, flags = ''): string {
  number ??= flags.includes('g') ? 0 : 1;
  checkParameter('n', number, 0);
  let result = '';
  let copied = 0;
  let seen = 0;
  for (const match of search.matches(flags.replaceAll('g', ''), start)) {
    if (++seen < number) continue;
    const expanded = replacement.replace(/\\([1-9&\\])/g, (_, name: string) =>
      name === '\\' ? name : (search.slice(match[name === '&' ? 0 : Number(name)]) ?? ''),
    );
    result = concatenate(result, search.text.slice(copied, match[0][0]) + expanded);
    copied = match[0][1];
    if (number > 0) break;
  }
  return concatenate(result, search.text.slice(copied));
}

/** Empty matches at either end, or straight after another match, do not split. */
function split(search: Search, flags = ''): string[] {
  const parts: string[] = [];
  let copied = 0;
  for (const [[start, end]] of search.matches(flags)) {
    if (start === search.text.length || end === copied) continue;
    checkArraySize(parts.push(search.text.slice(copied, start)));
    copied = end;
  }
  return [...parts, search.text.slice(copied)];
}

/** A body whose first two arguments, the text and the pattern, arrive as a Search. */
function searching<Rest extends unknown[], Result>(
  name: string,
  body: (search: Search, ...rest: Rest) => Result,
): { at(site: CallSite): (text: string, pattern: string, ...rest: Rest) => Result } {
  return {
    at({ session }) {
      const caller = { name, pacer: session.pacer };
      return (text, pattern, ...rest) => body(new Search(text, pattern, caller), ...rest);
    },
  };
}

/** A function once for each number of its last parameters that may be left out. */
function withOptional<S extends { readonly parameters: readonly SqlType[] }>(required: number, full: S): S[] {
  return Array.from({ length: full.parameters.length - required + 1 }, (_, extra) => ({
    ...full,
    parameters: full.parameters.slice(0, required + extra),
  }));
}

function matchOperator(symbol: string, type: typeof TEXT): Definition {
  const parse = parserFor(symbol.endsWith('*') ? 'i' : '');
  const negated = symbol.startsWith('!');
  return operator(symbol, [type, TEXT], BOOL, {
    at: (site) => (text, pattern) =>
      isMatch(parse(pattern), new Subject(text, site.session.pacer)) !== negated,
  });
}

const TEXTS = arrayType(TEXT);
const WITH_FLAGS = [TEXT, TEXT, TEXT] as const;

const firstGroup = searching('substring', (search) => substringOf(search, 1, 1, '', 1));
const like = searching('regexp_like', (search, flags: string = '') => search.test(flags));
const splitToArray = searching('regexp_split_to_array', (search, flags?: string) =>
  arrayOf(split(search, flags)),
);
const replaceFromStart = searching('regexp_replace', (search, replacement: string, flags?: string) =>
  replace(search, replacement, 1, undefined, flags),
);

export const definitions: Definition[] = [
  ...['~', '!~', '~*', '!~*'].flatMap((symbol) =>
    [TEXT, BPCHAR, NAME].map((type) => matchOperator(symbol, type)),
  ),
  ...[
    fn('regexp_like', WITH_FLAGS, BOOL, like),
    fn('regexp_match', WITH_FLAGS, TEXTS, searching('regexp_match', firstCaptures)),
    setFn('regexp_matches', WITH_FLAGS, TEXTS, searching('regexp_matches', everyCapture)),
    fn('regexp_split_to_array', WITH_FLAGS, TEXTS, splitToArray),
    setFn('regexp_split_to_table', WITH_FLAGS, TEXT, searching('regexp_split_to_table', split)),
    fn('regexp_count', [TEXT, TEXT, INT4, TEXT], INT4, searching('regexp_count', count)),
    fn(
      'regexp_instr',
      [TEXT, TEXT, INT4, INT4, INT4, TEXT, INT4],
      INT4,
      searching('regexp_instr', positionOf),
    ),
    fn('regexp_substr', [TEXT, TEXT, INT4, INT4, TEXT, INT4], TEXT, searching('regexp_substr', substringOf)),
  ].flatMap((signature) => withOptional(2, signature)),
  ...withOptional(3, fn('regexp_replace', [TEXT, TEXT, TEXT, TEXT], TEXT, replaceFromStart)),
  ...withOptional(
    4,
    fn('regexp_replace', [TEXT, TEXT, TEXT, INT4, INT4, TEXT], TEXT, searching('regexp_replace', replace)),
  ),
  ...withOptional(1, fn('similar_to_escape', [TEXT, TEXT], TEXT, similarToRegex)),
  fn('substring', [TEXT, TEXT], TEXT, firstGroup),
  fn('substring', [TEXT, TEXT, TEXT], TEXT, {
    at(site) {
      const extract = firstGroup.at(site);
      return (text, pattern, escape) => extract(text, similarToRegex(pattern, escape));
    },
  }),
];
