/** The date and time types. */
import { SqlError } from '../../errors.ts';
import { toInt, type Int, type Interval, type ZonedTime } from '../../values.ts';
import { int32Bytes, int64Bytes, readBinary, type BinaryReader } from '../binary.ts';
import { defineType, identity, type TypeDefinition } from '../define.ts';
import { formatInterval } from './format-interval.ts';
import { formatDate, formatTime, formatTimestamp } from './format.ts';
import {
  checkedDate,
  checkedTimestamp,
  DAY,
  isInfinite,
  outOfRange,
  roundToPrecision,
  SECOND,
} from './instant.ts';
import { INTERVAL_MODIFIER } from './interval-fields.ts';
import { intervalLength } from './interval.ts';
import { readInterval } from './read-interval.ts';
import { readDate, readTime, readTimestamp, readTimestampTz, readZonedTime } from './read.ts';
import { dateStyleOf } from './styles.ts';
import { formatOffset, sessionZone } from './zones.ts';

export { canonicalTimeZone } from './zone-setting.ts';

/** On the wire, the extremes of the integer stand for the infinities. */
const MAX_INT32 = 2 ** 31 - 1;
const MAX_INT64 = 2n ** 63n - 1n;
const OFFSET_LIMIT = 16 * 3600;

function precisionModifier<T extends Int | ZonedTime>(
  name: string,
  hasZone: boolean,
  apply: (value: T, precision: number) => T,
): TypeDefinition<T>['modifier'] {
  return {
    fromArguments(numbers) {
      if (numbers.length !== 1) throw new SqlError('22023', 'invalid type modifier');
      if (numbers[0] >= 0) return Math.min(numbers[0], 6);
      const type = `${name.toUpperCase()}(${numbers[0]})${hasZone ? ' WITH TIME ZONE' : ''}`;
      throw new SqlError('22023', `${type} precision must not be negative`);
    },
    display: (typmod) => `${name}(${typmod}) ${hasZone ? 'with' : 'without'} time zone`,
    apply,
  };
}

export const DATE = defineType<number>({
  oid: 1082,
  name: 'date',
  category: 'D',
  length: 4,
  arrayOid: 1182,
  parse: readDate,
  format: (day, environment) => formatDate(day, dateStyleOf(environment)),
  decode(bytes) {
    const day = readBinary(bytes, (reader) => reader.int32());
    return day === MAX_INT32 || day === ~MAX_INT32 ? day * Infinity : checkedDate(day);
  },
  encode: (day) => int32Bytes(Math.max(~MAX_INT32, Math.min(day, MAX_INT32))),
  key: identity,
  numbersAreKeys: true,
});

function decodeTime(reader: BinaryReader): number {
  const micros = reader.int64();
  if (micros < 0 || micros > DAY) throw outOfRange('time');
  return Number(micros);
}

function roundTime(micros: number, precision: number): number {
  return Number(roundToPrecision(micros, precision));
}

export const TIME = defineType<number>({
  oid: 1083,
  name: 'time',
  displayName: 'time without time zone',
  category: 'D',
  length: 8,
  arrayOid: 1183,
  parse: readTime,
  format: formatTime,
  decode: (bytes) => readBinary(bytes, decodeTime),
  encode: int64Bytes,
  key: identity,
  numbersAreKeys: true,
  modifier: precisionModifier('time', false, roundTime),
});

export const TIMETZ = defineType<ZonedTime>({
  oid: 1266,
  name: 'timetz',
  displayName: 'time with time zone',
  category: 'D',
  length: 12,
  arrayOid: 1270,
  parse: readZonedTime,
  format: ({ micros, offset }) => formatTime(micros) + formatOffset(offset),
  decode(bytes) {
    const value = readBinary(bytes, (reader) => ({ micros: decodeTime(reader), offset: 0 - reader.int32() }));
    if (Math.abs(value.offset) >= OFFSET_LIMIT)
      throw new SqlError('22009', 'time zone displacement out of range');
    return value;
  },
  encode: ({ micros, offset }) => Buffer.concat([int64Bytes(micros), int32Bytes(-offset)]),
  // By the time in UTC, then from east to west.
  key: ({ micros, offset }) => toInt((BigInt(micros - offset * SECOND) << 21n) - BigInt(offset)),
  modifier: precisionModifier<ZonedTime>('time', true, ({ micros, offset }, precision) => ({
    micros: roundTime(micros, precision),
    offset,
  })),
});

const TIMESTAMP_TRAITS = {
  category: 'D',
  length: 8,
  decode(bytes: Buffer): Int {
    const value = readBinary(bytes, (reader) => reader.int64());
    return value === MAX_INT64 || value === ~MAX_INT64 ? Number(value) * Infinity : checkedTimestamp(value);
  },
  encode: (value: Int) => int64Bytes(isInfinite(value) ? (value > 0 ? MAX_INT64 : ~MAX_INT64) : value),
  key: identity<Int>,
  numbersAreKeys: true,
};

export const TIMESTAMP = defineType<Int>({
  ...TIMESTAMP_TRAITS,
  oid: 1114,
  name: 'timestamp',
  displayName: 'timestamp without time zone',
  arrayOid: 1115,
  parse: readTimestamp,
  format: (value, environment) => formatTimestamp(value, dateStyleOf(environment)),
  modifier: precisionModifier('timestamp', false, roundToPrecision),
});

export const TIMESTAMPTZ = defineType<Int>({
  ...TIMESTAMP_TRAITS,
  oid: 1184,
  name: 'timestamptz',
  displayName: 'timestamp with time zone',
  preferred: true,
  arrayOid: 1185,
  parse: readTimestampTz,
  format: (value, environment) => formatTimestamp(value, dateStyleOf(environment), sessionZone(environment)),
  modifier: precisionModifier('timestamp', true, roundToPrecision),
});

export const INTERVAL = defineType<Interval>({
  oid: 1186,
  name: 'interval',
  category: 'T',
  preferred: true,
  length: 16,
  arrayOid: 1187,
  parse: readInterval,
  format: (value, environment) => formatInterval(value, environment.setting('IntervalStyle')),
  decode: (bytes) =>
    readBinary(bytes, (reader) => {
      const [micros, days, months] = [reader.int64(), reader.int32(), reader.int32()];
      return { months, days, micros };
    }),
  encode: ({ months, days, micros }) =>
    Buffer.concat([int64Bytes(micros), int32Bytes(days), int32Bytes(months)]),
  key: intervalLength,
  modifier: INTERVAL_MODIFIER,
});
