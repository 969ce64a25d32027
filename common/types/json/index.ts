/** json keeps its text as written; jsonb keeps the text it prints. */
import { SqlError } from '../../errors.ts';
import { decodeText } from '../binary.ts';
import { defineType, identity } from '../define.ts';
import { parseJson, validateJson } from './parse.ts';
import { formatJsonb, jsonbKey } from './tree.ts';

const JSONB_WIRE_VERSION = 1;

export function normalizeJson(text: string): string {
  return formatJsonb(parseJson(text));
}

export const JSON_TYPE = defineType<string>({
  oid: 114,
  name: 'json',
  category: 'U',
  length: -1,
  arrayOid: 199,
  parse: validateJson,
  format: identity,
  decode: (bytes) => validateJson(decodeText(bytes)),
  encode: (text) => Buffer.from(text),
});

export const JSONB = defineType<string>({
  oid: 3802,
  name: 'jsonb',
  category: 'U',
  length: -1,
  arrayOid: 3807,
  parse: normalizeJson,
  format: identity,
  decode(bytes) {
    if (bytes[0] !== JSONB_WIRE_VERSION) {
      throw new SqlError('22P03', `unsupported jsonb version number ${bytes[0] ?? 0}`);
    }
    return normalizeJson(decodeText(bytes.subarray(1)));
  },
  encode: (text) => Buffer.from(String.fromCharCode(JSONB_WIRE_VERSION) + text),
  key: (text) => jsonbKey(parseJson(text)),
});
