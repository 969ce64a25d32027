import { SqlError } from '../../../common/errors.ts';
import type { CallSite } from '../../../common/signature.ts';
import type { Pacer } from '../../../common/task.ts';
import { BOOL, BPCHAR, BYTEA, NAME, TEXT } from '../../../common/types/index.ts';
import { fromByteString, toByteString } from '../../../common/types/scalar/bytea.ts';
import { characterCount } from '../../../common/types/scalar/characters.ts';
import { fn, operator, type Definition } from '../define.ts';
import { lowerCase } from '../text/case.ts';
import { Automaton, Subject } from './automaton.ts';
import { cached } from './cache.ts';
import { ANY_CHARACTER, ANY_TEXT, TEXT_END, type Pattern } from './syntax.ts';

type Matcher = (text: string, pacer: Pacer) => boolean;

/** For a pattern whose only wildcard is `%`: the texts between them. */
function segmentMatcher(segments: readonly string[]): Matcher {
  if (segments.length === 1) return (text) => text === segments[0];
  const [first, last, inner] = [segments[0], segments[segments.length - 1], segments.slice(1, -1)];
  return (text) => {
    if (!text.startsWith(first) || !text.endsWith(last)) return false;
    let offset = first.length;
    for (const segment of inner) {
      const found = text.indexOf(segment, offset);
      if (found < 0) return false;
      offset = found + segment.length;
    }
    return offset <= text.length - last.length;
  };
}

function patternOf(token: string): Pattern {
  if (token === '%') return ANY_TEXT;
  if (token === '_') return ANY_CHARACTER;
  const wanted = token.codePointAt(token[0] === '\\' ? 1 : 0);
  return { kind: 'character', test: (code) => code === wanted };
}

function compileLike(pattern: string): Matcher {
  const tokens: string[] = pattern.match(/\\?./gsu) ?? [];
  if (tokens.at(-1) === '\\') {
    const reachesEscape = compileLike(`${pattern.slice(0, -1)}_%`);
    return (text, pacer) => {
      if (!reachesEscape(text, pacer)) return false;
      throw new SqlError('22025', 'LIKE pattern must not end with escape character');
    };
  }
  if (tokens.includes('_')) {
    const automaton = new Automaton({ kind: 'sequence', items: [...tokens.map(patternOf), TEXT_END] });
    return (text, pacer) => automaton.ends(new Subject(text, pacer), 0, text.length).length > 0;
  }
  const segments = [''];
  for (const token of tokens) {
    if (token === '%') segments.push('');
    else segments[segments.length - 1] += token[0] === '\\' ? token.slice(1) : token;
  }
  return segmentMatcher(segments);
}

function like({ session }: CallSite, ignoreCase: boolean, negated: boolean) {
  const matcherFor = cached((pattern) => compileLike(ignoreCase ? lowerCase(pattern) : pattern));
  return (text: string, pattern: string): boolean =>
    matcherFor(pattern)(ignoreCase ? lowerCase(text) : text, session.pacer) !== negated;
}

export function checkEscape(escape: string): void {
  if (characterCount(escape) <= 1) return;
  throw new SqlError('22025', 'invalid escape string', {
    hint: 'Escape string must be empty or one character.',
  });
}

/** Rewrites a pattern to use the backslash as its escape character. */
function withBackslashes(pattern: string, escape: string): string {
  checkEscape(escape);
  let result = '';
  let escaped = false;
  for (const character of pattern) {
    const escapes: boolean = character === escape && !escaped;
    result += escapes ? '\\' : character === '\\' && !escaped ? '\\\\' : character;
    escaped = escapes;
  }
  return result;
}

export const definitions: Definition[] = [
  ...['~~', '!~~', '~~*', '!~~*'].flatMap((symbol) =>
    [TEXT, BPCHAR, NAME].map((type) =>
      operator(symbol, [type, TEXT], BOOL, {
        at: (site) => like(site, symbol.endsWith('*'), symbol.startsWith('!')),
      }),
    ),
  ),
  ...['~~', '!~~'].map((symbol) =>
    operator(symbol, [BYTEA, BYTEA], BOOL, {
      at(site) {
        const matches = like(site, false, symbol.startsWith('!'));
        return (bytes, pattern) => matches(toByteString(bytes), toByteString(pattern));
      },
    }),
  ),
  fn('like', [TEXT, TEXT], BOOL, { at: (site) => like(site, false, false) }),
  fn('like_escape', [TEXT, TEXT], TEXT, withBackslashes),
  fn('like_escape', [BYTEA, BYTEA], BYTEA, (pattern, escape) =>
    fromByteString(withBackslashes(toByteString(pattern), toByteString(escape))),
  ),
];
