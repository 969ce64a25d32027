import { SqlError } from '../../errors.ts';
import { asBuffer } from '../binary.ts';
import { defineType, identity } from '../define.ts';

/** Reads pairs of hex digits, with white space allowed between pairs. */
export function decodeHex(text: string): Buffer {
  const quick = /[^\da-f]/i.test(text) || text.length % 2 === 1 ? undefined : Buffer.from(text, 'hex');
  if (quick) return quick;
  let digits = '';
  for (const character of text) {
    if (digits.length % 2 === 0 && ' \n\t\r'.includes(character)) continue;
    if (!/[\da-f]/i.test(character)) throw new SqlError('22023', `invalid hexadecimal digit: "${character}"`);
    digits += character;
  }
  if (digits.length % 2 === 1) throw new SqlError('22023', 'invalid hexadecimal data: odd number of digits');
  return Buffer.from(digits, 'hex');
}

/** One character for each byte, so that string operations can work on bytes. */
export function toByteString(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('latin1');
}

export function fromByteString(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

export function decodeEscapes(text: string): Buffer {
  const unescaped = toByteString(Buffer.from(text)).replace(
    /\\(\\|[0-3][0-7]{2})?/g,
    (_, escape?: string) => {
      if (escape === undefined) throw new SqlError('22P02', 'invalid input syntax for type bytea');
      return escape === '\\' ? escape : String.fromCharCode(parseInt(escape, 8));
    },
  );
  return fromByteString(unescaped);
}

/** Doubles each backslash that `needsEscape` matches, and writes its other matches in octal. */
export function encodeEscapes(bytes: Uint8Array, needsEscape: RegExp): string {
  return toByteString(bytes).replace(needsEscape, (byte) =>
    byte === '\\' ? '\\\\' : `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`,
  );
}

export const BYTEA = defineType<Uint8Array>({
  oid: 17,
  name: 'bytea',
  category: 'U',
  length: -1,
  arrayOid: 1001,
  parse: (text) => (text.startsWith('\\x') ? decodeHex(text.slice(2)) : decodeEscapes(text)),
  format: (value, environment) =>
    environment.setting('bytea_output') === 'escape'
      ? encodeEscapes(value, /[^ -~]|\\/g)
      : `\\x${asBuffer(value).toString('hex')}`,
  decode: (bytes) => Uint8Array.from(bytes),
  encode: identity,
  key: toByteString,
});
