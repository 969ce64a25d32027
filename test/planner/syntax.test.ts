import fc from 'fast-check';
import { parseSync, scanSync } from 'libpg-query';
import { beforeAll, describe, expect, test } from 'vitest';
import { SqlError } from '../../common/errors.ts';
import { MAX_NESTING } from '../../planner/syntax/nesting.ts';
import { loadParser, parse, parseExpression, parseTypeName } from '../../planner/syntax/parse.ts';
import { sourceTextOf, statementText } from '../../planner/syntax/source.ts';
import { Tokens } from '../../planner/syntax/tokens.ts';

beforeAll(loadParser);

const bare = (tree) =>
  JSON.parse(
    JSON.stringify(tree, (key, value) => (/location$|list_(start|end)$/.test(key) ? undefined : value)),
  );
const body = (sql) => Object.values(parse(sql)[0].node)[0];
const expression = (sql) => bare(parseExpression(sql));

function failure(sql) {
  try {
    parse(sql);
  } catch (error) {
    return { code: error.code, message: error.message, ...error.fields };
  }
  throw new Error(`parsed: ${sql}`);
}

function find(tree, key, found = []) {
  if (typeof tree !== 'object' || tree === null) return found;
  if (key in tree) found.push(tree[key]);
  for (const value of Object.values(tree)) find(value, key, found);
  return found;
}

const BOUNDS = [
  '$1',
  '-5',
  'NULL',
  "DATE '2020-06-01'",
  "'é'::timestamp(3) with time zone",
  "now() - interval '1' day",
  "NOW + interval '30 days'",
  "timestamp without time zone '2020-01-01' AT TIME ZONE 'UTC'",
  'CASE WHEN a AND b THEN 1 ELSE 2 END',
  'CAST(o.x AS date)',
  '(SELECT max(t) FROM u FOR SYSTEM_TIME ALL)',
  'o.system_from',
  'current_date',
  '(x).y[1]',
];

describe('modifiers', () => {
  test.each(BOUNDS)('take the bound %s', (bound) => {
    const { modifier } = body(`SEQ VT FROM ${bound} TO ${bound} AND NSEQ TT COALESCED (SELECT 1)`);
    expect(bare(modifier)).toEqual({
      valid: { sequenced: true, window: { from: expression(bound), to: expression(bound) } },
      system: { sequenced: false },
      coalesced: true,
    });
  });

  test.each([
    '@ SELECT 1 UNION SELECT 2 ORDER BY 1',
    '@ WITH RECURSIVE a AS (SELECT 1) TABLE a',
    '(@ SELECT 1) EXCEPT SELECT 2',
    '(@ SELECT 1) ORDER BY 1 LIMIT 2',
    'WITH a AS (SELECT 1) @ SELECT * FROM a',
    'WITH a AS (@ DELETE FROM t RETURNING *) SELECT 1',
    'SELECT * FROM (@ VALUES (1)) x',
    'INSERT INTO t @ SELECT 1 ON CONFLICT DO NOTHING RETURNING *',
    '@ INSERT INTO t SELECT 1 RETURNING *',
    'EXPLAIN ANALYZE @ UPDATE t SET a = 1',
    'COPY (@ SELECT 1) TO STDOUT',
    'CREATE TABLE t AS @ SELECT 1 WITH NO DATA',
    'CREATE VIEW v AS @ SELECT 1 WITH CHECK OPTION',
    'DECLARE c CURSOR FOR @ SELECT 1',
    'CREATE TABLE t (a int, CONSTRAINT k @ PRIMARY KEY (a))',
    'CREATE TABLE t (a int @ UNIQUE)',
    'ALTER TABLE t ADD @ CHECK (a > 0)',
  ])('leave the rest of %s as it is', (template) => {
    const { node } = parse(template.replace('@', 'SEQUENCED VALIDTIME'))[0];
    expect(find(node, 'modifier')).toHaveLength(1);
    const rest = JSON.parse(JSON.stringify(node, (key, value) => (key === 'modifier' ? undefined : value)));
    expect(bare(rest)).toEqual(bare(parse(template.replace('@', ''))[0].node));
  });

  test('belong to a whole set operation unless in parentheses', () => {
    expect(body('SEQ VT (SELECT 1) UNION SELECT 2').modifier).toBeDefined();
    expect(body('(SEQ VT SELECT 1) UNION SELECT 2').larg.modifier).toBeDefined();
  });
});

