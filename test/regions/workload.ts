/** Random statements on a table `$t` with hidden valid time, a range and a box. */
import type { Dice } from '../writes/random.ts';

export const twice = (text: string) => ['indexed', 'plain'].map((table) => text.replaceAll('$t', table));

const day = (n: number) => `'${new Date(Date.now() + (n - 900) * 864e5).toISOString()}'::timestamptz`;

/** Rows from long ago, each valid for three days. */
const load = (count: number, writer: number) =>
  `NSEQ VT SET VT tstzrange(${day(-9000)} + g * interval '5 hours', ${day(-9000)} + g * interval '5 hours' + '3 days')
   INSERT INTO $t SELECT ${writer}, g, int4range(g, g + 3), box(point(g % 400, g / 40), point(g % 400 + 2, g / 40 + 1))
   FROM generate_series(1, ${count}) g`;

export class Workload {
  /** Commits whose history is kept, as literals. */
  stamps: string[] = [];
  #chores = 0;

  constructor(readonly dice: Dice) {}

  setUp() {
    return [
      twice('CREATE TABLE $t (writer int, id int, during int4range, area box) WITH VALIDTIME').join(';'),
      'CREATE INDEX ON indexed USING grtree (valid_time, area)',
      `${twice(load(6000, 0)).join(';')}; CREATE INDEX ON indexed USING grtree (during)`,
      twice(`SEQ VT FROM ${day(0)} TO NOW INSERT INTO $t VALUES (0, 0)`).join(';'),
    ];
  }

  write(writer: number) {
    const { below, pick } = this.dice;
    const [from, id] = [below(1000), below(60)];
    const during = pick([`'[${id},${id + 5})'`, "'empty'", 'NULL', `'(,${id}]'`]);
    const row = `VALUES (${writer}, ${id}, ${during}, ${pick([this.#box(), this.#box(), 'NULL'])})`;
    const where = `WHERE writer = ${writer} AND`;
    return pick([
      `SEQ VT FROM ${day(from)} TO NOW + interval '${below(60) - 30} days' INSERT INTO $t ${row}`,
      `SEQ VT FROM ${day(from)} TO ${pick([day(from + 50), 'NULL'])} INSERT INTO $t ${row}`,
      `INSERT INTO $t ${row}`,
      `UPDATE $t SET area = ${this.#box()} ${where} id % 2 = ${below(2)}`,
      `NSEQ VT UPDATE $t SET during = ${during} ${where} id < ${below(9) ? id : 900}`,
      `DELETE FROM $t FOR PORTION OF VALID_TIME FROM ${day(from)} TO ${day(from + 20)} ${where} area && ${this.#box()}`,
      `NSEQ VT DELETE FROM $t ${where} during @> ${id} AND id % 4 = 0`,
      below(4) ? `DELETE FROM $t ${where} id % 3 = 0` : load(600, writer),
    ]);
  }

  /** Each kind in turn. */
  chore() {
    const kind = this.#chores++ % 4;
    if (kind === 0) return 'VACUUM';
    if (kind === 1) return twice(`ERASE FROM $t WHERE id = ${this.dice.below(60)}`).join(';');
    if (kind === 2) return twice(`ALTER TABLE $t ADD extra${this.#chores} int DEFAULT 1`).join(';');
    this.stamps = this.stamps.toSorted().slice(this.stamps.length >> 1);
    return twice(`DELETE HISTORY FROM $t BEFORE SYSTEM_TIME ${this.stamps[0]}`).join(';');
  }

  query() {
    const { below, pick } = this.dice;
    const [from, id] = [below(1000), below(60)];
    const stamp = () => `${pick(this.stamps)}::timestamptz + interval '${below(2)} microseconds'`;
    const when = pick([day(from), day(870 + below(60)), `(${stamp()} - interval '1 microsecond')`]);
    const system = pick(['', `AS OF (${stamp()})`, `BETWEEN (${stamp()}) AND now()`, 'ALL']);
    const valid = pick([
      'ALL',
      `AS OF ${when}`,
      `AS OF ${when}`,
      `FROM ${when} TO ${day(from + 2)}`,
      `CONTAINED IN (${day(from)}, ${when})`,
    ]);
    const where = pick([
      valid === 'ALL' ? `during = '[${id},${id + 3})'` : 'true',
      `area && ${this.#box()}`,
      `area <@ ${this.#box()}`,
      `area @> center(${this.#box()})`,
      `during && '[${id},${id + 2}]'`,
      `during <@ '[0,${id})'`,
    ]);
    return `SELECT writer, id, system_from, system_to, area::text, during FROM $t ${system && `FOR SYSTEM_TIME ${system}`}
      FOR VALID_TIME ${valid} WHERE ${where} ORDER BY 1, 2, 3, 4, 5, 6`;
  }

  #box() {
    const { below } = this.dice;
    return `box(point(${below(40)}, ${below(40)}), point(${below(40)}, ${below(40)}))`;
  }
}
