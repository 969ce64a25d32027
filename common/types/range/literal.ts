/** The syntax of range and multirange literals. Bounds stay text here. */
import { SqlError } from '../../errors.ts';
import { isSpace, trimSpace } from '../define.ts';

export interface RangeLiteral {
  readonly lower: string | null;
  readonly upper: string | null;
  readonly lowerInclusive: boolean;
  readonly upperInclusive: boolean;
}

class LiteralReader {
  #position = 0;

  constructor(
    private readonly text: string,
    private readonly kind: 'range' | 'multirange',
  ) {}

  fail(detail: string): never {
    throw new SqlError('22P02', `malformed ${this.kind} literal: "${this.text}"`, { detail });
  }

  /** The next character that is not white space, or '' at the end. */
  peek(): string {
    while (isSpace(this.text.charCodeAt(this.#position))) this.#position++;
    return this.text.charAt(this.#position);
  }

  take(word: string): boolean {
    this.peek();
    if (this.text.slice(this.#position, this.#position + word.length).toLowerCase() !== word) return false;
    this.#position += word.length;
    return true;
  }

  /** Null for `empty`. */
  range(): RangeLiteral | null {
    if (this.take('empty')) return null;
    const lowerInclusive = this.take('[');
    if (!lowerInclusive && !this.take('(')) {
      this.fail(this.kind === 'range' ? 'Missing left parenthesis or bracket.' : 'Expected range start.');
    }
    const lower = this.#bound();
    if (!this.take(',')) this.fail('Missing comma after lower bound.');
    const upper = this.#bound();
    const upperInclusive = this.take(']');
    if (!upperInclusive && !this.take(')')) this.fail('Too many commas.');
    return { lower, upper, lowerInclusive, upperInclusive };
  }

  #bound(): string | null {
    const start = this.#position;
    let bound = '';
    for (let isQuoted = false; isQuoted || !/[,)\]]/.test(this.text.charAt(this.#position));) {
      const character = this.#next();
      if (character === '\\') bound += this.#next();
      else if (character !== '"') bound += character;
      else if (isQuoted && this.text[this.#position] === '"') bound += this.#next();
      else isQuoted = !isQuoted;
    }
    return this.#position === start ? null : bound;
  }

  #next(): string {
    if (this.#position >= this.text.length) this.fail('Unexpected end of input.');
    return this.text[this.#position++];
  }
}

export function readRangeLiteral(text: string): RangeLiteral | null {
  const reader = new LiteralReader(text, 'range');
  const literal = reader.range();
  if (reader.peek() === '') return literal;
  return reader.fail(literal ? 'Junk after right parenthesis or bracket.' : 'Junk after "empty" key word.');
}

export function readMultirangeLiteral(text: string): (RangeLiteral | null)[] {
  const reader = new LiteralReader(text, 'multirange');
  if (!reader.take('{')) reader.fail('Missing left brace.');
  const literals: (RangeLiteral | null)[] = [];
  while (!reader.take('}')) {
    if (reader.peek() === '') reader.fail('Unexpected end of input.');
    if (literals.length > 0 && !reader.take(',')) reader.fail('Expected comma or end of multirange.');
    literals.push(reader.range());
  }
  if (reader.peek() !== '') reader.fail('Junk after closing right brace.');
  return literals;
}

export function quoteBound(text: string): string {
  return trimSpace(text) === '' || /["\\()[\], \t-\r]/.test(text)
    ? `"${text.replace(/["\\]/g, '$&$&')}"`
    : text;
}
