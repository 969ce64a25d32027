/** Seeded random queries with one right answer each. Every relation has integers a and b, and a text c. */

const SMALL_TABLES = ['r', 's', 't', 'u'];

export function dice(seed: number) {
  let state = seed * 7919 + 1;
  return (n: number) => (state = (state * 48271) % 2147483647) % n;
}

/** Columns f and g are each table's valid time, if `temporal`. The table `big` makes indexes worth using. */
export function schema(seed: number, temporal: boolean, bigRows = 1500): string {
  const roll = dice(seed);
  const orNull = (value: string | number) => (roll(6) === 0 ? 'NULL' : value);
  const row = (a: string | number, spread: number) => {
    const from = roll(12);
    return `(${a}, ${orNull(roll(spread))}, ${orNull(`'${'xyz'[roll(3)]}${roll(2) || ''}'`)}, ${orNull(from)}, ${orNull(from + 1 + roll(8))})`;
  };
  const table = (name: string, columns: string, rows: string[]) =>
    `CREATE TABLE ${name} (${columns}, f int, g int${temporal ? ', PERIOD FOR valid (f, g)' : ''});
     INSERT INTO ${name} VALUES ${rows.join(', ')};`;
  const rows = (count: number, a: (i: number) => string | number, spread = 6) =>
    Array.from({ length: count }, (_, i) => row(a(i), spread));
  return [
    table(
      'r',
      'a int PRIMARY KEY, b int, c text',
      rows(7, (i) => i),
    ),
    table(
      's',
      'a int, b bigint, c varchar(5)',
      rows(9, () => orNull(roll(6))),
    ),
    table(
      't',
      'a smallint UNIQUE, b int, c text',
      rows(6, (i) => orNull(i)),
    ),
    table(
      'u',
      'a int, b int, c text',
      rows(3, () => roll(3)),
    ),
    table(
      'big',
      'a int PRIMARY KEY, b int, c text',
      rows(bigRows, (i) => i, 700),
    ),
    `CREATE INDEX ON s (a, b); CREATE INDEX ON big (b, c); CREATE INDEX ON big ((a + b));
     CREATE INDEX ON big (b) WHERE c = 'x';`,
  ].join('\n');
}

interface Scope {
  /** The aliases of this query level, and of those around it. */
  readonly own: string[];
  readonly outer: string[];
  readonly ctes: string[];
  readonly depth: number;
}

export class QueryGenerator {
  readonly #roll: (n: number) => number;
  #names = 0;
  #bigLeft = 0;

  constructor(seed: number) {
    this.#roll = dice(seed);
  }

  query(): string {
    this.#names = 0;
    this.#bigLeft = this.#roll(2);
    return this.#query({ own: [], outer: [], ctes: [], depth: 2 });
  }

