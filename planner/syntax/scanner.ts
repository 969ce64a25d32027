/**
 * Splits SQL into PostgreSQL's tokens. The parser's own scanner costs more than a whole parse, which is too
 * much for finding a statement's shape; a test holds the two equal. Malformed input is left for the parser.
 */

export type TokenKind =
  | 'word'
  | 'quoted'
  /** A string in plain single quotes. */
  | 'string'
  /** E'', B'', X'', U&'' and dollar quoting. */
  | 'special string'
  | 'number'
  | 'parameter'
  | 'operator'
  | 'punctuation';

const OPERATOR_CHARACTERS = '+-*/<>=~!@#%^&|`?';
const UNUSUAL_CHARACTERS = '~!@#%^&|`?';
const NUMBER =
  /0[xX](?:_?[\da-fA-F])+|0[oO](?:_?[0-7])+|0[bB](?:_?[01])+|(?:\d+(?:_\d+)*(?:\.(?!\.)(?:\d+(?:_\d+)*)?)?|\.\d+(?:_\d+)*)(?:[eE][+-]?\d+(?:_\d+)*)?/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;

const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const isSpace = (code: number): boolean => code === 32 || (code >= 9 && code <= 13);
const isNewline = (code: number): boolean => code === 10 || code === 13;
const startsWord = (code: number): boolean =>
  (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code >= 128;
const continuesWord = (code: number): boolean => startsWord(code) || isDigit(code) || code === 36;

/** Allocates nothing: each `next` moves `start` and `end` to the following token. */
export class Scanner {
  start = 0;
  end = 0;

  constructor(readonly text: string) {}

  next(): TokenKind | undefined {
    const { text } = this;
    const start = (this.start = this.#skipSpace(this.end));
    if (start >= text.length) return undefined;
    const code = text.charCodeAt(start);
    if (startsWord(code)) return this.#word();
    if (isDigit(code) || (code === 46 && isDigit(text.charCodeAt(start + 1)))) {
      NUMBER.lastIndex = start;
      NUMBER.test(text);
      return this.#token('number', NUMBER.lastIndex);
    }
    const character = text[start];
    if (character === "'") return this.#token('string', this.#stringEnd(start, false));
    if (character === '"') return this.#token('quoted', this.#quotedEnd(start, '"', false));
    if (character === '$') return this.#dollar();
    if (OPERATOR_CHARACTERS.includes(character)) return this.#token('operator', this.#operatorEnd());
    const following = text[start + 1];
    const isPair =
      character === ':' ? following === ':' || following === '=' : character === '.' && following === '.';
    return this.#token('punctuation', start + (isPair ? 2 : 1));
  }

  #token(kind: TokenKind, end: number): TokenKind {
    this.end = end;
    return kind;
  }

  #skipSpace(from: number): number {
    const { text } = this;
    for (let at = from; ;) {
      const code = text.charCodeAt(at);
      if (isSpace(code)) at++;
      else if (code === 45 && text[at + 1] === '-') at = this.#lineEnd(at);
      else if (code === 47 && text[at + 1] === '*') {
        const end = this.#commentEnd(at);
        if (end === undefined) return at;
        at = end;
      } else return at;
    }
  }

  #lineEnd(from: number): number {
    let at = from;
    while (at < this.text.length && !isNewline(this.text.charCodeAt(at))) at++;
    return at;
  }

  #commentEnd(from: number): number | undefined {
    const { text } = this;
    let depth = 0;
    for (let at = from; at < text.length; at++) {
      if (text[at] === '/' && text[at + 1] === '*') depth++;
      else if (text[at] === '*' && text[at + 1] === '/') depth--;
      else continue;
      at++;
      if (depth === 0) return at + 1;
    }
    return undefined;
  }

  #word(): TokenKind {
    const { text, start } = this;
    let end = start + 1;
    while (continuesWord(text.charCodeAt(end))) end++;
    if (end === start + 1) {
      const letter = text[start];
      if (text[end] === "'" && 'eEbBxX'.includes(letter)) {
        return this.#token('special string', this.#stringEnd(end, letter === 'e' || letter === 'E'));
      }
      if (text[end] === '&' && (letter === 'u' || letter === 'U')) {
        if (text[end + 1] === "'") return this.#token('special string', this.#stringEnd(end + 1, false));
        if (text[end + 1] === '"') return this.#token('quoted', this.#quotedEnd(end + 1, '"', false));
      }
    }
    return this.#token('word', end);
  }

  #quotedEnd(opening: number, quote: string, escapes: boolean): number {
    const { text } = this;
    for (let at = opening + 1; at < text.length; at++) {
      if (escapes && text[at] === '\\') at++;
      else if (text[at] === quote && text[++at] !== quote) return at;
    }
    return text.length;
  }

  /** A string goes on when the next line opens with another quote. */
  #stringEnd(opening: number, escapes: boolean): number {
    const { text } = this;
    for (let quote = opening; ;) {
      const end = this.#quotedEnd(quote, "'", escapes);
      let sawNewline = false;
      for (quote = end; isSpace(text.charCodeAt(quote)) || text.startsWith('--', quote);) {
        sawNewline ||= isNewline(text.charCodeAt(quote));
        quote = text[quote] === '-' ? this.#lineEnd(quote) : quote + 1;
      }
      if (!sawNewline || text[quote] !== "'") return end;
    }
  }

  #dollar(): TokenKind {
    const { text, start } = this;
    let end = start + 1;
    while (isDigit(text.charCodeAt(end))) end++;
    if (end > start + 1) return this.#token('parameter', end);
    DOLLAR_TAG.lastIndex = start;
    const tag = DOLLAR_TAG.exec(text)?.[0];
    if (!tag) return this.#token('punctuation', end);
    const closing = text.indexOf(tag, start + tag.length);
    return this.#token('special string', closing < 0 ? text.length : closing + tag.length);
  }

  /** As in SQL, `a=-1` has two operators: only one with an unusual character may end in a sign. */
  #operatorEnd(): number {
    const { text, start } = this;
    if (text.startsWith('/*', start)) return text.length;
    let end = start;
    let unusual = false;
    do if (UNUSUAL_CHARACTERS.includes(text[end])) unusual = true;
    while (
      ++end < text.length &&
      OPERATOR_CHARACTERS.includes(text[end]) &&
      !text.startsWith('--', end) &&
      !text.startsWith('/*', end)
    );
    while (!unusual && end > start + 1 && '+-'.includes(text[end - 1])) end--;
    return end;
  }
}
