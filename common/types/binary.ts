/** The pieces of PostgreSQL's big-endian binary forms. */
import { isUtf8 } from 'node:buffer';
import { SqlError } from '../errors.ts';
import { toInt, type Int } from '../values.ts';

export class BinaryReader {
  #offset = 0;

  constructor(private readonly source: Buffer) {}

  get remaining(): number {
    return this.source.length - this.#offset;
  }

  uint8(): number {
    return this.source.readUInt8(this.#advance(1));
  }

  int16(): number {
    return this.source.readInt16BE(this.#advance(2));
  }

  int32(): number {
    return this.source.readInt32BE(this.#advance(4));
  }

  int64(): Int {
    return toInt(this.source.readBigInt64BE(this.#advance(8)));
  }

  bytes(length: number): Buffer {
    return this.source.subarray(this.#advance(length), this.#offset);
  }

  /** A length, then that many bytes. A length of -1 is NULL. */
  sized(): Buffer | null {
    const length = this.int32();
    if (length === -1) return null;
    if (length < 0 || length > this.remaining)
      throw new SqlError('22P03', 'insufficient data left in message');
    return this.bytes(length);
  }

  #advance(length: number): number {
    if (length > this.remaining) throw new SqlError('08P01', 'insufficient data left in message');
    this.#offset += length;
    return this.#offset - length;
  }
}

/** Reads one value that must use up `bytes` exactly. */
export function readBinary<T>(bytes: Buffer, read: (reader: BinaryReader) => T): T {
  const reader = new BinaryReader(bytes);
  const value = read(reader);
  if (reader.remaining > 0) throw new SqlError('22P03', 'incorrect binary data format');
  return value;
}

export function int16Bytes(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(2);
  bytes.writeInt16BE((value << 16) >> 16);
  return bytes;
}

export function int32Bytes(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value | 0);
  return bytes;
}

export function int64Bytes(value: Int): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(BigInt(value));
  return bytes;
}

/** The reverse of `BinaryReader.sized`. */
export function sizedBytes(bytes: Uint8Array | null): Buffer {
  return bytes === null ? int32Bytes(-1) : Buffer.concat([int32Bytes(bytes.length), bytes]);
}

/** A Buffer over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Decodes UTF-8, refusing what a text value cannot hold. */
export function decodeText(bytes: Buffer): string {
  if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
  for (let offset = 0; ;) {
    const character = bytes.subarray(offset, offset + sequenceLength(bytes[offset]));
    if (character[0] === 0 || !isUtf8(character)) {
      const shown = [...character].map((byte) => `0x${byte.toString(16).padStart(2, '0')}`).join(' ');
      throw new SqlError('22021', `invalid byte sequence for encoding "UTF8": ${shown}`);
    }
    offset += character.length;
  }
}

function sequenceLength(lead: number): number {
  if (lead < 0xc0 || lead >= 0xf8) return 1;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}
