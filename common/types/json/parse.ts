/** Reads JSON text, with exact numbers and PostgreSQL's errors. */
import { SqlError } from '../../errors.ts';
import { parseDecimal } from '../scalar/decimal.ts';
import type { Json, JsonObject } from './tree.ts';

export const MAX_JSON_DEPTH = 1000;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+|(?!\.))(?:[eE][+-]?\d+)?(?![\w\u0080-\uffff])/y;
const BAD_NUMBER = /-?\d*(?:\.\d*)?(?:[eE][+-]?)?[\w\u0080-\uffff]*/y;
const WORD = /[\w\u0080-\uffff]+/y;
const STRING_STOP = /["\\]|[^ -\uffff]/g;
const CONTEXT_LENGTH = 50;
const LITERALS = new Map<string, Json>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

export function isJsonSpace(code: number): boolean {
  return code === 32 || code === 10 || code === 13 || code === 9;
}

class JsonParser {
  /** The current token is `text.slice(#start, #end)`, and `#first` is its first character or '' at the end. */
  #start = 0;
  #end = 0;
  #first = '';
  #hasEscapes = false;

  /** Unless it `converts`, the parser only checks syntax: the json type accepts any number and any `\u` escape. */
  constructor(
    private readonly text: string,
    private readonly converts: boolean,
  ) {}

  document(): Json {
    this.#advance();
    const json = this.#value(0);
    if (this.#first !== '') this.#expected('end of input');
    return json;
  }

  #value(depth: number): Json {
    if (depth > MAX_JSON_DEPTH) {
      throw new SqlError('54001', `JSON is nested more than ${MAX_JSON_DEPTH} levels deep`);
    }
    if (this.#take('[')) return this.#array(depth);
    if (this.#take('{')) return this.#object(depth);
    if (this.#first === '"') return this.#string();
    if (',:]}'.includes(this.#first)) this.#expected('JSON value');
    const token = this.text.slice(this.#start, this.#end);
    this.#advance();
    return LITERALS.has(token) || !this.converts ? (LITERALS.get(token) ?? null) : parseDecimal(token);
  }

  #array(depth: number): Json[] {
    const elements: Json[] = [];
    if (this.#take(']')) return elements;
    do elements.push(this.#value(depth + 1));
    while (this.#take(','));
    if (!this.#take(']')) this.#expected('"," or "]"');
    return elements;
  }

  #object(depth: number): JsonObject {
    const members: JsonObject = new Map();
    if (this.#take('}')) return members;
    do {
      if (this.#first !== '"') this.#expected(members.size === 0 ? 'string or "}"' : 'string');
      const key = this.#string();
      if (!this.#take(':')) this.#expected('":"');
      members.set(key, this.#value(depth + 1));
    } while (this.#take(','));
    if (!this.#take('}')) this.#expected('"," or "}"');
    return members;
  }

  #string(): string {
    const isPlain = !this.#hasEscapes || !this.converts;
    const value = isPlain ? this.text.slice(this.#start + 1, this.#end - 1) : this.#unescape();
    this.#advance();
    return value;
  }

  #unescape(): string {
    const value = JSON.parse(this.text.slice(this.#start, this.#end)) as string;
    if (value.includes('\0')) {
      this.#fail('\\u0000 cannot be converted to text.', '22P05', 'unsupported Unicode escape sequence');
    }
    if (/\p{Surrogate}/u.test(value)) this.#fail('Unicode low surrogate must follow a high surrogate.');
    return value;
  }

  #take(punctuation: string): boolean {
    if (this.#first !== punctuation) return false;
    this.#advance();
    return true;
  }

  #advance(): void {
    this.#start = this.#end;
    while (isJsonSpace(this.text.charCodeAt(this.#start))) this.#start++;
    const first = (this.#first = this.text.charAt(this.#start));
    this.#end = this.#start + first.length;
    if (first === '"') return this.#scanString();
    if ('{}[],:'.includes(first)) return;
    if (first === '-' || (first >= '0' && first <= '9')) {
      if (this.#scan(NUMBER)) return;
      this.#scan(BAD_NUMBER);
    } else if (this.#scan(WORD) && LITERALS.has(this.text.slice(this.#start, this.#end))) return;
    this.#invalidToken();
  }

  #scan(pattern: RegExp): boolean {
    pattern.lastIndex = this.#start;
    if (!pattern.test(this.text)) return false;
    this.#end = pattern.lastIndex;
    return true;
  }

  #scanString(): void {
    for (this.#hasEscapes = false; ; this.#hasEscapes = true) {
      STRING_STOP.lastIndex = this.#end;
      const isFound = STRING_STOP.test(this.text);
      this.#end = isFound ? STRING_STOP.lastIndex : this.text.length;
      if (!isFound) this.#invalidToken();
      const stop = this.text[this.#end - 1];
      if (stop === '"') return;
      if (stop !== '\\') {
        this.#end--;
        this.#fail(
          `Character with value 0x${stop.charCodeAt(0).toString(16).padStart(2, '0')} must be escaped.`,
        );
      }
      this.#scanEscape();
    }
  }

  #scanEscape(): void {
    if (this.#end === this.text.length) this.#invalidToken();
    const letter = this.text[this.#end++];
    if (!'"\\/bfnrtu'.includes(letter)) this.#fail(`Escape sequence "\\${letter}" is invalid.`);
    if (letter === 'u' && !/^[\da-f]{4}/i.test(this.text.slice(this.#end, this.#end + 4))) {
      this.#fail('"\\u" must be followed by four hexadecimal digits.');
    }
  }

  #invalidToken(): never {
    return this.#fail(`Token "${this.text.slice(this.#start, this.#end)}" is invalid.`);
  }

  #expected(what: string): never {
    if (this.#first === '') this.#fail('The input string ended unexpectedly.');
    return this.#fail(`Expected ${what}, but found "${this.text.slice(this.#start, this.#end)}".`);
  }

  #fail(detail: string, code = '22P02', message = 'invalid input syntax for type json'): never {
    const lines = this.text.slice(0, this.#end).split('\n');
    const line = lines[lines.length - 1];
    const shown = line.length > CONTEXT_LENGTH + 2 ? `...${line.slice(1 - CONTEXT_LENGTH)}` : line;
    const more = /[^\r\n]/.test(this.text.charAt(this.#end)) ? '...' : '';
    throw new SqlError(code, message, {
      detail,
      context: `JSON data, line ${lines.length}: ${shown}${more}`,
    });
  }
}

export function parseJson(text: string): Json {
  return new JsonParser(text, true).document();
}

export function validateJson(text: string): string {
  new JsonParser(text, false).document();
  return text;
}
