import { SqlError } from '../../common/errors.ts';
import { Scanner, type TokenKind } from './scanner.ts';

export interface Token {
  readonly kind: TokenKind | 'end';
  /** Byte offsets. */
  readonly start: number;
  readonly end: number;
  /** A word in lower case, an operator or a punctuation mark. Empty for the rest, and for a word after a dot. */
  readonly symbol: string;
}

/** From token `first` up to, but not including, token `end`. */
export interface Span {
  readonly first: number;
  readonly end: number;
}

/** Words that cannot name a table or a column. */
const RESERVED = new Set(
  `all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation
  column concurrently constraint create cross current_catalog current_date current_role current_schema current_time
  current_timestamp current_user default deferrable desc distinct do else end except false fetch for foreign freeze
  from full grant group having ilike in initially inner intersect into is isnull join lateral leading left like limit
  localtime localtimestamp natural not notnull null offset on only or order outer overlaps placing primary references
  returning right select session_user similar some symmetric system_user table tablesample then to trailing true
  union unique user using variadic verbose when where window with`.split(/\s+/),
);

const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
]);

/** The text that a string of one character per UTF-8 byte stands for. */
export function decodeBytes(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

/** A text's tokens by index. Past either end there is an `end` token. */
export class Tokens {
  /** One character for each byte of the text, so that its offsets are those of syntax nodes. */
  readonly bytes: string;
  readonly #tokens: Token[] = [];
  readonly #last: Token;
  readonly #closing = new Map<number, number>();

  constructor(text: string) {
    const bytes = (this.bytes = Buffer.from(text).toString('latin1'));
    this.#last = { kind: 'end', start: bytes.length, end: bytes.length, symbol: '' };
    const scanner = new Scanner(bytes);
    const open: number[] = [];
    for (let kind = scanner.next(); kind; kind = scanner.next()) {
      const { start, end } = scanner;
      const index = this.#tokens.length;
      const isSymbol =
        kind === 'word' ? !this.is(index - 1, '.') : kind === 'operator' || kind === 'punctuation';
      const symbol = isSymbol ? bytes.slice(start, end).toLowerCase() : '';
      this.#tokens.push({ kind, start, end, symbol });
      if (CLOSERS.has(symbol)) open.push(index);
      else if (symbol === CLOSERS.get(this.symbol(open.at(-1) ?? -1))) this.#closing.set(open.pop()!, index);
    }
  }

  get length(): number {
    return this.#tokens.length;
  }

  at(index: number): Token {
    return this.#tokens[index] ?? this.#last;
  }

  symbol(index: number): string {
    return this.at(index).symbol;
  }

  /** Whether these symbols follow one another from `index` on. */
  is(index: number, ...symbols: string[]): boolean {
    return symbols.every((symbol, offset) => this.symbol(index + offset) === symbol);
  }

  isOneOf(index: number, ...symbols: string[]): boolean {
    return symbols.includes(this.symbol(index));
  }

  isName(index: number): boolean {
    const { kind, symbol } = this.at(index);
    return kind === 'quoted' || (kind === 'word' && !RESERVED.has(symbol));
  }

  isString(index: number): boolean {
    return this.at(index).kind === 'string' || this.at(index).kind === 'special string';
  }

  /** The name that a word or a quoted identifier stands for. */
  name(index: number): string {
    const text = this.text({ first: index, end: index + 1 });
    if (this.at(index).kind === 'quoted') return text.slice(1, -1).replaceAll('""', '"');
    return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  }

  text({ first, end }: Span): string {
    return decodeBytes(this.bytes.slice(this.at(first).start, this.at(end - 1).end));
  }

  /** The index after this token, or after the whole group if it opens one that is closed. */
  skip(index: number): number {
    return (this.#closing.get(index) ?? index) + 1;
  }

  endsStatement(index: number): boolean {
    return index >= this.length || this.is(index, ';');
  }

  /** The first token that starts at or after a byte offset. */
  indexAt(offset: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#tokens[middle].start < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  syntaxError(index: number, hint?: string): SqlError {
    const place =
      index < this.length ? `or near "${this.text({ first: index, end: index + 1 })}"` : 'end of input';
    return new SqlError('42601', `syntax error at ${place}`, { location: this.at(index).start, hint });
  }
}
