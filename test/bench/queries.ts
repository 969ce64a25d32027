/** Sequenced queries, each with the plain SQL that gives the same answer fastest. All have one column, `v`. */

const meets = (a, b, key = 'worker') =>
  `${a}.${key} = ${b}.${key} AND ${a}.since < ${b}.until AND ${b}.since < ${a}.until`;
const shared = (...aliases) =>
  `greatest(${aliases.map((alias) => `${alias}.since`)}) AS since, least(${aliases.map((alias) => `${alias}.until`)}) AS until`;

const PLACED = `SELECT p.site, w.amount, ${shared('w', 'p')} FROM wage w JOIN posting p ON ${meets('w', 'p')}`;

/** The running sum of `amount` for each `k`, between its endpoints. */
const runningSum = (rows) => `
  WITH r AS (${rows}),
    changes AS (SELECT k, day, sum(change) AS change
                FROM (SELECT k, since, amount FROM r UNION ALL SELECT k, until, -amount FROM r) e (k, day, change)
                GROUP BY k, day)
  SELECT sum(change) OVER byDay AS v, day AS since, lead(day) OVER byDay AS until
  FROM changes WINDOW byDay AS (PARTITION BY k ORDER BY day)`;

/** Grades tile each worker's time, so a tuned query can take "not a lead" for "no lead grade". */
const byGrade = (value, condition) =>
  `SELECT ${value} AS v, ${shared('w', 'g')} FROM wage w JOIN grade g ON ${meets('w', 'g')} WHERE ${condition}`;

export const SEQUENCED = [
  {
    name: 'Join',
    sequenced: 'SELECT w.amount AS v FROM wage w JOIN posting p USING (worker)',
    byHand: `SELECT amount AS v, since, until FROM (${PLACED}) placed`,
  },
  {
    name: 'Join of shuffled rows on a text key',
    shuffled: true,
    sequenced: 'SELECT w.amount AS v FROM payslip w JOIN pass p USING (badge)',
    byHand: `SELECT w.amount AS v, ${shared('w', 'p')} FROM payslip w JOIN pass p ON ${meets('w', 'p', 'badge')}`,
  },
  {
    name: 'Filtered join of three tables',
    sequenced: `SELECT w.amount AS v FROM wage w JOIN posting p USING (worker) JOIN grade g USING (worker)
                WHERE g.name <> 'planner' AND w.amount > 40000`,
    byHand: `SELECT w.amount AS v, ${shared('w', 'p', 'g')}
             FROM wage w JOIN posting p ON ${meets('w', 'p')} JOIN grade g ON ${meets('g', 'w')} AND ${meets('g', 'p')}
             WHERE g.name <> 'planner' AND w.amount > 40000`,
  },
  {
    name: 'Left join',
    sequenced: `SELECT w.amount + coalesce(length(g.name), 0) AS v
                FROM wage w LEFT JOIN grade g ON g.worker = w.worker AND g.name LIKE 'lead%'`,
    byHand: byGrade("w.amount + CASE WHEN g.name LIKE 'lead%' THEN length(g.name) ELSE 0 END", 'true'),
  },
  {
    name: 'NOT EXISTS',
    sequenced: `SELECT amount AS v FROM wage w
                WHERE NOT EXISTS (SELECT FROM grade g WHERE g.worker = w.worker AND g.name LIKE 'lead%')`,
    byHand: byGrade('w.amount', "g.name NOT LIKE 'lead%'"),
  },
  {
    name: 'Sum',
    sequenced: 'SELECT sum(amount) AS v FROM wage',
    byHand: runningSum('SELECT 0 AS k, amount, since, until FROM wage'),
  },
  {
    name: 'Join, then sum in 40 groups',
    sequenced: 'SELECT sum(w.amount) AS v FROM wage w JOIN posting p USING (worker) GROUP BY p.site',
    byHand: runningSum(`SELECT site AS k, amount, since, until FROM (${PLACED}) placed`),
  },
  {
    name: 'Sum in groups of 20 rows',
    sequenced: 'SELECT sum(amount) AS v FROM wage GROUP BY worker / 2',
    byHand: runningSum('SELECT (worker - worker % 2) AS k, amount, since, until FROM wage'),
  },
  {
    name: 'EXCEPT ALL',
    sequenced:
      'SELECT 1 AS v FROM (SELECT worker FROM posting EXCEPT ALL SELECT worker FROM wage WHERE amount > 60000) x',
    byHand: runningSum(`SELECT worker AS k, 1 AS amount, since, until FROM posting
                        UNION ALL SELECT worker, -1, since, until FROM wage WHERE amount > 60000`),
  },
  {
    name: 'Coalesced DISTINCT',
    sequenced: 'COALESCED SELECT DISTINCT worker, amount - amount % 5000 AS v FROM wage',
    // A worker's wages never fall and leave no gaps, so each band is one period.
    byHand: `SELECT v, min(since) AS since, max(until) AS until
             FROM (SELECT worker, amount - amount % 5000 AS v, since, until FROM wage) banded GROUP BY worker, v`,
  },
];

