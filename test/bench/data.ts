/** A generated workforce: ten wages, about two postings and about two grades for each worker. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './engines.ts';

const PERIOD = 'since date NOT NULL, until date NOT NULL';

export const TABLES = {
  wage: `worker int, amount int, ${PERIOD}`,
  posting: `worker int, site text, ${PERIOD}`,
  grade: `worker int, name text, ${PERIOD}`,
  /** The wages again, in no order and with a text key. */
  payslip: `badge text, amount int, ${PERIOD}`,
  pass: `badge text, site text, ${PERIOD}`,
};

const DAYS = 11_000;
const DATES = Array.from({ length: DAYS }, (_, day) =>
  new Date(Date.UTC(1995, 0, 1 + day)).toISOString().slice(0, 10),
);
const GRADES = ['apprentice', 'fitter', 'lead fitter', 'planner', 'lead planner', 'inspector'];

function dice(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => (state = (state * 48271) % 2147483647) % limit;
}

/** CSV lines that tile the days from `first` to `last`. */
function history(
  worker: number,
  first: number,
  last: number,
  length: () => number,
  value: () => unknown,
): string[] {
  const lines = [];
  for (let since = first, until; since < last; since = until) {
    until = Math.min(since + length(), last);
    lines.push(`${worker},${value()},${DATES[since]},${DATES[until]}\n`);
  }
  return lines;
}

function* workers(count: number) {
  const roll = dice(count);
  for (let worker = 1; worker <= count; worker++) {
    const hired = roll(7000);
    const left = hired + 3100 + roll(800);
    let amount = 30_000 + roll(40_000);
    yield {
      wage: history(
        worker,
        hired,
        left,
        () => 340 + roll(55),
        () => (amount += roll(3000)),
      ),
      posting: history(
        worker,
        hired,
        left,
        () => 900 + roll(4000),
        () => `site ${roll(40)}`,
      ),
      grade: history(
        worker,
        hired,
        left,
        () => 700 + roll(4000),
        () => GRADES[roll(GRADES.length)],
      ),
    };
  }
}

/** Writes a CSV file for each of the named tables, and gives their paths. */
export function writeData(wageRows: number, tables: string[]): Record<string, string> {
  const folder = temporaryFolder();
  const paths = Object.fromEntries(tables.map((table) => [table, join(folder, `${table}.csv`)]));
  const files = Object.fromEntries(tables.map((table) => [table, openSync(paths[table], 'w')]));
  const pending = Object.fromEntries(tables.map((table) => [table, []]));
  const flush = (table: string) => writeSync(files[table], pending[table].splice(0).join(''));
  const isShuffled = (table: string) => table === 'payslip' || table === 'pass';
  for (const lines of workers(wageRows / 10)) {
    for (const table of tables) {
      if (isShuffled(table))
        pending[table].push(...lines[table === 'pass' ? 'posting' : 'wage'].map((line) => `B${line}`));
      else if (pending[table].push(...lines[table]) > 50_000) flush(table);
    }
  }
  for (const table of tables) {
    if (isShuffled(table)) shuffle(pending[table]);
    flush(table);
    closeSync(files[table]);
  }
  return paths;
}

function shuffle(lines: string[]): void {
  const roll = dice(1);
  for (let i = lines.length - 1; i > 0; i--) {
    const other = roll(i + 1);
    [lines[i], lines[other]] = [lines[other], lines[i]];
  }
}

export function createTable(engine: { name: string }, table: string, name = table): string {
  const key = TABLES[table].startsWith('worker') ? ', PRIMARY KEY (worker, since)' : '';
  const period = engine.name === 'Everwhen' ? ', PERIOD FOR valid (since, until)' : '';
  return `CREATE TABLE ${name} (${TABLES[table]}${key}${period})`;
}

export async function loadData(engine, paths: Record<string, string>): Promise<void> {
  for (const [table, path] of Object.entries(paths)) {
    await engine.rows(createTable(engine, table));
    await engine.load(table, path);
  }
  await engine.rows('VACUUM ANALYZE');
}
