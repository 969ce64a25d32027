/** Cuts the text of a COPY into rows and fields, without making a string for a field that needs no unescaping. */
import type { Encoding } from '../../common/encodings.ts';
import { SqlError } from '../../common/errors.ts';
import type { CopyOptions } from './options.ts';

const LF = 0x0a;
const CR = 0x0d;
const BACKSLASH = 0x5c;

/** What `split` returns when the row goes on in text that has not arrived. */
export const INCOMPLETE = -1;

export class RowSplitter {
  /** The last row's fields. Only the first `capacity` are recorded, but all are counted. */
  count = 0;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** Whether a field has quotes or escapes, so that its value is not its text. */
  readonly marked: Uint8Array;
  /** Line ends within the last row's fields. */
  innerLines = 0;

  readonly #options: CopyOptions;
  readonly #delimiter: number;
  /** What begins a quoted part or an escape sequence. */
  readonly #mark: number;
  readonly #escape: number;
  readonly #isCsv: boolean;
  /** Whether a lone CR ends a row, which the first row decides. */
  #endsWithCr: boolean | undefined;

  constructor(options: CopyOptions, capacity: number) {
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
    this.marked = new Uint8Array(capacity);
    this.#options = options;
    this.#isCsv = options.format === 'csv';
    this.#delimiter = options.delimiter.charCodeAt(0);
    this.#mark = this.#isCsv ? options.quote.charCodeAt(0) : BACKSLASH;
    this.#escape = options.escape.charCodeAt(0);
  }

  /** Splits the row that starts at `from`, and returns where the next one starts. `isLast`: no text follows. */
  split(text: string, from: number, isLast: boolean): number {
    const delimiter = this.#delimiter;
    const mark = this.#mark;
    const { length } = text;
    let start = from;
    let marked = 0;
    this.count = 0;
    this.innerLines = 0;
    for (let at = from; at < length; at++) {
      const code = text.charCodeAt(at);
      if (code === delimiter) {
        this.#addField(start, at, marked);
        start = at + 1;
        marked = 0;
      } else if (code === mark) {
        marked = 1;
        at = this.#isCsv ? this.#skipQuoted(text, at, isLast) : this.#skipEscape(text, at);
      } else if (code <= CR && (code === LF || code === CR)) {
        this.#addField(start, at, marked);
        return this.#afterLineEnd(text, at, isLast);
      }
    }
    if (!isLast) return INCOMPLETE;
    this.#addField(start, length, marked);
    return length;
  }

  /** A field as written. */
  raw(text: string, field: number): string {
    return text.slice(this.starts[field], this.ends[field]);
  }

  /** A field without its quotes or escapes. */
  value(text: string, field: number): string {
    const raw = this.raw(text, field);
    if (!this.marked[field]) return raw;
    return this.#isCsv ? unquote(raw, this.#options) : unescape(raw, this.#options.encoding);
  }

  #addField(start: number, end: number, marked: number): void {
    const field = this.count++;
    if (field >= this.starts.length) return;
    this.starts[field] = start;
    this.ends[field] = end;
    this.marked[field] = marked;
  }

  #skipEscape(text: string, backslash: number): number {
    if (text.charCodeAt(backslash + 1) === LF) this.innerLines++;
    return backslash + 1;
  }

  /** Returns the closing quote's index. A doubled quote is two quoted parts in a row. */
  #skipQuoted(text: string, opening: number, isLast: boolean): number {
    const quote = this.#mark;
    const escape = this.#escape;
    const lineEnd = this.#endsWithCr ? CR : LF;
    for (let at = opening + 1; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote) return at;
      if (code === lineEnd) this.innerLines++;
      else if (code === escape && [quote, escape].includes(text.charCodeAt(at + 1))) at++;
    }
    if (!isLast) return text.length;
    throw new SqlError('22P04', 'unterminated CSV quoted field', {
      hint: 'A quote on this line is never closed. A quote that is data must be doubled, inside a quoted field.',
    });
  }

  #afterLineEnd(text: string, at: number, isLast: boolean): number {
    const isCr = text.charCodeAt(at) === CR;
    const atEnd = at + 1 === text.length;
    if (isCr && atEnd) return isLast ? at + 1 : INCOMPLETE;
    const isPair = isCr && text.charCodeAt(at + 1) === LF;
    const isLoneCr = isCr && !isPair;
    this.#endsWithCr ??= isLoneCr;
    if (isLoneCr !== this.#endsWithCr) throw this.#strayLineEnd(isLoneCr);
    return isPair ? at + 2 : at + 1;
  }

  #strayLineEnd(isCr: boolean): SqlError {
    const [name, escaped] = isCr ? ['carriage return', '\\r'] : ['newline', '\\n'];
    return new SqlError('22P04', `${this.#isCsv ? 'unquoted' : 'literal'} ${name} found in data`, {
      hint: `Use ${this.#isCsv ? 'quoted CSV field' : `"${escaped}"`} to represent ${name}.`,
    });
  }
}

function unquote(raw: string, { quote, escape }: CopyOptions): string {
  if (
    raw[0] === quote &&
    raw.indexOf(quote, 1) === raw.length - 1 &&
    (escape === quote || !raw.includes(escape))
  ) {
    return raw.slice(1, -1);
  }
  let value = '';
  let start = 0;
  let quoted = false;
  for (let at = 0; at < raw.length; at++) {
    const escapes = quoted && raw[at] === escape && (raw[at + 1] === quote || raw[at + 1] === escape);
    if (!escapes && raw[at] !== quote) continue;
    value += raw.slice(start, at);
    start = at + 1;
    if (escapes) at++;
    else quoted = !quoted;
  }
  return value + raw.slice(start);
}

const CONTROL_ESCAPES = new Map(Object.entries({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }));

/** Octal and hexadecimal escapes are bytes, and a run of them may spell one character. */
function unescape(raw: string, encoding: Encoding): string {
  return raw.replace(
    /((?:\\[0-7]{1,3}|\\x[0-9a-fA-F]{1,2})+)|\\([^]?)/g,
    (_, run: string | undefined, character: string) => {
      if (run === undefined) return CONTROL_ESCAPES.get(character) ?? character;
      const codes = run.split('\\').slice(1);
      return encoding.decode(
        Buffer.from(codes.map((code) => (code[0] === 'x' ? parseInt(code.slice(1), 16) : parseInt(code, 8)))),
      );
    },
  );
}
