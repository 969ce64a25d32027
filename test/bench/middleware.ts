/** Sequenced queries over foreign tables, beside tuned SQL on the PostgreSQL that holds them. ROWS sets the size. */
import { loadData, writeData } from './data.ts';
import { race, startEverwhen, startPostgres } from './engines.ts';
import { checksum, SEQUENCED, sequencedChecksum } from './queries.ts';
import { milliseconds, printTable, times } from './report.ts';

const TABLES = ['wage', 'posting', 'grade'];
const wageRows = Number(process.env.ROWS ?? 1_000_000);

const [everwhen, postgres] = await Promise.all([startEverwhen(), startPostgres()]);
await loadData(postgres, writeData(wageRows, TABLES));
await everwhen.rows(`CREATE EXTENSION postgres_fdw;
  CREATE SERVER peer FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '${postgres.port}');
  CREATE USER MAPPING FOR PUBLIC SERVER peer;
  IMPORT FOREIGN SCHEMA public FROM SERVER peer INTO public`);
for (const table of TABLES)
  await everwhen.rows(`ALTER FOREIGN TABLE ${table} ADD PERIOD FOR valid (since, until)`);

const rows = [];
for (const query of SEQUENCED.filter(({ shuffled }) => !shuffled)) {
  const [through, byHand] = await race([
    [everwhen, sequencedChecksum(query)],
    [postgres, checksum(query.byHand, 'since', 'until')],
  ]);
  rows.push([query.name, milliseconds(through), milliseconds(byHand), times(through / byHand)]);
}
printTable(`Foreign tables, ${wageRows} wages`, ['Query', 'Through Everwhen', 'By hand', 'Time ratio'], rows);
await Promise.all([everwhen.stop(), postgres.end()]);