export const checksum = (query, from, to) =>
  `SELECT sum(v::bigint * (${to} - ${from})) FROM (${query}) q WHERE v > 0`;
export const sequencedChecksum = ({ sequenced }) => checksum(`SEQ VT ${sequenced}`, 'valid_from', 'valid_to');

export const PLAIN = {
  'Filter and sum': "SELECT sum(amount) FROM wage WHERE amount % 7 = 3 AND since > DATE '2000-01-01'",
  'Group by worker': 'SELECT sum(top) FROM (SELECT max(amount) AS top FROM wage GROUP BY worker) tops',
  'Join and group': 'SELECT site, count(*) FROM wage JOIN posting USING (worker) GROUP BY site ORDER BY site',
  'Top ten': 'SELECT amount FROM wage ORDER BY amount DESC, worker LIMIT 10',
  'Sort by text': 'SELECT badge FROM payslip ORDER BY badge, amount OFFSET 900000 LIMIT 1',
  Window: `SELECT sum(amount - previous)
           FROM (SELECT amount, lag(amount) OVER (PARTITION BY worker ORDER BY since) AS previous FROM wage) steps`,
};

/** Over `short (k, v)`, one key's versions end to end, and `long (k, v)`, whose versions all overlap. */
/** Over the histories of `temporal/histories.ts`. */
export const ONE_KEY_RECTANGLES = {
  'Join, of a staircase': 'SELECT a.v FROM staircase a JOIN staircase b USING (k)',
  'sum, of a staircase': 'SELECT sum(v) AS v FROM staircase GROUP BY k',
  'Rank, of a staircase': 'SELECT rank() OVER (ORDER BY v) AS v FROM staircase',
  'Left join, of corrections':
    'SELECT a.v FROM corrected a LEFT JOIN corrected b ON a.k = b.k AND b.v % 2 = 0',
  'EXCEPT, of corrections': 'SELECT k AS v FROM corrected EXCEPT SELECT k FROM corrected WHERE v % 2 = 0',
  'COALESCED, of corrections': 'COALESCED SELECT v FROM corrected',
  'count and max, of overlapping rows': 'SELECT count(*) + max(v) AS v FROM nested',
  'NOT EXISTS with a condition, of overlapping rows':
    'SELECT v FROM nested a WHERE NOT EXISTS (SELECT FROM nested b WHERE b.k = a.k AND b.v > a.v)',
  'Top three, of overlapping rows': 'SELECT v FROM (SELECT v FROM nested ORDER BY v DESC LIMIT 3) leaders',
};

export const ONE_KEY = {
  Join: 'SELECT a.v FROM short a JOIN short b USING (k)',
  'Full join with a condition': 'SELECT a.v FROM short a FULL JOIN short b ON a.k = b.k AND a.v < b.v',
  EXISTS: 'SELECT v FROM long a WHERE EXISTS (SELECT FROM long b WHERE b.k = a.k)',
  'NOT EXISTS with a condition':
    'SELECT v FROM long a WHERE NOT EXISTS (SELECT FROM long b WHERE b.k = a.k AND b.v <> a.v)',
  'NOT EXISTS a greater value':
    'SELECT v FROM long a WHERE NOT EXISTS (SELECT FROM long b WHERE b.k = a.k AND b.v > a.v)',
  'Left join on BETWEEN':
    'SELECT a.v FROM long a LEFT JOIN long b ON a.k = b.k AND b.since BETWEEN a.since + 1 AND a.since + 3',
  ALIGN: 'SELECT v FROM (short a ALIGN long b ON a.k = b.k) aligned',
  'sum, avg, min and max': 'SELECT sum(v) + avg(v::float8) + min(v) + max(v) AS v FROM long GROUP BY k',
  'count(DISTINCT)': 'SELECT count(DISTINCT v) AS v FROM long GROUP BY k',
  'bit_or and bit_xor': 'SELECT bit_or(v) + bit_xor(v) AS v FROM long GROUP BY k',
  'Median and mode': `SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY v) + mode() WITHIN GROUP (ORDER BY v) AS v
                      FROM long GROUP BY k`,
  'Hypothetical dense_rank': 'SELECT dense_rank(500) WITHIN GROUP (ORDER BY v) AS v FROM long GROUP BY k',
  range_agg: 'SELECT range_agg(int4range(v, v + 5000)) AS v FROM long GROUP BY k',
  'any_value with ORDER BY': 'SELECT any_value(v ORDER BY v) AS v FROM long GROUP BY k',
  'Moving frames with EXCLUDE': `SELECT bit_or(v) OVER (ORDER BY v ROWS BETWEEN 9 PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE TIES) AS v
                                 FROM (NSEQ VT SELECT v FROM long) versions`,
  EXCEPT: 'SELECT k AS v FROM long EXCEPT SELECT k FROM short WHERE v % 2 = 0',
  'Coalesced DISTINCT': 'COALESCED SELECT DISTINCT k AS v FROM long',
  'Top three': 'SELECT v FROM (SELECT v FROM long ORDER BY v DESC LIMIT 3) leaders',
};
