/** The ways a loop gets its rounds. */
import { SqlError } from '../../../common/errors.ts';
import { isWait, type Task } from '../../../common/task.ts';
import { sizeOf } from '../../../common/types/container/array-access.ts';
import { baseTypeOf, INT4, RECORD } from '../../../common/types/index.ts';
import type { Row, SqlArray } from '../../../common/values.ts';
import { rowAt } from '../../../common/vector.ts';
import { collect, isWrite } from '../embedded-sql.ts';
import type { Frame } from './frame.ts';
import { close, fetch, open, rowQuery } from './queries.ts';
import type { Expression, Iteration } from './syntax.ts';

/** Runs the loop's body once. False means that the loop is to end. */
type Round = () => Task<boolean>;

type Over<Kind extends Iteration['over']> = Extract<Iteration, { over: Kind }>;

export function* iterate(iteration: Iteration, frame: Frame, round: Round): Task<void> {
  if (iteration.over === 'forever' || iteration.over === 'condition') {
    while ((iteration.over === 'forever' || (yield* frame.holds(iteration.condition))) && (yield* round()));
    return;
  }
  let found = false;
  const noted: Round = () => {
    found = true;
    return round();
  };
  if (iteration.over === 'integers') yield* overIntegers(iteration, frame, noted);
  else if (iteration.over === 'rows') yield* overRows(iteration, frame, noted);
  else if (iteration.over === 'cursor') yield* overCursor(iteration, frame, noted);
  else yield* overArray(iteration, frame, noted);
  frame.setFound(found);
}

function* overIntegers(
  { variable, reverse, from, to, step }: Over<'integers'>,
  frame: Frame,
  round: Round,
): Task<void> {
  function* bound(expression: Expression, role: string): Task<number> {
    const value = yield* frame.evaluateAs(expression, INT4);
    if (value === null) throw new SqlError('22004', `${role} of FOR loop cannot be null`);
    return value;
  }
  const [first, last] = [yield* bound(from, 'lower bound'), yield* bound(to, 'upper bound')];
  const stride = step ? yield* bound(step, 'BY value') : 1;
  if (stride <= 0) throw new SqlError('22023', 'BY value of FOR loop must be greater than zero');
  for (let value = first; reverse ? value >= last : value <= last; value += reverse ? -stride : stride) {
    frame.define(variable.slot, { type: INT4 }, value);
    if (!(yield* round())) return;
  }
}

/** A write runs to its end before the first round, and a SELECT streams. */
function* overRows({ targets, source }: Over<'rows'>, frame: Frame, round: Round): Task<void> {
  const query = yield* rowQuery(source, frame);
  const { statement, prepared, parameters } = query;
  let count = 0;
  function* each(rows: readonly Row[]): Task<boolean> {
    for (const row of rows) {
      count++;
      yield* frame.assignRow(targets, prepared.columns ?? [], row);
      if (!(yield* round())) return false;
    }
    return true;
  }
  if (isWrite(statement) || ('SelectStmt' in statement.node && statement.node.SelectStmt.withClause)) {
    yield* each((yield* collect(query)).rows);
  } else {
    for (const item of prepared.run(parameters)) {
      if (isWait(item)) yield item;
      else if (!(yield* each(Array.from({ length: item.length }, (_, index) => rowAt(item, index))))) return;
    }
  }
  if (count === 0) yield* frame.assignRow(targets, prepared.columns ?? []);
}

function* overCursor({ variable, opening }: Over<'cursor'>, frame: Frame, round: Round): Task<void> {
  const { cursor } = opening;
  const name = frame.values[cursor.slot];
  frame.define(variable.slot, { type: RECORD }, null);
  yield* open(opening, frame);
  while (
    (yield* fetch({ cursor, direction: 'next', targets: [{ variable, path: [] }] }, frame)) &&
    (yield* round())
  );
  yield* close(cursor, frame);
  frame.values[cursor.slot] = name;
}

function* overArray({ targets, slice, array }: Over<'array'>, frame: Frame, round: Round): Task<void> {
  const { value, type } = yield* frame.evaluate(array);
  const { kind, element } = baseTypeOf(type);
  if (value === null) throw new SqlError('22004', 'FOREACH expression must not be null');
  if (kind !== 'array' || !element) {
    throw new SqlError('42804', `FOREACH expression must yield an array, not type ${type.displayName}`);
  }
  const { elements, dimensions } = value as SqlArray;
  if (slice < 0 || slice > dimensions.length) {
    throw new SqlError(
      '2202E',
      `slice dimension (${slice}) is out of the valid range 0..${dimensions.length}`,
    );
  }
  if (slice > 0 !== (baseTypeOf(frame.typeOf(targets[0]).type).kind === 'array')) {
    const rule = slice > 0 ? '... SLICE loop variable must' : 'loop variable must not';
    throw new SqlError('42804', `FOREACH ${rule} be of an array type`);
  }
  const inner = dimensions.slice(dimensions.length - slice);
  const width = sizeOf(inner);
  for (let at = 0; at < elements.length; at += width) {
    if (slice > 0)
      yield* frame.assign(targets[0], {
        value: { elements: elements.slice(at, at + width), dimensions: inner },
        type,
      });
    else if (targets.length === 1 || !element.fields)
      yield* frame.assign(targets[0], { value: elements[at], type: element });
    else yield* frame.assignEach(targets, element.fields, (elements[at] as Row | null) ?? []);
    if (!(yield* round())) return;
  }
}
