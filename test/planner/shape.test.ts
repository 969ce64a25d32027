import { beforeAll, expect, test } from 'vitest';
import { loadParser, parse } from '../../planner/syntax/parse.ts';
import { parameterize, scanShape } from '../../planner/syntax/shape.ts';

beforeAll(loadParser);

function lifted(sql: string) {
  const { literals } = scanShape(sql)!;
  return parameterize(parse(sql)[0])!.lifted.map((index) => literals[index]);
}

test('texts share a key only if their literals are of one type', () => {
  const key = (literal: string) => scanShape(`SELECT * FROM t WHERE a = ${literal}`)!.key;
  expect(key('1')).toBe(key('-2147483647'));
  expect(key("'x'")).toBe(key("'it''s'"));
  const kinds = [
    '1',
    '2147483648',
    '-2147483648',
    '5000000000',
    '99999999999999999999',
    '1.5',
    '1e5',
    "'1'",
    "E'1'",
  ];
  expect(new Set(kinds.map(key)).size).toBe(kinds.length);
});

test('a text with parameters has no shape', () => {
  expect(scanShape('SELECT $1, 2')).toBeUndefined();
});

test.each([
  [
    "SELECT 1, 'é' FROM t WHERE a = 2 AND (b IN (3, 4) OR 'it''s' = c) AND d < 5 ORDER BY 1 LIMIT 6",
    ['2', '3', '4', "it's"],
  ],
  ["UPDATE t SET a = a + -7, b = 'x', c = c -8, d = - -9, e = 10::text WHERE id = 11", ['-7', 'x', '11']],
  ["INSERT INTO t VALUES (1, 'a', 1.50, date '2020-01-01') RETURNING 2", ['1', 'a', '1.50']],
  ["SELECT * FROM t FOR SYSTEM_TIME AS OF '2020-01-01' JOIN u ON u.k = 1", ['2020-01-01', '1']],
  ["INSERT INTO t (VALUES ('1') UNION VALUES (2))", []],
  ['INSERT INTO t DEFAULT VALUES ON CONFLICT (a) WHERE b = 1 DO NOTHING', []],
  ['SELECT a = 1 FROM t GROUP BY a = 1', []],
])('lifts only what is safe from %s', (sql, values) => {
  expect(lifted(sql)).toEqual(values);
});
