/** Reads COPY's binary format. */
import type { Encoding } from '../../common/encodings.ts';
import { SqlError } from '../../common/errors.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import { readBinaryValue } from '../output/value-forms.ts';
import { BINARY_SIGNATURE, MAX_ROW_BYTES } from './channel.ts';
import { BatchBuilder, fitToColumn, type InputColumn, type ReadBatch, type RowReader } from './rows.ts';

const HEADER_BYTES = BINARY_SIGNATURE.length + 8;

function malformed(message: string): SqlError {
  return new SqlError('22P04', message);
}

export class BinaryReader implements RowReader {
  readonly skipped = 0;
  readonly #builder: BatchBuilder;
  #pieces: Buffer[] = [];
  #pendingBytes = 0;
  /** How many bytes the next row is known to take, at least. */
  #needed = HEADER_BYTES;
  #part: 'header' | 'rows' | 'end' = 'header';
  #line = 1;

  constructor(
    private readonly table: string,
    private readonly columns: readonly InputColumn[],
    private readonly encoding: Encoding,
    private readonly environment: TypeEnvironment,
  ) {
    this.#builder = new BatchBuilder(columns.length);
  }

  *read(piece: Buffer | undefined): Iterable<ReadBatch> {
    try {
      if (piece) yield* this.#readPiece(piece);
      else if (this.#part === 'header') throw malformed('COPY file signature not recognized');
      else if (this.#pendingBytes > 0) throw malformed('unexpected EOF in COPY data');
      else if (this.#builder.length > 0) yield this.#builder.take();
    } catch (error) {
      if (error instanceof SqlError) error.fields.context ??= `COPY ${this.table}, line ${this.#line}`;
      throw error;
    }
  }

  *#readPiece(piece: Buffer): Iterable<ReadBatch> {
    this.#pieces.push(piece);
    this.#pendingBytes += piece.length;
    if (this.#pendingBytes < this.#needed) return;
    const bytes = Buffer.concat(this.#pieces);
    let at = 0;
    for (;;) {
      this.#needed = this.#measure(bytes, at);
      if (this.#needed > MAX_ROW_BYTES) {
        throw new SqlError('54000', `a row of COPY data is longer than ${MAX_ROW_BYTES} bytes`);
      }
      if (at + this.#needed > bytes.length) break;
      if (this.#part === 'header') this.#part = 'rows';
      else if (bytes.readInt16BE(at) === -1) this.#part = 'end';
      else this.#readRow(bytes, at);
      at += this.#needed;
      if (this.#builder.isFull) yield this.#builder.take();
    }
    this.#pieces = [bytes.subarray(at)];
    this.#pendingBytes = bytes.length - at;
  }

  /** The size of what starts at `start`. If that has not all arrived, some size that reaches past the end. */
  #measure(bytes: Buffer, start: number): number {
    if (this.#part === 'header') return measureHeader(bytes);
    if (this.#part === 'end' && start < bytes.length) throw malformed('received copy data after EOF marker');
    if (start + 2 > bytes.length) return this.#part === 'end' ? 1 : 2;
    const count = bytes.readInt16BE(start);
    if (count !== -1 && count !== this.columns.length) {
      throw malformed(`row field count is ${count}, expected ${this.columns.length}`);
    }
    let at = start + 2;
    for (let field = 0; field < count; field++) {
      if (at + 4 > bytes.length) return at + 4 - start;
      const size = bytes.readInt32BE(at);
      if (size < -1) throw malformed('invalid field size');
      at += 4 + Math.max(size, 0);
    }
    return at - start;
  }

  #readRow(bytes: Buffer, start: number): void {
    let at = start + 2;
    for (const [index, column] of this.columns.entries()) {
      const size = bytes.readInt32BE(at);
      at += 4 + Math.max(size, 0);
      try {
        const value =
          size < 0
            ? null
            : readBinaryValue(column.type, bytes.subarray(at - size, at), this.encoding, this.environment);
        this.#builder.set(index, value === null ? null : fitToColumn(value, column));
      } catch (error) {
        if (error instanceof SqlError) {
          error.fields.context = `COPY ${this.table}, line ${this.#line}, column ${column.name}`;
        }
        throw error;
      }
    }
    this.#builder.endRow(this.#line++);
  }
}

function measureHeader(bytes: Buffer): number {
  if (!bytes.subarray(0, BINARY_SIGNATURE.length).equals(BINARY_SIGNATURE)) {
    throw malformed('COPY file signature not recognized');
  }
  if (bytes.readUInt16BE(BINARY_SIGNATURE.length) !== 0) {
    throw malformed('unrecognized critical flags in COPY file header');
  }
  return HEADER_BYTES + bytes.readUInt32BE(HEADER_BYTES - 4);
}
