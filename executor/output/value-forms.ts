/** Values in the text and binary forms that the protocol and COPY share. */
import type { Encoding } from '../../common/encodings.ts';
import { baseTypeOf, DATE, INT2, INT4, INT8, JSON_TYPE, JSONB, OID } from '../../common/types/index.ts';
import type { SqlType, TypeEnvironment } from '../../common/types/type.ts';
import type { Datum } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { ByteWriter } from './byte-writer.ts';

export type ValueWriter = (out: ByteWriter, value: Datum) => void;

export function isIntegerType({ oid }: SqlType): boolean {
  return oid === INT4.oid || oid === INT8.oid || oid === INT2.oid || oid === OID.oid;
}

function writeInteger(out: ByteWriter, value: Datum): void {
  if (typeof value === 'number') out.digits(value);
  else out.text(String(value));
}

export function textWriter(type: SqlType, environment: TypeEnvironment): ValueWriter {
  if (isIntegerType(type)) return writeInteger;
  if (type.oid === DATE.oid) return dateWriter((day) => DATE.format(day, environment));
  return (out, value) => out.text(type.format(value, environment));
}

const REMEMBERED_DAYS = 2 ** 14;
/** Short results are not worth a table. */
const DAYS_BEFORE_REMEMBERING = 1000;

/** A long result repeats its dates, so their texts are kept, each in the slot that its low bits name. */
export function dateWriter(format: (day: number) => string): ValueWriter {
  let written = 0;
  let days: Float64Array | undefined;
  let texts: string[] = [];
  return (out, value) => {
    const day = value as number;
    if (!days) {
      if (++written < DAYS_BEFORE_REMEMBERING) return out.text(format(day));
      days = new Float64Array(REMEMBERED_DAYS).fill(NaN);
      texts = new Array<string>(REMEMBERED_DAYS).fill('');
    }
    const slot = day & (REMEMBERED_DAYS - 1);
    if (days[slot] !== day) {
      days[slot] = day;
      // The copy is flat, where the original is a chain of its pieces.
      texts[slot] = Buffer.from(format(day)).toString();
    }
    out.text(texts[slot]);
  };
}

/** These binary forms are text in the client's encoding, after a version byte in jsonb's case. */
function isTextInBinary(type: SqlType): boolean {
  const { category, kind, oid } = baseTypeOf(type);
  return category === 'S' || kind === 'enum' || oid === JSON_TYPE.oid || oid === JSONB.oid;
}

export function binaryWriter(type: SqlType, environment: TypeEnvironment): ValueWriter {
  const isText = isTextInBinary(type);
  return (out, value) => {
    const bytes = type.encode(value, environment);
    if (isText && !out.encoding.isUtf8) out.text(Buffer.from(bytes).toString());
    else out.raw(bytes);
  };
}

/** The bytes are copied, so the value does not keep a network buffer alive. */
export function readBinaryValue(
  type: SqlType,
  bytes: Buffer,
  encoding: Encoding,
  environment: TypeEnvironment,
): Datum {
  const own =
    !encoding.isUtf8 && isTextInBinary(type) ? Buffer.from(encoding.decode(bytes)) : Buffer.from(bytes);
  return type.decode(own, environment);
}

/** A field count, then each field after its length: the body of a DataRow, or a row of binary COPY. */
export function writeFields(
  out: ByteWriter,
  writers: readonly ValueWriter[],
  batch: Batch,
  row: number,
): void {
  out.int16(writers.length);
  for (let column = 0; column < writers.length; column++) {
    const value = valueAt(batch.columns[column], row);
    out.int32(-1);
    if (value === null) continue;
    const start = out.length;
    writers[column](out, value);
    out.setInt32(start - 4, out.length - start);
  }
}
