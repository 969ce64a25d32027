/** Reads COPY's text and CSV formats. */
import { SqlError } from '../../common/errors.ts';
import type { FunctionEnvironment } from '../../common/signature.ts';
import { INT4, INT8 } from '../../common/types/index.ts';
import { MAX_ROW_BYTES } from './channel.ts';
import {
  BARE_ROW_WARNING,
  ENCODING_HINT,
  likelyCause,
  reorderedHeaderWarning,
  strayHeaderWarning,
  valueHint,
  type Warning,
  wideEncodingHint,
} from './diagnosis.ts';
import { chosenColumns, type CopyOptions } from './options.ts';
import { BatchBuilder, fitToColumn, type InputColumn, type ReadBatch, type RowReader } from './rows.ts';
import { INCOMPLETE, RowSplitter } from './splitter.ts';

const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);
const SHOWN_CHARACTERS = 100;

interface Field extends InputColumn {
  /** Whether plain digits can be read without making a string. */
  readonly readsDigits: boolean;
  readonly forceNull: boolean;
  readonly forceNotNull: boolean;
}

export class TextReader implements RowReader {
  skipped = 0;
  readonly #table: string;
  readonly #fields: readonly Field[];
  readonly #names: readonly string[];
  readonly #options: CopyOptions;
  readonly #session: FunctionEnvironment;
  readonly #splitter: RowSplitter;
  readonly #builder: BatchBuilder;

  /** Bytes after the last line end. A character is never cut there, in any encoding that we know. */
  #pieces: Buffer[] = [];
  #pendingBytes = 0;
  /** The start of a row whose quoted field goes on. */
  #rest = '';
  #line = 1;
  #atStart = true;
  #awaitsHeader: boolean;
  #hasRows = false;
  #hasBareRow = false;
  #sawEndMarker = false;
  /** Empty lines are forgiven only at the end, so their error waits for the next row. */
  #emptyLineError: SqlError | undefined;

