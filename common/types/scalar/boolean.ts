import { readBinary } from '../binary.ts';
import { defineType, identity, invalidInput, trimSpace } from '../define.ts';

/** Reads any of PostgreSQL's spellings, or an unambiguous prefix of one. */
function parseBoolean(text: string): boolean | undefined {
  const word = trimSpace(text).toLowerCase();
  if (word === '') return undefined;
  if ('true'.startsWith(word) || 'yes'.startsWith(word) || word === 'on' || word === '1') return true;
  if ('false'.startsWith(word) || 'no'.startsWith(word) || ['of', 'off', '0'].includes(word)) return false;
  return undefined;
}

export const BOOL = defineType<boolean>({
  oid: 16,
  name: 'bool',
  displayName: 'boolean',
  category: 'B',
  preferred: true,
  length: 1,
  arrayOid: 1000,
  parse(text) {
    const value = parseBoolean(text);
    if (value === undefined) throw invalidInput('boolean', text);
    return value;
  },
  format: (value) => (value ? 't' : 'f'),
  decode: (bytes) => readBinary(bytes, (reader) => reader.uint8() !== 0),
  encode: (value) => Uint8Array.of(value ? 1 : 0),
  key: identity,
});
