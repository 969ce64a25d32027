import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compositeKey, floatKey, textKey } from '../../common/types/keys.ts';
import { compareDecimals, decimalKey } from '../../common/types/scalar/decimal.ts';
import { compareKeys, toInt, type Key } from '../../common/values.ts';

const OPTIONS = { seed: 1, numRuns: 2000 };
const text = fc.string({ unit: fc.constantFrom(...'\0\x01\x02a~\x7fé\ue000\uffff😀😁'), maxLength: 3 });
const integer = fc.oneof(fc.bigInt(-20n, 20n), fc.bigInt(-(10n ** 40n), 10n ** 40n)).map(toInt);
const float = fc
  .oneof(
    fc.double(),
    fc.integer({ min: -9, max: 9 }).map((n) => n / 4),
  )
  .map(floatKey);
const decimal = fc.record({ units: integer, scale: fc.oneof(fc.nat(2), fc.nat(90)) });

test('text keys order as UTF-8 bytes do', () => {
  const agrees = (a: string, b: string) =>
    compareKeys(textKey(a), textKey(b)) === Buffer.compare(Buffer.from(a), Buffer.from(b));
  fc.assert(fc.property(text, text, agrees), OPTIONS);
});

test('numeric keys order as the numbers do', () => {
  fc.assert(
    fc.property(
      decimal,
      decimal,
      (a, b) => compareKeys(decimalKey(a), decimalKey(b)) === compareDecimals(a, b),
    ),
    OPTIONS,
  );
});

test('composite keys order by their parts', () => {
  const row = fc.tuple(fc.option(text), fc.option(float), fc.option(integer), fc.option(fc.boolean()));
  const agrees = (a: (Key | null)[], other: (Key | null)[], shared: number) => {
    const b = [...a.slice(0, shared), ...other.slice(shared)];
    const expected = a.reduce<number>((order, key, index) => order || compareKeys(key, b[index]), 0);
    return compareKeys(compositeKey(a), compositeKey(b)) === expected;
  };
  fc.assert(fc.property(row, row, fc.nat(3), agrees), OPTIONS);
});

test('keys keep the forms that indexes on disk hold', () => {
  expect(decimalKey({ units: 12500, scale: 3 })).toBe('dR125');
  expect(decimalKey({ units: -5, scale: 2 })).toBe('bQ4:');
  expect(textKey('a😀')).toBe('a\uffff😀');
  expect(compositeKey([42, -7, 'a', null, true])).toBe('R42O2"a\0~!');
});