describe('table clauses', () => {
  test.each(BOUNDS)('end before the alias after %s', (bound) => {
    const sql = `SELECT 'é' FROM s.t FOR SYSTEM_TIME AS OF ${bound} FOR valid BETWEEN ${bound} AND ${bound} x (a)`;
    expect(bare(body(sql).fromClause[0].RangeVar)).toMatchObject({
      alias: { aliasname: 'x' },
      systemTime: { form: 'as of', instant: expression(bound) },
      validTime: { form: 'between', periodName: 'valid', from: expression(bound), to: expression(bound) },
    });
  });

  test('portions', () => {
    expect(bare(body('UPDATE t FOR PORTION OF p FROM 1 TO 2 x SET a = 1').portion)).toEqual({
      periodName: 'p',
      from: expression('1'),
      to: expression('2'),
    });
    expect(bare(body('DELETE FROM t FOR PORTION OF VALID_TIME ($1)').portion)).toEqual({
      range: expression('$1'),
    });
  });

  test('adjustments', () => {
    const sql = 'SELECT FROM (r a ALIGN (SELECT 1) s ON true) x JOIN (r NORMALIZE s USING ()) y ON true';
    expect(body(sql).fromClause[0].JoinExpr).toMatchObject({
      larg: { JoinExpr: { adjustment: 'align' } },
      rarg: { JoinExpr: { adjustment: 'normalize' } },
    });
  });
});

test('period predicates', () => {
  const sql = `SELECT a.p CONTAINS -1, p IMMEDIATELY PRECEDES q, (a, b) OVERLAPS (c, d), x contains
    FROM t WHERE PERIOD (a, b) OVERLAPS q AND NOT p EQUALS PERIOD (1, 2)`;
  expect(find(body(sql), 'periodPredicate')).toEqual([
    'contains',
    'immediately precedes',
    'overlaps',
    'equals',
  ]);
  expect(find(body(sql), 'RowExpr')).toHaveLength(2);
});

test('definitions', () => {
  const table = body(`CREATE TABLE IF NOT EXISTS t (a timestamptz GENERATED ALWAYS AS ROW START NOT NULL,
    PERIOD FOR "P" (s, E), PERIOD FOR SYSTEM_TIME (a, b)) WITHOUT SYSTEM VERSIONING WITH VALIDTIME`);
  expect(table).toMatchObject({
    tableElts: [
      { ColumnDef: { systemTime: 'from', constraints: [{ Constraint: { contype: 'CONSTR_NOTNULL' } }] } },
    ],
    periods: [{ name: 'P', columns: ['s', 'e'] }, { name: 'system_time' }],
    systemVersioning: false,
    hiddenValidTime: true,
  });
  const altered = body(
    'ALTER TABLE t ADD VALIDTIME, DROP SYSTEM VERSIONING, ADD PERIOD FOR p (a), DROP PERIOD p',
  );
  expect(find(altered, 'action')).toEqual(['add validtime', 'drop versioning', 'add period', 'drop period']);
  expect(body('ALTER TABLE t ADD SYSTEM VERSIONING').cmds[0].AlterTableCmd.temporal).toBeDefined();
});

