import { findEncoding, type Encoding } from '../../../common/encodings.ts';
import { SqlError } from '../../../common/errors.ts';
import { asBuffer } from '../../../common/types/binary.ts';
import { BYTEA, INT4, INT8, NAME, TEXT } from '../../../common/types/index.ts';
import { checkValueSize } from '../../../common/types/limits.ts';
import {
  decodeEscapes,
  decodeHex,
  encodeEscapes,
  fromByteString,
  toByteString,
} from '../../../common/types/scalar/bytea.ts';
import { characterCount } from '../../../common/types/scalar/characters.ts';
import type { Int } from '../../../common/values.ts';
import { fn, operator, STABLE, withAliases, type Definition } from '../define.ts';
import { overlay, position, substring, TRIMMERS } from './strings.ts';

function decodeBase64(text: string): Buffer {
  const symbols = text.replace(/[ \t\n\r]/g, '');
  const stray = /[^A-Za-z\d+/=]/u.exec(symbols)?.[0];
  const invalid = (message: string): SqlError => new SqlError('22023', message);
  if (stray) throw invalid(`invalid symbol "${stray}" found while decoding base64 sequence`);
  const padding = symbols.indexOf('=');
  if (padding >= 0 && padding % 4 < 2) throw invalid('unexpected "=" while decoding base64 sequence');
  if (symbols.length % 4 !== 0) throw invalid('invalid base64 end sequence');
  return Buffer.from(symbols, 'base64');
}

const FORMATS = new Map<string, { encode(bytes: Buffer): string; decode(text: string): Buffer }>([
  ['hex', { encode: (bytes) => bytes.toString('hex'), decode: decodeHex }],
  [
    'base64',
    { encode: (bytes) => bytes.toString('base64').replace(/.{76}(?<!=)/g, '$&\n'), decode: decodeBase64 },
  ],
  ['escape', { encode: (bytes) => encodeEscapes(bytes, /[\0\\\x80-\xff]/g), decode: decodeEscapes }],
]);

function formatNamed(name: string): { encode(bytes: Buffer): string; decode(text: string): Buffer } {
  const format = FORMATS.get(name.toLowerCase());
  if (!format) throw new SqlError('22023', `unrecognized encoding: "${name}"`);
  return format;
}

function encodingNamed(name: string, role: 'source' | 'destination'): Encoding {
  const encoding = findEncoding(name);
  if (!encoding) throw new SqlError('22023', `invalid ${role} encoding name "${name}"`);
  return encoding;
}

const convertFrom = (bytes: Uint8Array, name: string): string =>
  encodingNamed(name, 'source').decode(asBuffer(bytes));
const convertTo = (text: string, name: string): Buffer => encodingNamed(name, 'destination').encode(text);

export function checkIndex(index: Int, count: number): number {
  if (index >= 0 && index < count) return Number(index);
  throw new SqlError('2202E', `index ${index} out of valid range, 0..${count - 1}`);
}

function withByte(bytes: Uint8Array, index: number, byte: number): Uint8Array {
  const copy = Uint8Array.from(bytes);
  copy[checkIndex(index, bytes.length)] = byte;
  return copy;
}

export function checkBit(bit: number): void {
  if (bit !== 0 && bit !== 1) throw new SqlError('22023', 'new bit must be 0 or 1');
}

function getBit(bytes: Uint8Array, index: Int): number {
  const at = checkIndex(index, bytes.length * 8);
  return (bytes[at >> 3] >> (at & 7)) & 1;
}

function setBit(bytes: Uint8Array, index: Int, bit: number): Uint8Array {
  const at = checkIndex(index, bytes.length * 8);
  checkBit(bit);
  return withByte(bytes, at >> 3, (bytes[at >> 3] & ~(1 << (at & 7))) | (bit << (at & 7)));
}

function countBits(bytes: Uint8Array): number {
  let count = 0;
  for (const byte of bytes) for (let rest = byte; rest !== 0; rest &= rest - 1) count++;
  return count;
}

function concatenateBytes(a: Uint8Array, b: Uint8Array): Uint8Array {
  checkValueSize(a.length + b.length);
  return Buffer.concat([a, b]);
}

const sliceBytes = (bytes: Uint8Array, start: number, count?: number): Uint8Array =>
  fromByteString(substring(toByteString(bytes), start, count));
const overlayBytes = (bytes: Uint8Array, insert: Uint8Array, start: number, count?: number): Uint8Array =>
  fromByteString(overlay(toByteString(bytes), toByteString(insert), start, count));

export const definitions: Definition[] = [
  operator('||', [BYTEA, BYTEA], BYTEA, concatenateBytes),
  ...['length', 'octet_length'].map((name) => fn(name, [BYTEA], INT4, (bytes) => bytes.length)),
  fn('bit_length', [BYTEA], INT4, (bytes) => bytes.length * 8),
  fn('length', [BYTEA, NAME], INT4, (bytes, name) => characterCount(convertFrom(bytes, name)), STABLE),
  ...withAliases(fn('substring', [BYTEA, INT4], BYTEA, sliceBytes), 'substr'),
  ...withAliases(fn('substring', [BYTEA, INT4, INT4], BYTEA, sliceBytes), 'substr'),
  fn('overlay', [BYTEA, BYTEA, INT4], BYTEA, overlayBytes),
  fn('overlay', [BYTEA, BYTEA, INT4, INT4], BYTEA, overlayBytes),
  fn('position', [BYTEA, BYTEA], INT4, (bytes, sought) =>
    position(toByteString(bytes), toByteString(sought)),
  ),
  ...Object.entries(TRIMMERS).map(([name, trim]) =>
    fn(name, [BYTEA, BYTEA], BYTEA, (bytes, set) =>
      fromByteString(trim(toByteString(bytes), toByteString(set))),
    ),
  ),
  fn('get_byte', [BYTEA, INT4], INT4, (bytes, index) => bytes[checkIndex(index, bytes.length)]),
  fn('set_byte', [BYTEA, INT4, INT4], BYTEA, withByte),
  fn('get_bit', [BYTEA, INT8], INT4, getBit),
  fn('set_bit', [BYTEA, INT8, INT4], BYTEA, setBit),
  fn('bit_count', [BYTEA], INT8, countBits),
  fn('encode', [BYTEA, TEXT], TEXT, (bytes, name) => formatNamed(name).encode(asBuffer(bytes))),
  fn('decode', [TEXT, TEXT], BYTEA, (text, name) => formatNamed(name).decode(text)),
  fn('convert_from', [BYTEA, NAME], TEXT, convertFrom, STABLE),
  fn('convert_to', [TEXT, NAME], BYTEA, convertTo, STABLE),
  fn(
    'convert',
    [BYTEA, NAME, NAME],
    BYTEA,
    (bytes, from, to) => convertTo(convertFrom(bytes, from), to),
    STABLE,
  ),
];
