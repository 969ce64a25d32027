/** The text form of arrays: `{{1,2},{3,NULL}}`, with bounds in front (`[0:1]={a,b}`) unless all start at 1. */
import { SqlError } from '../../errors.ts';
import type { Datum, SqlArray, Value } from '../../values.ts';
import { isSpace } from '../define.ts';
import { checkArraySize, MAX_ARRAY_DIMENSIONS } from '../limits.ts';

type Dimensions = SqlArray['dimensions'];

export function formatBounds(dimensions: Dimensions): string {
  return dimensions.map(({ lower, length }) => `[${lower}:${lower + length - 1}]`).join('');
}

export function formatArray({ elements, dimensions }: SqlArray, format: (element: Datum) => string): string {
  if (elements.length === 0) return '{}';
  let items = elements.map((element) => (element === null ? 'NULL' : quoteElement(format(element))));
  for (const { length } of dimensions.toReversed()) {
    const inner = items;
    items = Array.from(
      { length: inner.length / length },
      (_, index) => `{${inner.slice(index * length, (index + 1) * length).join(',')}}`,
    );
  }
  return dimensions.every(({ lower }) => lower === 1) ? items[0] : `${formatBounds(dimensions)}=${items[0]}`;
}

function quoteElement(text: string): string {
  return /^$|^null$|[{},"\\ \t\n\r\v\f]/i.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text;
}

export function parseArray(text: string, parse: (element: string) => Datum): SqlArray {
  return new ArrayParser(text, parse).read();
}

const MISMATCHED_SUBARRAYS = 'Multidimensional arrays must have sub-arrays with matching dimensions.';

class ArrayParser {
  #offset = 0;
  readonly #elements: Value[] = [];
  readonly #lengths: number[] = [];
  /** The nesting depth of the elements, once one has been seen. */
  #elementDepth: number | undefined;

  constructor(
    private readonly text: string,
    private readonly parse: (element: string) => Datum,
  ) {}

  read(): SqlArray {
    const declared = this.#bounds();
    if (declared.length > 0 && !this.#take('=')) throw this.#malformed('Missing "=" after array dimensions.');
    if (!this.#take('{')) {
      throw this.#malformed(
        declared.length > 0
          ? 'Array contents must start with "{".'
          : 'Array value must start with "{" or dimension information.',
      );
    }
    this.#list(0);
    if (this.#peek() !== undefined) throw this.#malformed('Junk after closing right brace.');
    if (declared.length > 0 && declared.map(({ length }) => length).join() !== this.#lengths.join()) {
      throw this.#malformed('Specified array dimensions do not match array contents.');
    }
    const dimensions = this.#lengths.map((length, depth) => ({ length, lower: declared[depth]?.lower ?? 1 }));
    return { elements: this.#elements, dimensions: this.#elements.length === 0 ? [] : dimensions };
  }

  #bounds(): Dimensions {
    const dimensions = [];
    const pattern = /\[(?:([+-]?\d+):)?([+-]?\d+)\]/y;
    while (this.#peek() === '[') {
      pattern.lastIndex = this.#offset;
      const match = pattern.exec(this.text);
      if (!match) throw this.#malformed('"[" must introduce explicitly-specified array dimensions.');
      this.#offset = pattern.lastIndex;
      const [lower, upper] = [Number(match[1] ?? 1), Number(match[2])];
      if (lower < -(2 ** 31) || upper >= 2 ** 31 - 1)
        throw new SqlError('54000', 'array bound is out of integer range');
      if (upper < lower) throw new SqlError('2202E', 'upper bound cannot be less than lower bound');
      dimensions.push({ lower, length: upper - lower + 1 });
    }
    return dimensions;
  }

  /** Reads from just after an opening brace through its closing one. */
  #list(depth: number): void {
    if (depth === MAX_ARRAY_DIMENSIONS) {
      throw new SqlError('54000', `number of array dimensions exceeds the maximum allowed (${depth})`);
    }
    let length = 0;
    if (!this.#take('}')) {
      do {
        this.#item(depth);
        length++;
      } while (this.#take(','));
      if (!this.#take('}')) throw this.#unexpected();
    }
    if ((this.#lengths[depth] ??= length) !== length) throw this.#malformed(MISMATCHED_SUBARRAYS);
  }

  #item(depth: number): void {
    if (this.#take('{')) {
      if (depth >= (this.#elementDepth ?? Infinity)) throw this.#malformed(MISMATCHED_SUBARRAYS);
      return this.#list(depth + 1);
    }
    const text = this.#take('"') ? this.#quoted() : this.#bare();
    if ((this.#elementDepth ??= depth) !== depth || this.#lengths.length > depth + 1) {
      throw this.#malformed(MISMATCHED_SUBARRAYS);
    }
    checkArraySize(this.#elements.push(text === null ? null : this.parse(text)));
  }

  #quoted(): string {
    const start = this.#offset;
    while (this.text[this.#offset] !== '"') {
      if (this.#offset >= this.text.length) throw this.#unexpected();
      this.#offset += this.text[this.#offset] === '\\' ? 2 : 1;
    }
    const raw = this.text.slice(start, this.#offset++);
    if (!',{}'.includes(this.#peek() ?? ',')) throw this.#malformed('Incorrectly quoted array element.');
    return unescape(raw);
  }

  #bare(): string | null {
    const start = this.#offset;
    let end = start;
    for (let next = this.text[start]; next !== ',' && next !== '}'; next = this.text[this.#offset]) {
      if (next === '"') throw this.#malformed('Incorrectly quoted array element.');
      if (next === undefined || next === '{') throw this.#unexpected();
      this.#offset += next === '\\' ? 2 : 1;
      if (!isSpace(next.charCodeAt(0))) end = this.#offset;
    }
    if (end === start) throw this.#unexpected();
    const raw = this.text.slice(start, end);
    return raw.length === 4 && raw.toUpperCase() === 'NULL' ? null : unescape(raw);
  }

  #peek(): string | undefined {
    while (isSpace(this.text.charCodeAt(this.#offset))) this.#offset++;
    return this.text[this.#offset];
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#offset++;
    return true;
  }

  #unexpected(): SqlError {
    const next = this.#peek();
    if (next === undefined) return this.#malformed('Unexpected end of input.');
    return this.#malformed(
      ',{}'.includes(next) ? `Unexpected "${next}" character.` : 'Unexpected array element.',
    );
  }

  #malformed(detail: string): SqlError {
    return new SqlError('22P02', `malformed array literal: "${this.text}"`, { detail });
  }
}

function unescape(raw: string): string {
  return raw.includes('\\') ? raw.replace(/\\(.)/gs, '$1') : raw;
}