test('statements of our own', () => {
  expect(body('CREATE ASSERTION n CHECK (SEQ VT (SELECT count(*) FROM s) <= 2)')).toMatchObject({
    modifierText: 'SEQ VT',
    conditionText: '(SELECT count(*) FROM s) <= 2',
  });
  expect(body('DROP ASSERTION IF EXISTS s.n')).toMatchObject({ name: { relname: 'n' }, missing_ok: true });
  expect(bare(body('DELETE HISTORY FROM t BEFORE SYSTEM_TIME $1').before)).toEqual(expression('$1'));
  expect(bare(body('ERASE FROM t WHERE id = 7').whereClause)).toEqual(expression('id = 7'));
});

test.each([
  'SELECT seq vt FROM seq vt, seq tt (a)',
  'CREATE TABLE seq (seq vt PRIMARY KEY, period int, contains text, validtime int)',
  'UPDATE seq vt SET vt = 1',
  "SELECT 'SEQ VT SELECT', substring(vt FOR valid FROM 2) /* FOR SYSTEM_TIME ALL */",
  'CREATE TABLE vt PARTITION OF p FOR VALUES FROM (1) TO (2)',
  'ALTER TABLE vt ADD contains int, DROP period CASCADE, DROP COLUMN validtime',
  'CREATE VIEW v AS WITH validtime AS (SELECT 1) SELECT * FROM t align, u normalize',
])('reserves no word: %s', (sql) => {
  expect(parse(sql)[0].node).toEqual(parseSync(sql).stmts[0].stmt);
});

test.each([
  ['SELECT * FROM t a ^FOR SYSTEM_TIME ALL', /then the alias/],
  ['SELECT * FROM t FOR ^SYSTEM_TIME AS 1', /AS OF t/],
  ['DELETE FROM t ^FOR SYSTEM_TIME ALL', /in FROM/],
  ['SELECT * FROM t ^FOR PORTION OF p FROM 1 TO 2', /UPDATE or DELETE/],
  ['SELECT 1 UNION ^SEQ VT SELECT 2', /whole set operation/],
  ['^SEQ TT DELETE FROM t', /SEQ VT/],
  ['^SEQ VT SEQ TT SELECT 1', /SEQ VT AND SEQ TT/],
  ['SEQ VT AND ^SEQ VT SELECT 1', /one mode/],
  ['^SEQ VT FROM 1 SELECT 1', /FROM a TO b/],
  ['DELETE HISTORY FROM t^', /BEFORE SYSTEM_TIME/],
])('points at the mistake in %s', (marked, hint) => {
  const sql = `SELECT 'é😀'; ${marked}`;
  const location = Buffer.byteLength(sql.slice(0, sql.indexOf('^')));
  expect(failure(sql.replace('^', ''))).toMatchObject({
    code: '42601',
    location,
    hint: expect.stringMatching(hint),
  });
});

test("locations are offsets into the client's bytes", () => {
  const sql =
    "SELECT 'é'; SEQ VT FROM 'é' TO $1 SELECT * FROM (SEQ TT SELECT 1 FROM é FOR p AS OF $2) x WHERE $3";
  const statements = parse(sql);
  expect(statements.map(statementText)).toEqual(sql.split('; '));
  const parameters = find(statements, 'ParamRef');
  expect(parameters).toHaveLength(3);
  for (const { number, location } of parameters)
    expect(location).toBe(Buffer.from(sql).indexOf(`$${number}`));
});

test.each([
  (n) => `SELECT 1${' + 1'.repeat(n)}`,
  (n) => `SELECT 1${'::int'.repeat(n)}`,
  (n) => `SELECT ${'f('.repeat(n)}1${')'.repeat(n)}`,
  (n) => `SELECT ${'(SELECT '.repeat(n / 4)}1${')'.repeat(n / 4)}`,
  (n) => `SELECT 1, 2${' UNION SELECT 1, 2'.repeat(n)}`,
  (n) => `SELECT ${'NOT '.repeat(n)}true`,
])('bounds nesting %#', (nest) => {
  expect(parse(nest(MAX_NESTING - 20))).toHaveLength(1);
  expect(failure(nest(100_000)).code).toBe('54001');
});

