/** Converts values as PL/pgSQL's assignment does: by an assignment cast if there is one, or else through text. */
import type { Task } from '../../common/task.ts';
import { baseTypeOf, RECORD, TEXT } from '../../common/types/index.ts';
import type { Field, SqlType } from '../../common/types/type.ts';
import type { Row, Value } from '../../common/values.ts';
import { batchOf } from '../../common/vector.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { planCast } from '../../planner/stored.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';

export interface Typed {
  readonly value: Value;
  readonly type: SqlType;
}

export type Destination = Omit<Field, 'name'>;

type Converter = (value: Value) => Task<Value>;

const convertersByEnvironment = new WeakMap<PlanningEnvironment, Map<string, Converter | undefined>>();

function compileCast(
  session: Session,
  from: SqlType,
  { type, typmod = -1 }: Destination,
): Converter | undefined {
  const cast = planCast(
    session.planning(),
    { oid: from.oid, typmod: -1 },
    { oid: type.oid, typmod },
    'assignment',
  );
  if (!cast) return undefined;
  const { compiler, withRun } = standalone(session);
  const evaluator = compiler.row(cast.expr, [cast.input]);
  return (value) =>
    withRun(function* (run) {
      const batch = batchOf([[value]], 1);
      return evaluator.waits ? yield* evaluator.evaluate(run, batch, 0) : evaluator.evaluate(run, batch, 0);
    });
}

export function assignmentCast(session: Session, from: SqlType, to: Destination): Converter | undefined {
  const environment = session.planning();
  let converters = convertersByEnvironment.get(environment);
  if (!converters) convertersByEnvironment.set(environment, (converters = new Map()));
  const key = `${from.oid} ${to.type.oid} ${to.typmod}`;
  if (!converters.has(key)) converters.set(key, compileCast(session, from, to));
  return converters.get(key);
}

export function* convert(session: Session, { value, type: from }: Typed, to: Destination): Task<Value> {
  const { type, typmod = -1 } = to;
  if (value === null && type.kind !== 'domain') return null;
  if (from.fields && type.fields && (from.oid !== type.oid || from.oid === RECORD.oid)) {
    return yield* convertRow(session, value as Row, from.fields, type.fields);
  }
  if (from.oid === type.oid && typmod < 0 && value !== null) return value;
  const cast = assignmentCast(session, from, to);
  if (cast) return yield* cast(value);
  const base = baseTypeOf(type);
  const text = value === null ? null : from.format(value, session);
  if (base.oid === TEXT.oid && type.kind !== 'domain') return text;
  return yield* convert(session, { value: text === null ? null : base.parse(text, session), type: base }, to);
}

/** Field by field, in order. Fields that the row lacks are NULL. */
export function* convertRow(
  session: Session,
  row: Row,
  from: readonly Field[],
  to: readonly Field[],
): Task<Row> {
  const result: Value[] = [];
  for (const [index, field] of to.entries()) {
    result.push(
      yield* convert(session, { value: row[index] ?? null, type: (from[index] ?? field).type }, field),
    );
  }
  return result;
}
