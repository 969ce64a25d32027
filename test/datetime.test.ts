import fc from 'fast-check';
import { expect, test } from 'vitest';
import { civilFromDay, dayFromCivil, UNIX_EPOCH_DAY, weekday } from '../common/types/datetime/calendar.ts';
import { findZone } from '../common/types/datetime/zones.ts';
import { DATE, INTERVAL, TIMESTAMP, TIMESTAMPTZ } from '../common/types/index.ts';
import type { SqlType } from '../common/types/type.ts';
import { toInt, type Datum } from '../common/values.ts';

const RUNS = { seed: 1, numRuns: 500 };

function sessionWith(settings: Record<string, string>) {
  const all = { TimeZone: 'UTC', DateStyle: 'ISO, MDY', IntervalStyle: 'postgres', ...settings };
  return { setting: (name: keyof typeof all) => all[name] } as never;
}

function expectRoundTrips(type: SqlType, value: Datum, session: never) {
  expect(type.parse(type.format(value, session), session)).toEqual(value);
  expect(type.decode(Buffer.from(type.encode(value, session)), session)).toEqual(value);
}

test("the calendar agrees with JavaScript's", () => {
  const agrees = (day: number) => {
    const date = new Date((day - UNIX_EPOCH_DAY) * 86_400_000);
    const civil = { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
    expect([civilFromDay(day), weekday(day)]).toEqual([civil, date.getUTCDay()]);
    expect(dayFromCivil(civil.year, civil.month, civil.day)).toBe(day);
  };
  fc.assert(fc.property(fc.integer({ min: -2_451_545, max: 90_000_000 }), agrees), RUNS);
  for (const year of [1900, 2000, 2100, 2400])
    for (let day = 57; day < 63; day++) agrees(dayFromCivil(year, 1, day));
});

test('cached zone offsets agree with Intl, far into the future too', () => {
  const zones = fc.constantFrom('America/Sao_Paulo', 'Europe/London', 'Australia/Lord_Howe', 'Pacific/Apia');
  const seconds = fc.oneof(fc.integer({ min: -4e9, max: 2e9 }), fc.integer({ min: 0, max: 2e11 }));
  const agrees = (timeZone: string, second: number) => {
    const instant = Date.UTC(2000, 0, 1) + second * 1000;
    const wallTime = new Date(instant).toLocaleString('sv', { timeZone }).replace(' ', 'T');
    expect(findZone(timeZone)!.offsetAt(second) * 1000).toBe(Date.parse(`${wallTime}Z`) - instant);
  };
  fc.assert(fc.property(zones, seconds, agrees), RUNS);
});

test('dates and timestamps read back exactly, in text and binary', () => {
  const micros = fc.oneof(
    fc.bigInt({ min: -(2n * 10n ** 17n), max: 3n * 10n ** 18n }),
    fc.bigInt({ min: -(2n ** 54n), max: 2n ** 54n }),
  );
  const styles = fc.constantFrom('ISO, MDY', 'SQL, DMY', 'Postgres, MDY', 'German, DMY');
  const survives = (value: bigint, DateStyle: string) => {
    expectRoundTrips(DATE, Number(value / 86_400_000_000n), sessionWith({ DateStyle }));
    expectRoundTrips(TIMESTAMP, toInt(value), sessionWith({ DateStyle }));
    expectRoundTrips(TIMESTAMPTZ, toInt(value), sessionWith({ TimeZone: 'America/St_Johns' }));
  };
  fc.assert(fc.property(micros, styles, survives), RUNS);
});

test('intervals read back exactly, in every style', () => {
  const field = fc.oneof(fc.constant(0), fc.integer({ min: -1e9, max: 1e9 }));
  const micros = fc.oneof(field, fc.bigInt({ min: -(2n ** 62n), max: 2n ** 62n }).map(toInt));
  const styles = fc.constantFrom('postgres', 'postgres_verbose', 'sql_standard', 'iso_8601');
  const intervals = fc.record({ months: field, days: field, micros });
  fc.assert(
    fc.property(intervals, styles, (value, IntervalStyle) =>
      expectRoundTrips(INTERVAL, value, sessionWith({ IntervalStyle })),
    ),
    RUNS,
  );
});
