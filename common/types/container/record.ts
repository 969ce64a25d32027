import { SqlError, unsupported } from '../../errors.ts';
import { quoteIdentifier } from '../../identifiers.ts';
import type { Row, Value } from '../../values.ts';
import { int32Bytes, readBinary, sizedBytes, type BinaryReader } from '../binary.ts';
import { defineType, trimSpace, type TypeDefinition, type TypeOf } from '../define.ts';
import { compositeKey, keyOf } from '../keys.ts';
import type { Field, TypeEnvironment } from '../type.ts';
import { checkBinaryOid } from './array.ts';

function quoteField(text: string): string {
  return /^$|[(),"\\ \t\n\r\v\f]/.test(text) ? `"${text.replace(/["\\]/g, '$&$&')}"` : text;
}

/** Splits `(a,"b c",)` into exactly `count` texts. An empty, unquoted one is NULL. */
function splitRecord(literal: string, count: number): (string | null)[] {
  const malformed = (detail: string): SqlError =>
    new SqlError('22P02', `malformed record literal: "${literal}"`, { detail });
  const text = trimSpace(literal);
  if (text[0] !== '(') throw malformed('Missing left parenthesis.');
  const fields: (string | null)[] = [];
  let offset = 1;
  while (fields.length < count) {
    if (fields.length > 0 && text[offset++] !== ',') throw malformed('Too few columns.');
    const start = offset;
    let field = '';
    for (let quoted = false; quoted || (text[offset] !== ',' && text[offset] !== ')'); offset++) {
      if (offset >= text.length) throw malformed('Unexpected end of input.');
      if (text[offset] === '\\' || (quoted && text.startsWith('""', offset))) field += text[++offset];
      else if (text[offset] === '"') quoted = !quoted;
      else field += text[offset];
    }
    fields.push(offset === start ? null : field);
  }
  if (text[offset] !== ')') throw malformed('Too many columns.');
  if (offset + 1 < text.length) throw malformed('Junk after right parenthesis.');
  return fields;
}

function limited({ type, typmod = -1 }: Field, value: Value): Value {
  return value !== null && typmod >= 0 && type.modifier ? type.modifier.apply(value, typmod, false) : value;
}

function readRecord(reader: BinaryReader, fields: readonly Field[], environment: TypeEnvironment): Row {
  const count = reader.int32();
  if (count !== fields.length) {
    throw new SqlError('42804', `wrong number of columns: ${count}, expected ${fields.length}`);
  }
  return fields.map((field) => {
    checkBinaryOid(reader.int32() >>> 0, field.type, 'type');
    const bytes = reader.sized();
    return limited(field, bytes && field.type.decode(bytes, environment));
  });
}

type Forms = Pick<
  TypeDefinition<Row>,
  'fields' | 'length' | 'parse' | 'format' | 'decode' | 'encode' | 'key'
>;

/** A stored row may be shorter than its type, if the type has gained fields since. */
function rowForms(fields: readonly Field[]): Forms {
  const each = <T>(row: Row, convert: (field: Field, value: Value) => T): T[] =>
    fields.map((field, index) => convert(field, row[index] ?? null));
  return {
    fields,
    length: -1,
    parse: (text, environment) =>
      splitRecord(text, fields.length).map((item, index) =>
        item === null ? null : limited(fields[index], fields[index].type.parse(item, environment)),
      ),
    format(row, environment) {
      const texts = each(row, ({ type }, value) =>
        value === null ? '' : quoteField(type.format(value, environment)),
      );
      return `(${texts.join(',')})`;
    },
    decode: (bytes, environment) => readBinary(bytes, (reader) => readRecord(reader, fields, environment)),
    encode(row, environment) {
      const items = each(row, ({ type }, value) => [
        int32Bytes(type.oid),
        sizedBytes(value === null ? null : type.encode(value, environment)),
      ]);
      return Buffer.concat([int32Bytes(fields.length), ...items.flat()]);
    },
    key: fields.every(({ type }) => type.key)
      ? (row) => compositeKey(each(row, ({ type }, value) => keyOf(type, value)))
      : undefined,
  };
}

const ANONYMOUS = {
  oid: 2249,
  name: 'record',
  kind: 'pseudo',
  category: 'P',
  length: -1,
  arrayOid: 2287,
} as const;

function refuseInput(): never {
  throw new SqlError('0A000', 'input of anonymous composite types is not implemented');
}

function refuseOutput(): never {
  throw unsupported('output of a record whose fields are not known');
}

/** `record` with unknown fields, as in signatures. */
export const RECORD = defineType<Row>({
  ...ANONYMOUS,
  parse: refuseInput,
  decode: refuseInput,
  format: refuseOutput,
  encode: refuseOutput,
});

/** `record` with known fields. */
export function recordType(fields: readonly Field[]): TypeOf<Row> {
  return defineType<Row>({ ...ANONYMOUS, ...rowForms(fields), parse: refuseInput, decode: refuseInput });
}

export interface UserTypeName {
  readonly oid: number;
  readonly name: string;
  readonly arrayOid: number;
  /** The quoted name, unless given. */
  readonly displayName?: string;
}

export function namesOf({ oid, name, arrayOid, displayName }: UserTypeName): Required<UserTypeName> {
  return { oid, name, arrayOid, displayName: displayName ?? quoteIdentifier(name) };
}

export function compositeType(type: UserTypeName & { readonly fields: readonly Field[] }): TypeOf<Row> {
  return defineType<Row>({ ...namesOf(type), kind: 'composite', category: 'C', ...rowForms(type.fields) });
}
