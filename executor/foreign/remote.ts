/** Runs a plan's remote query, and streams its rows through a cursor. */
import { SqlError } from '../../common/errors.ts';
import { arrayType, baseTypeOf, NUMERIC } from '../../common/types/index.ts';
import type { SqlType, TypeEnvironment } from '../../common/types/type.ts';
import type { Value } from '../../common/values.ts';
import { rowAt, type Vector } from '../../common/vector.ts';
import type { Column } from '../../planner/plan/expr.ts';
import type { Remote } from '../../planner/plan/plan.ts';
import type { Compiler, Operator } from '../operator.ts';
import { ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import type { Parameter, TextRow } from './connection.ts';
import { noteRun } from './knowledge.ts';
import { linkTo, remoteEnvironment } from './links.ts';

const DEFAULT_FETCH_SIZE = 8192;
/** Dates and the like repeat a lot, and are dearer to read than to look up. */
const MAX_REMEMBERED_TEXTS = 50_000;

/** An integer period's unbounded end is infinite, and travels as a numeric. */
const INFINITIES: ReadonlyMap<string, number> = new Map([
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
]);

function isInteger({ name, kind }: SqlType): boolean {
  return kind === 'base' && /^int[248]$/.test(name);
}

function parameterOf(value: Value, declared: SqlType, environment: TypeEnvironment): Parameter {
  const base = baseTypeOf(declared);
  const type = base.element ? arrayType(baseTypeOf(base.element)) : base;
  const text = value === null ? null : type.format(value, environment);
  const isUnbounded = isInteger(type.element ?? type) && text?.includes('Infinity');
  const sent = !isUnbounded ? type : type.element ? arrayType(NUMERIC) : NUMERIC;
  return { oid: sent.oid, text };
}

function textReader(type: SqlType, environment: TypeEnvironment): (text: string) => Value {
  if (isInteger(type))
    return (text) => (text.endsWith('y') && INFINITIES.get(text)) || type.parse(text, environment);
  if (type.name !== 'date') return (text) => type.parse(text, environment);
  const known = new Map<string, Value>();
  return (text) => {
    let value = known.get(text);
    if (value === undefined) {
      if (known.size === MAX_REMEMBERED_TEXTS) known.clear();
      known.set(text, (value = type.parse(text, environment)));
    }
    return value;
  };
}

function columnReader(
  { name, type }: Column,
  position: number,
  environment: TypeEnvironment,
): (rows: TextRow[]) => Vector {
  const read = textReader(baseTypeOf(type), environment);
  return (rows) => {
    try {
      const values = rows.map((row) => (row[position] === null ? null : read(row[position])));
      if (!values.every((value) => value === null || (typeof value === 'number' && !Number.isNaN(value))))
        return values;
      const numbers = new Float64Array(values.length);
      for (let index = 0; index < values.length; index++)
        numbers[index] = (values[index] as number | null) ?? NaN;
      return numbers;
    } catch (error) {
      if (error instanceof SqlError) error.fields.context ??= `column "${name}" of a foreign table`;
      throw error;
    }
  };
}

export function compileRemote(
  { server, tables, sql, parameters, columns, estimate }: Remote,
  compiler: Compiler,
): Operator {
  const { session } = compiler;
  const environment = remoteEnvironment(session);
  const evaluate = compiler.batch(parameters, []);
  const readers = columns.map((column, position) => columnReader(column, position, environment));
  const { options } = session.transaction.catalog.get('server', server);
  const size = Number(tables[0].foreign?.options.fetch_size ?? options.fetch_size ?? DEFAULT_FETCH_SIZE);
  return function* (run, wanted = Infinity) {
    const values = rowAt(yield* evaluate(run, ONE_EMPTY_ROW), 0);
    const link = linkTo(session, server);
    const cursor = link.newCursorName();
    const fetch = `FETCH ${size} FROM ${cursor}`;
    const load = { work: estimate?.work ?? 0, rows: 0, width: columns.length };
    let [elapsed, resumed] = [0, performance.now()];
    const sent = values.map((value, index) => parameterOf(value, parameters[index].type, environment));
    yield* link.answer(link.send(`DECLARE ${cursor} NO SCROLL CURSOR FOR ${sql}`, sent), sql);
    try {
      for (let ahead: Promise<TextRow[]> | undefined, isLast = false; !isLast;) {
        const rows: TextRow[] = yield* link.answer(ahead ?? link.send(fetch), sql);
        load.rows += rows.length;
        isLast = rows.length < size;
        // The server works on the next batch while this one is used.
        ahead = isLast || load.rows >= wanted ? undefined : link.send(fetch);
        const batch = { length: rows.length, columns: readers.map((read) => read(rows)) };
        elapsed += performance.now() - resumed;
        if (batch.length > 0) yield batch;
        resumed = performance.now();
      }
      if (estimate) noteRun(session, server, load, elapsed * 1000);
    } finally {
      link.closeCursor(cursor);
    }
  };
}
