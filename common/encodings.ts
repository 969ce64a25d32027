/** The character encodings that clients and files may use. The server itself works in Unicode. */
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { SqlError } from './errors.ts';

export interface Encoding {
  /** PostgreSQL's name for it. */
  readonly name: string;
  /** Whether its bytes are UTF-8, so that text needs no conversion. */
  readonly isUtf8: boolean;
  /** Fails with 22021 on bytes that are not text in this encoding, NUL among them. */
  decode(bytes: Buffer, start?: number, end?: number): string;
  /** Fails with 22P05 on a character that it lacks. */
  encode(text: string): Buffer;
}

function hexOf(bytes: Uint8Array): string {
  return [...bytes].map((byte) => `0x${byte.toString(16).padStart(2, '0')}`).join(' ');
}

function invalidBytes(encoding: string, bytes: Uint8Array): SqlError {
  return new SqlError('22021', `invalid byte sequence for encoding "${encoding}": ${hexOf(bytes)}`);
}

function firstInvalidUtf8(bytes: Buffer): Buffer {
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at];
    const length = lead < 0xc0 || lead >= 0xf8 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead === 0 || (lead >= 0x80 && !isUtf8(bytes.subarray(at, at + length)))) {
      return bytes.subarray(at, at + length);
    }
    at += length;
  }
  return bytes;
}

function unicode(name: string): Encoding {
  return {
    name,
    isUtf8: true,
    decode(bytes, start, end) {
      const text = bytes.toString('utf8', start, end);
      if (text.includes('\0') || (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)))) {
        throw invalidBytes('UTF8', firstInvalidUtf8(bytes.subarray(start, end)));
      }
      return text;
    },
    encode: (text) => Buffer.from(text),
  };
}

function converted(name: string, charset: string): Encoding {
  const roundTrips = (text: string): boolean => iconv.decode(iconv.encode(text, charset), charset) === text;
  return {
    name,
    isUtf8: false,
    decode(bytes, start, end) {
      const part = bytes.subarray(start, end);
      const text = iconv.decode(part, charset);
      const fault = text.search(/[\0\ufffd]/);
      if (fault < 0) return text;
      const offset = iconv.encode(text.slice(0, fault), charset).length;
      throw invalidBytes(name, part.subarray(offset, offset + 1));
    },
    encode(text) {
      const bytes = iconv.encode(text, charset);
      if (iconv.decode(bytes, charset) === text && !text.includes('\ufffd')) return bytes;
      const missing = Buffer.from([...text].find((character) => !roundTrips(character)) ?? '\ufffd');
      throw new SqlError(
        '22P05',
        `character with byte sequence ${hexOf(missing)} in encoding "UTF8" has no equivalent in encoding "${name}"`,
      );
    },
  };
}

export const UTF8 = unicode('UTF8');

/** PostgreSQL's name, the converter's name, then other spellings. */
const CONVERTED: readonly (readonly string[])[] = [
  ...[1, 2, 3, 4, 9, 10, 13, 14, 15, 16].map((part, index) => [`LATIN${index + 1}`, `iso-8859-${part}`]),
  ...[5, 6, 7, 8].map((part) => [`ISO_8859_${part}`, `iso-8859-${part}`]),
  ...[866, 874, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258].map((page) => [
    `WIN${page}`,
    `cp${page}`,
    `windows${page}`,
  ]),
  ['KOI8R', 'koi8-r', 'koi8'],
  ['KOI8U', 'koi8-u'],
  ['SJIS', 'shift_jis', 'mskanji', 'win932', 'windows932'],
  ['EUC_JP', 'euc-jp'],
  ['EUC_CN', 'gb2312'],
  ['EUC_KR', 'euc-kr'],
  ['UHC', 'cp949', 'win949', 'windows949'],
  ['GBK', 'gbk', 'win936', 'windows936'],
  ['GB18030', 'gb18030'],
  ['BIG5', 'big5', 'win950', 'windows950'],
];

function simplified(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '');
}

const BY_NAME = new Map<string, Encoding>([
  ['utf8', UTF8],
  ['unicode', UTF8],
  // As in PostgreSQL, this asks for no conversion.
  ['sqlascii', unicode('SQL_ASCII')],
  ...CONVERTED.flatMap((names) => {
    const encoding = converted(names[0], names[1]);
    return names.map((name): [string, Encoding] => [simplified(name), encoding]);
  }),
]);

/** Case and punctuation do not count. */
export function findEncoding(name: string): Encoding | undefined {
  return BY_NAME.get(simplified(name));
}
