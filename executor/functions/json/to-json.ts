/** Writes SQL values as JSON text. */
import { SqlError } from '../../../common/errors.ts';
import { formatDate, formatTimestamp } from '../../../common/types/datetime/format.ts';
import { isInfinite } from '../../../common/types/datetime/instant.ts';
import { ISO_STYLE } from '../../../common/types/datetime/styles.ts';
import { sessionZone, type TimeZone } from '../../../common/types/datetime/zones.ts';
import {
  baseTypeOf,
  BOOL,
  DATE,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  JSON_TYPE,
  JSONB,
  NUMERIC,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../common/types/index.ts';
import { quoteJson } from '../../../common/types/json/tree.ts';
import type { Field, SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import type { Datum, Int, Row, SqlArray, Value } from '../../../common/values.ts';

export type JsonWriter = (value: Value) => string;

const NUMBER_TYPES = new Set([INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC].map(({ oid }) => oid));

/** ISO 8601, whatever the DateStyle: `2020-01-02T03:04:05+01:00`. */
function formatJsonTimestamp(value: Int, zone?: TimeZone): string {
  const text = formatTimestamp(value, ISO_STYLE, zone).replace(' ', 'T');
  return zone && !isInfinite(value) ? text.replace(/(?<=T.*[+-]\d\d)(?= BC|$)/, ':00') : text;
}

/** An array of records is outside category A, and int2vector is of no array kind. */
function isArray({ kind, category }: SqlType): boolean {
  return kind === 'array' || category === 'A';
}

export function isStructured(type: SqlType): boolean {
  const base = baseTypeOf(type);
  return isArray(base) || base.fields !== undefined;
}

function arrayWriter(write: JsonWriter, separator: string): (array: Datum) => string {
  return (array) => {
    const { elements, dimensions } = array as SqlArray;
    let parts = elements.map(write);
    for (const { length } of dimensions.slice(1).reverse()) {
      const inner = parts;
      parts = Array.from(
        { length: inner.length / length },
        (_, row) => `[${inner.slice(row * length, (row + 1) * length).join(',')}]`,
      );
    }
    return `[${parts.join(separator)}]`;
  };
}

function recordWriter(
  fields: readonly Field[],
  session: TypeEnvironment,
  separator: string,
): (row: Datum) => string {
  const members = fields.map(({ name, type }) => ({
    key: quoteJson(name),
    write: jsonWriter(type, session),
  }));
  return (row) =>
    `{${members.map(({ key, write }, index) => `${key}:${write((row as Row)[index] ?? null)}`).join(separator)}}`;
}

function datumWriter(type: SqlType, session: TypeEnvironment, separator: string): (value: Datum) => string {
  if (isArray(type) && type.element) return arrayWriter(jsonWriter(type.element, session), separator);
  if (type.fields) return recordWriter(type.fields, session, separator);
  switch (type.oid) {
    case BOOL.oid:
    case JSON_TYPE.oid:
    case JSONB.oid:
      return String;
    case DATE.oid:
      return (day) => `"${formatDate(day as number, ISO_STYLE)}"`;
    case TIMESTAMP.oid:
      return (value) => `"${formatJsonTimestamp(value as Int)}"`;
    case TIMESTAMPTZ.oid:
      return (value) => `"${formatJsonTimestamp(value as Int, sessionZone(session))}"`;
  }
  const isNumber = NUMBER_TYPES.has(type.oid);
  return (value) => {
    const text = type.format(value, session);
    return isNumber && !/[NI]/.test(text) ? text : quoteJson(text);
  };
}

/** `separator` goes between the outermost elements or members. */
export function jsonWriter(type: SqlType, session: TypeEnvironment, separator = ','): JsonWriter {
  const write = datumWriter(baseTypeOf(type), session, separator);
  return (value) => (value === null ? 'null' : write(value));
}

/** Writes a scalar as an object's key, which is always quoted. */
export function keyWriter(type: SqlType, session: TypeEnvironment): (value: Datum) => string {
  const write = jsonWriter(type, session);
  const isScalar = !isStructured(type) && ![JSON_TYPE.oid, JSONB.oid].includes(baseTypeOf(type).oid);
  return (value) => {
    if (!isScalar) throw new SqlError('22023', 'key value must be scalar, not array, composite, or json');
    const text = write(value);
    return text[0] === '"' ? text : `"${text}"`;
  };
}