  constructor(
    table: string,
    columns: readonly InputColumn[],
    options: CopyOptions,
    session: FunctionEnvironment,
  ) {
    this.#table = table;
    this.#names = columns.map(({ name }) => name);
    const forceNull = chosenColumns('FORCE_NULL', options.forceNull, this.#names);
    const forceNotNull = chosenColumns('FORCE_NOT_NULL', options.forceNotNull, this.#names);
    const markersAreDigits = [options.nullMarker, options.defaultMarker].some((marker) =>
      /^\d+$/.test(marker ?? ''),
    );
    this.#fields = columns.map(({ name, type, typmod }, at) => ({
      name,
      type,
      typmod,
      readsDigits: (type.oid === INT4.oid || type.oid === INT8.oid) && !markersAreDigits,
      forceNull: forceNull[at],
      forceNotNull: forceNotNull[at],
    }));
    this.#options = options;
    this.#session = session;
    this.#splitter = new RowSplitter(options, columns.length + 1);
    this.#builder = new BatchBuilder(columns.length);
    this.#awaitsHeader = options.header !== false;
  }

  *read(piece: Buffer | undefined): Iterable<ReadBatch> {
    const bytes = this.#takeWholeLines(piece);
    if (!bytes) return;
    const text = this.#rest + this.#decode(bytes);
    const isLast = piece === undefined;
    for (let at = 0; ;) {
      at = this.#readRows(text, at, isLast);
      if (this.#builder.isFull) yield this.#builder.take();
      else {
        this.#rest = text.slice(at);
        break;
      }
    }
    if (isLast && this.#builder.length > 0) yield this.#builder.take();
  }

  #takeWholeLines(piece: Buffer | undefined): Buffer | undefined {
    if (!piece) return Buffer.concat(this.#pieces.splice(0));
    this.#pendingBytes += piece.length;
    const lineFeed = piece.lastIndexOf(0x0a);
    const end = (lineFeed >= 0 ? lineFeed : piece.lastIndexOf(0x0d)) + 1;
    // An unfinished row is split again only once its text has doubled, which keeps the work linear.
    if (end === 0 || this.#pendingBytes < this.#rest.length) {
      if (this.#pendingBytes + this.#rest.length > MAX_ROW_BYTES) throw this.#rowTooLong();
      this.#pieces.push(piece);
      return undefined;
    }
    const bytes = Buffer.concat([...this.#pieces, piece.subarray(0, end)]);
    this.#pieces = [piece.subarray(end)];
    this.#pendingBytes = piece.length - end;
    return bytes;
  }

  #rowTooLong(): SqlError {
    return new SqlError('54000', `a row of COPY data is longer than ${MAX_ROW_BYTES} bytes`, {
      context: this.#place(),
      hint: this.#rest === '' ? undefined : 'A quote on this line may never be closed.',
    });
  }

  #decode(bytes: Buffer): string {
    const { encoding } = this.#options;
    const atStart = this.#atStart;
    this.#atStart = false;
    const hasMark = atStart && bytes.subarray(0, 3).equals(UTF8_MARK);
    if (hasMark && !encoding.isUtf8) {
      throw new SqlError(
        '22021',
        `the data begins with a UTF-8 byte-order mark, but is read as ${encoding.name}`,
        {
          context: this.#place(),
          hint: "Use the option ENCODING 'UTF8'.",
        },
      );
    }
    try {
      return encoding.decode(bytes, hasMark ? UTF8_MARK.length : 0);
    } catch (error) {
      if (error instanceof SqlError) {
        error.fields.hint = (atStart ? wideEncodingHint(bytes) : undefined) ?? ENCODING_HINT;
        error.fields.context = this.#placeOfBadBytes(bytes);
      }
      throw error;
    }
  }

  #placeOfBadBytes(bytes: Buffer): string {
    const isText = (part: string): boolean => {
      try {
        this.#options.encoding.decode(Buffer.from(part, 'latin1'));
        return true;
      } catch {
        return false;
      }
    };
    const lines = bytes.toString('latin1').split(/\r\n|\n|\r/);
    const index = Math.max(
      0,
      lines.findIndex((line) => !isText(line)),
    );
    const place = this.#place(this.#line + this.#rest.split('\n').length - 1 + index);
    const fields = lines[index].split(this.#options.delimiter);
    const name =
      fields.length === this.#names.length && this.#names[fields.findIndex((field) => !isText(field))];
    return name ? `${place}, column ${name}` : place;
  }

  /** Reads until the text runs out or the batch is full, and returns where it stopped. */
  #readRows(text: string, from: number, isLast: boolean): number {
    const splitter = this.#splitter;
    let at = from;
    try {
      while (at < text.length && !this.#builder.isFull) {
        const next = splitter.split(text, at, isLast);
        if (next === INCOMPLETE) break;
        this.#readRow(text);
        this.#line += 1 + splitter.innerLines;
        at = next;
      }
    } catch (error) {
      if (error instanceof SqlError)
        error.fields.context ??= `${this.#place()}: "${shown(lineAt(text, at))}"`;
      throw error;
    }
    return at;
  }

  #readRow(text: string): void {
    const { count, starts, ends } = this.#splitter;
    const width = this.#fields.length;
    if (count === 1 && this.#skipsLine(text.slice(starts[0], ends[0]))) return;
    if (this.#emptyLineError) throw this.#emptyLineError;
    if (this.#sawEndMarker) throw new SqlError('22P04', 'data follows the end-of-copy marker');
    if (this.#awaitsHeader) return this.#readHeader(text);
    if (count > width && (width > 0 || ends[0] > starts[0] || count > 1)) {
      throw this.#explained(new SqlError('22P04', 'extra data after last expected column'), text);
    }
    let column = 0;
    try {
      for (const end = Math.min(count, width); column < end; column++) this.#readField(text, column);
    } catch (error) {
      return this.#rejectValue(error, text, column);
    }
    if (count < width) throw this.#explained(this.#missing(count), text);
    if (!this.#hasRows) this.#noteFirstRow(text);
    if (width > 1 && ends[width - 1] - starts[0] === width - 1) this.#noteBareRow();
    this.#builder.endRow(this.#line);
  }

  /** With one column, an empty line is a value. */
  #skipsLine(line: string): boolean {
    if (line === '\\.' && !this.#sawEndMarker) return (this.#sawEndMarker = true);
    // DOS editors end a file with Ctrl-Z.
    if (line !== '\x1a' && line.trim() !== '') return false;
    if (this.#sawEndMarker) return true;
    if (this.#fields.length <= 1 || this.#awaitsHeader) return false;
    this.#emptyLineError ??= this.#missing(1);
    this.#emptyLineError.fields.context ??= `${this.#place()}: ""`;
    this.#emptyLineError.fields.hint = 'This line is empty. Remove it.';
    return true;
  }

  #readField(text: string, column: number): void {
    const splitter = this.#splitter;
    const field = this.#fields[column];
    if (field.readsDigits) {
      const number = smallNumber(text, splitter.starts[column], splitter.ends[column]);
      if (number >= 0) return this.#builder.set(column, number);
    }
    const { nullMarker, defaultMarker } = this.#options;
    const raw = splitter.raw(text, column);
    if (raw === nullMarker && !field.forceNotNull) return this.#builder.set(column, null);
    if (raw === defaultMarker) return this.#builder.setDefault(column);
    const isMarked = splitter.marked[column] === 1;
    const value = isMarked ? splitter.value(text, column) : raw;
    if (isMarked && field.forceNull && value === nullMarker) return this.#builder.set(column, null);
    this.#builder.set(column, fitToColumn(field.type.parse(value, this.#session, field.typmod), field));
  }

  #rejectValue(error: unknown, text: string, column: number): void {
    if (!(error instanceof SqlError)) throw error;
    const { name, type } = this.#fields[column];
    const { rejectLimit, verbosity } = this.#options;
    const value =
      error.code === '22021' ? this.#splitter.raw(text, column) : this.#splitter.value(text, column);
    const context = `${this.#place()}, column ${name}: "${shown(value)}"`;
    if (rejectLimit === 0) {
      this.#explained(error, text).fields.context = context;
      error.fields.hint ??= valueHint(value, type.category);
      throw error;
    }
    if (++this.skipped > rejectLimit) {
      const message = `skipped more than REJECT_LIMIT (${rejectLimit}) rows due to data type incompatibility`;
      throw new SqlError('22P02', message, { context });
    }
    this.#builder.dropRow();
    if (verbosity !== 'verbose') return;
    const message = `skipping row due to data type incompatibility at line ${this.#line} for column "${name}": "${shown(value)}"`;
    this.#session.notify({ severity: 'NOTICE', code: '00000', message });
  }

  #readHeader(text: string): void {
    this.#awaitsHeader = false;
    if (this.#options.header !== 'match')
      return this.#warn(reorderedHeaderWarning(this.#values(text), this.#names));
    const { count } = this.#splitter;
    if (count !== this.#names.length) {
      const message = `wrong number of fields in header line: got ${count}, expected ${this.#names.length}`;
      throw this.#explained(new SqlError('22P04', message), text);
    }
    for (const [at, found] of this.#values(text).entries()) {
      if (found === this.#names[at]) continue;
      const message = `column name mismatch in header line field ${at + 1}: got "${shown(found)}", expected "${this.#names[at]}"`;
      throw new SqlError('22P04', message);
    }
  }

  #noteFirstRow(text: string): void {
    this.#hasRows = true;
    this.#warn(strayHeaderWarning(this.#values(text), this.#names, this.#options));
  }

  #noteBareRow(): void {
    if (!this.#hasBareRow) this.#warn(BARE_ROW_WARNING);
    this.#hasBareRow = true;
  }

  /** For what loads as PostgreSQL would load it, but is probably not what was meant. */
  #warn(warning: Warning | undefined): void {
    if (warning)
      this.#session.notify({ severity: 'WARNING', code: '01000', context: this.#place(), ...warning });
  }

  #values(text: string): string[] {
    const splitter = this.#splitter;
    return Array.from({ length: Math.min(splitter.count, splitter.starts.length) }, (_, field) =>
      this.#options.format === 'csv' ? splitter.value(text, field) : splitter.raw(text, field),
    );
  }

  #explained(error: SqlError, text: string): SqlError {
    const { count, starts } = this.#splitter;
    const row = { text: lineAt(text, starts[0]), count, fields: this.#values(text), isFirst: !this.#hasRows };
    error.fields.hint = likelyCause(row, this.#names, this.#options) ?? error.fields.hint;
    return error;
  }

  #missing(column: number): SqlError {
    return new SqlError('22P04', `missing data for column "${this.#names[column]}"`);
  }

  #place(line = this.#line): string {
    return `COPY ${this.#table}, line ${line}`;
  }
}

/** The value of one to nine digits, or -1 for anything else. */
function smallNumber(text: string, start: number, end: number): number {
  if (start === end || end - start > 9) return -1;
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) return -1;
    number = number * 10 + digit;
  }
  return number;
}

function lineAt(text: string, start: number): string {
  return text.slice(start, start + 10_000).split(/[\r\n]/, 1)[0];
}

function shown(text: string): string {
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text;
}