  /** Its result has the columns a, b, c, valid_from and valid_to. */
  sequencedQuery(): string {
    const modifier = () => `SEQ VT ${this.#pick('', '', 'FROM 3 TO 11')} ${this.#pick('', '', 'COALESCED')}`;
    const inner = `${modifier()} SELECT * FROM (${this.query()}) q`;
    const window = this.#pick(
      'valid_from < 7',
      'valid_to > 5 AND valid_from <= 9',
      'valid_from >= 4',
      'a = 2',
      'b < 3',
    );
    return this.#pick(
      inner,
      `SELECT * FROM (${inner}) q WHERE ${window}`,
      `${modifier()} SELECT ${this.#pick('', 'DISTINCT')} a, b, c FROM (${inner}) q WHERE ${window}`,
    );
  }

  #pick<T>(...options: T[]): T {
    return options[this.#roll(options.length)];
  }

  #either(...options: (() => string)[]): string {
    return this.#pick(...options)();
  }

  #query(scope: Scope): string {
    const inner = { ...scope, depth: scope.depth - 1 };
    const choice = scope.depth > 0 ? this.#roll(14) : -1;
    if (choice === 0 || choice === 1) {
      const operator = `${this.#pick('UNION', 'INTERSECT', 'EXCEPT')} ${this.#pick('', 'ALL')}`;
      return `(${this.#query(inner)}) ${operator} (${this.#query(inner)})`;
    }
    if (choice !== 2 && choice !== 3) return this.#select(scope);
    const name = `w${this.#names++}`;
    const step = `SELECT (p.a + 1)::int8, ${name}.b, p.c::text FROM ${name} JOIN r p ON p.a = ${name}.a`;
    const definition =
      choice === 2
        ? this.#query(inner)
        : `SELECT a::int8, b, c::text FROM (${this.#query(inner)}) q UNION ${step}`;
    const body = this.#select({ ...scope, ctes: [...scope.ctes, name, name, name] });
    return `WITH RECURSIVE ${name} (a, b, c) AS (${definition}) ${body}`;
  }

  #select(around: Scope): string {
    const scope = { ...around, own: [], outer: [...around.outer, ...around.own] };
    const from = this.#from(scope);
    const conditions = Array.from({ length: this.#roll(3) }, () => this.#condition(scope));
    if (scope.outer.length > 0 && this.#roll(3) > 0)
      conditions.push(`${this.#column(scope.own)} = ${this.#column(scope.outer)}`);
    const source = `FROM ${from} ${conditions.length > 0 ? 'WHERE' : ''} ${conditions.join(' AND ')}`;
    const [key, value, text] = [
      this.#column(scope.own),
      this.#column(scope.own),
      `${this.#pick(...scope.own)}.c`,
    ];
    const aggregate = () =>
      `${this.#pick('min(', 'max(', 'sum(', 'count(', 'count(DISTINCT ')}${value})::int`;
    const plain = () => `${this.#number(scope)} a, ${this.#number(scope)} b, ${text} c ${source}`;
    const frame = `OVER (PARTITION BY ${key} ORDER BY ${value})`;
    const order = `ORDER BY 1 ${this.#pick('', 'DESC', 'NULLS FIRST')}, 2, 3`;
    return this.#either(
      () => `SELECT ${plain()}`,
      () => `SELECT ${key} a, ${value} b, ${text} c ${source}`,
      () => `SELECT DISTINCT ${plain()}`,
      () => `SELECT ${plain()} ${order} LIMIT ${this.#roll(6)} ${this.#pick('', 'OFFSET 1')}`,
      () =>
        `SELECT ${key} a, 0 b, 'x'::text c ${source} ORDER BY ${key} ${this.#pick('', 'DESC', 'DESC NULLS LAST')} LIMIT 3`,
      () =>
        `SELECT ${key} a, ${aggregate()} b, min(${text}) c ${source} ` +
        `GROUP BY ${this.#pick(key, key, `ROLLUP (${key})`)} ${this.#pick('', `HAVING ${key} < 4`, 'HAVING count(*) > 1')}`,
      () => `SELECT ${aggregate()} a, ${aggregate()} b, 'y'::text c ${source}`,
      () =>
        `SELECT ${key} a, (${this.#pick('rank()', 'count(*)', `sum(${value})`)} ${frame})::int b, ${text} c ${source}`,
      () => `SELECT DISTINCT ON (1) ${key} a, ${value} b, ${text} c ${source} ${order}`,
    );
  }

  /** Adds its aliases to the scope. */
  #from(scope: Scope): string {
    let from = this.#relation(scope, false).text;
    for (let joins = this.#roll(scope.depth + 2); joins > 0; joins--) {
      const earlier = [...scope.own];
      const type = this.#pick('INNER', 'INNER', 'INNER', 'LEFT', 'LEFT', 'RIGHT', 'FULL');
      const { text, alias } = this.#relation(scope, type === 'INNER' || type === 'LEFT');
      const left = this.#column(earlier);
      const isLoose =
        type !== 'FULL' && !text.startsWith('big') && scope.own.length === 2 && this.#roll(6) === 0;
      const link = `${left} ${isLoose ? this.#pick('<', 'IS NOT DISTINCT FROM') : '='} ${this.#column([alias])}`;
      const extra =
        this.#roll(3) === 0 ? `AND ${this.#condition(type === 'FULL' ? { ...scope, depth: 0 } : scope)}` : '';
      from += ` ${type} JOIN ${text} ON ${link} ${extra}`;
    }
    return from;
  }

  #relation(scope: Scope, mayBeLateral: boolean): { text: string; alias: string } {
    const alias = `x${this.#names++}`;
    const isLateral = mayBeLateral && this.#roll(2) === 0;
    let source = this.#pick(...SMALL_TABLES, ...scope.ctes);
    if (scope.depth > 0 && this.#roll(4) === 0) {
      source = `${isLateral ? 'LATERAL' : ''} (${this.#query({ ...scope, own: isLateral ? scope.own : [], depth: scope.depth - 1 })})`;
    } else if (this.#roll(3) === 0 && this.#bigLeft-- > 0) source = 'big';
    scope.own.push(alias);
    return { text: `${source} ${alias}`, alias };
  }

  #column(aliases: string[]): string {
    return `${this.#pick(...aliases)}.${this.#pick('a', 'b')}`;
  }

  #subquery(scope: Scope, select = '*'): string {
    return `(SELECT ${select} FROM (${this.#query({ ...scope, depth: scope.depth - 1 })}) q)`;
  }

  #number(scope: Scope): string {
    const column = () => this.#column(this.#roll(8) === 0 ? [...scope.own, ...scope.outer] : scope.own);
    if (scope.depth > 0 && this.#roll(10) === 0)
      return this.#subquery(scope, this.#pick('max(a)', 'count(*)', 'min(b)'));
    if (this.#roll(3) > 0) return column();
    return this.#either(
      () => `${this.#roll(5)}::int`,
      () => `(${column()} + ${column()})`,
      () => `coalesce(${column()}, ${this.#roll(3)})`,
      () =>
        `CASE WHEN ${this.#condition({ ...scope, depth: 0 })} THEN ${column()} ELSE ${this.#pick('NULL', '1')} END`,
    );
  }

  #condition(scope: Scope): string {
    const [number, digit] = [() => this.#number(scope), () => this.#roll(6)];
    const not = this.#pick('', '', 'NOT');
    if (scope.depth > 0 && this.#roll(3) === 0) {
      return this.#either(
        () => `${not} EXISTS ${this.#subquery(scope)}`,
        () => `${number()} ${not} IN ${this.#subquery(scope, 'a')}`,
        () => `(${number()}, ${number()}) ${not} IN ${this.#subquery(scope, 'a, b')}`,
        () => `${number()} ${this.#pick('> ANY', '<= ALL')} ${this.#subquery(scope, 'b')}`,
      );
    }
    return this.#either(
      () => `${number()} ${this.#pick('=', '<', '>=', '<>')} ${digit()}`,
      () => `${number()} ${this.#pick('=', '<=', '<>')} ${number()}`,
      () => `${number()} IS ${not} NULL`,
      () => `${number()} ${not} IN (${digit()}, ${digit()}, ${this.#pick(digit(), digit(), 'NULL')})`,
      () => `${number()} ${not} BETWEEN ${this.#roll(3)} AND ${2 + digit()}`,
      () => `${this.#pick(...scope.own)}.c ${this.#pick("= 'x'", "LIKE 'y%'", "< 'z'")}`,
      () => `(${number()}, ${number()}) ${this.#pick('<', '>=')} (${digit()}, ${digit()})`,
      () => `${not} (${this.#condition(scope)} OR ${this.#condition(scope)})`,
      () => {
        const shared = this.#condition({ ...scope, depth: 0 });
        return `(${shared} AND ${number()} < 3 OR ${shared} AND ${number()} > 1)`;
      },
    );
  }
}
