import { expect, test } from 'vitest';
import { Dictionary } from '../../common/vector.ts';
import { KeyIds, NO_ID } from '../../executor/vectors/keys.ts';

test('keys of every kind are numbered in the order of their first rows', () => {
  const odd = [
    '',
    '\0',
    '\0\0',
    'a',
    'a\0',
    '\uffff\u8000',
    '😀',
    'x'.repeat(64),
    'x'.repeat(65),
    7,
    7n ** 30n,
    null,
  ];
  const keys = Array.from({ length: 30_000 }, (_, i) =>
    i % 97 === 0 ? odd[(i / 97) % odd.length] : `k${(i * i) % 9973}`,
  );
  const expected = new Map([...new Set(keys)].map((key, id) => [key, id]));
  const table = new KeyIds(true);
  expect([...table.ids(keys, true)]).toEqual(keys.map((key) => expected.get(key)));
  expect([...table.ids(['k', 'a', 'x'.repeat(63)], false)]).toEqual([NO_ID, expected.get('a'), NO_ID]);
  expect([...table.ids(new Dictionary(Int32Array.of(1, 0), ['k1', '']), false)]).toEqual(
    ['', 'k1'].map((key) => expected.get(key)),
  );
  expect(table.size).toBe(expected.size);
});
