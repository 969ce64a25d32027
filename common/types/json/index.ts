/** json keeps its text as written; jsonb and jsonpath keep the text they print. */
import { SqlError } from '../../errors.ts';
import { decodeText } from '../binary.ts';
import { defineType, identity, type TypeDefinition } from '../define.ts';
import { parseJson, validateJson } from './parse.ts';
import { parseJsonPath } from './path/parse.ts';
import { formatJsonPath } from './path/syntax.ts';
import { formatJsonb, jsonbKey } from './tree.ts';

const WIRE_VERSION = 1;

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

/** The binary form is a version number, then the text. */
function textForms(
  name: string,
  normalize: (text: string) => string,
): Omit<TypeDefinition<string>, 'oid' | 'arrayOid'> {
  return {
    name,
    category: 'U',
    length: -1,
    parse: normalize,
    format: identity,
    decode(bytes) {
      if (bytes[0] === WIRE_VERSION) return normalize(decodeText(bytes.subarray(1)));
      throw new SqlError('22P03', `unsupported ${name} version number ${bytes[0] ?? 0}`);
    },
    encode: (text) => Buffer.from(String.fromCharCode(WIRE_VERSION) + text),
  };
}

export const JSONB = defineType<string>({
  ...textForms('jsonb', normalizeJson),
  oid: 3802,
  arrayOid: 3807,
  key: (text) => jsonbKey(parseJson(text)),
});

export const JSONPATH = defineType<string>({
  ...textForms('jsonpath', (text) => formatJsonPath(parseJsonPath(text))),
  oid: 4072,
  arrayOid: 4073,
});