test('fragments hold one thing only', () => {
  expect(parseTypeName('numeric(10, 2)[]').typmods).toHaveLength(2);
  for (const text of ['1) FROM (t', '1, 2', '1; SELECT 2', 'SELECT 1', '']) {
    expect(() => parseExpression(text)).toThrow(SqlError);
  }
  for (const text of ['int, text', 'int; SELECT 1', 'int CASCADE'])
    expect(() => parseTypeName(text)).toThrow(SqlError);
});

test.each(["(1 + 2) * f('é')", "'x'::timestamp with time zone", '(a).b IS NOT NULL', '- 1', 'p CONTAINS 3'])(
  'finds the text of %s',
  (text) => {
    const statement = parse(`SELECT 'é'; CREATE TABLE t (a int CHECK (${text}) NOT NULL)`)[1];
    expect(sourceTextOf(statement, find(statement, 'raw_expr')[0])).toBe(text);
  },
);

test.each([
  'SEQ VT SELECT a FROM t x',
  '(SELECT 1) UNION (SELECT 2) ORDER BY 1 DESC',
  'WITH a AS (SELECT) TABLE a',
])('finds the text of %s', (text) => {
  const statement = parse(`CREATE VIEW v (a) AS ${text} WITH LOCAL CHECK OPTION;`)[0];
  expect(sourceTextOf(statement, statement.node.ViewStmt.query)).toBe(text);
});

describe('fuzzing', () => {
  const soup = (pieces, separator) =>
    fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((parts) => parts.join(separator));

  test("the scanner agrees with PostgreSQL's", () => {
    const pieces = [
      ..."a é e 1 . .. e5 _ ' '' \\ \" $ $a$ $1 + - * / < = ~ : ( , -- /* */ u& x".split(' '),
      ' ',
      '\n',
    ];
    const property = fc.property(soup(pieces, ''), (text) => {
      let expected;
      try {
        expected = scanSync(`${text} `).tokens.filter((token) => !/^(--|\/\*)/.test(token.text));
      } catch {
        return;
      }
      const tokens = new Tokens(text);
      const starts = Array.from({ length: tokens.length }, (_, index) => tokens.at(index).start);
      expect(starts).toEqual(expected.map((token) => token.start));
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });

  test('any mix of words parses as PostgreSQL would, or fails cleanly', () => {
    const pieces =
      `SELECT|SELECT * FROM t|SEQ VT|seq|vt|FROM 1 TO 2|AND|NSEQ TT|SET VT|COALESCED|(|)|,|t|'é'|0|UNION
      |FOR SYSTEM_TIME|FOR p|AS OF|ALL|FOR PORTION OF p|UPDATE t|DELETE FROM t|SET a = 1|ALIGN|ON|CONTAINS|USING ()
      |WHERE|CREATE TABLE t (|PERIOD FOR p (a, b)|WITH VALIDTIME|;|ERASE FROM|WITH a AS|CHECK (true)`.split(
        /\s*\|/,
      );
    const opening = fc.constantFrom('SELECT * FROM t', 'SEQ VT', 'SELECT vt', 'UPDATE t', '');
    const property = fc.property(opening, soup(pieces, ' '), (start, rest) => {
      const sql = `${start} ${rest}`;
      let plain;
      try {
        plain = parseSync(sql).stmts.map(({ stmt }) => stmt);
      } catch {
        // Only our own grammar can accept it.
      }
      try {
        const nodes = parse(sql).map(({ node }) => node);
        if (plain) expect(bare(nodes)).toEqual(bare(plain));
        else expect(JSON.stringify(nodes)).toMatch(/modifier|Time|portion|period|adjustment|Erase/);
      } catch (error) {
        if (plain || !(error instanceof SqlError)) throw error;
        expect(error.fields.location).toBeLessThanOrEqual(Buffer.byteLength(sql));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});
