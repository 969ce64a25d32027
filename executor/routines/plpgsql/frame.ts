/** The variables of one running PL/pgSQL body, and the ways to read and set them. */
import { SqlError } from '../../../common/errors.ts';
import type { ScalarSignature } from '../../../common/signature.ts';
import type { Task } from '../../../common/task.ts';
import { elementAt, withElement, withSlice } from '../../../common/types/container/array-access.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import { baseTypeOf, BOOL, INT4, JSONB, RECORD, recordType } from '../../../common/types/index.ts';
import type { Field, SqlType } from '../../../common/types/type.ts';
import { arrayOf, type Datum, type Row, type SqlArray, type Value } from '../../../common/values.ts';
import { arrayTypeFor, resolveTypeName } from '../../../planner/names/types.ts';

import type { Session } from '../../session.ts';
import { convert, convertRow, type Destination, type Typed } from '../convert.ts';
import { collect, fieldIndex, isRowType, queryOf, type Variables } from '../embedded-sql.ts';
import type { Variable } from '../names.ts';
import type { Declaration, DeclaredType, Expression, Program, Selector, Target } from './syntax.ts';

const recordTypes = new WeakMap<readonly Field[], SqlType>();

/** The same object for the same columns, which makes checking a cached plan quick. */
function recordOf(columns: readonly Field[]): SqlType {
  let type = recordTypes.get(columns);
  if (!type) recordTypes.set(columns, (type = recordType(columns.map(({ name, type }) => ({ name, type })))));
  return type;
}

export class Frame implements Variables {
  readonly values: Value[];
  readonly types: SqlType[];
  /** Undefined for a variable, such as a record, that takes the type of what is assigned to it. */
  readonly #declared: (Destination | undefined)[] = [];
  readonly parameterCount: number;
  /** For GET DIAGNOSTICS. */
  rowCount = 0;

  constructor(
    readonly session: Session,
    private readonly program: Program,
    readonly readOnly: boolean,
  ) {
    this.values = new Array<Value>(program.slotCount).fill(null);
    this.types = new Array<SqlType>(program.slotCount).fill(RECORD);
    this.parameterCount = program.heading.slotCount;
    this.define(program.found.slot, { type: BOOL }, false);
  }

  define(slot: number, declared: Destination, value: Value): void {
    this.#declared[slot] = declared.type.oid === RECORD.oid ? undefined : declared;
    this.types[slot] = declared.type;
    this.values[slot] = value;
  }

  setFound(found: boolean): void {
    this.values[this.program.found.slot] = found;
  }

  *declare({ variable, type, initial }: Declaration): Task<void> {
    const value = initial && (yield* this.evaluate(initial));
    const declared = this.#resolve(type);
    if (declared.type.kind === 'pseudo' && declared.type.oid !== RECORD.oid) {
      throw new SqlError('0A000', `variable "${variable.name}" has pseudo-type ${declared.type.displayName}`);
    }
    this.define(variable.slot, declared, null);
    if (value || declared.type.kind === 'domain')
      yield* this.#set(variable, value ?? { value: null, type: declared.type });
  }

  #resolve(type: DeclaredType): Destination {
    const environment = this.session.planning();
    if ('name' in type) return resolveTypeName(environment, type.name);
    const like = this.typeOf(type.like);
    return type.isArray ? { ...like, type: arrayTypeFor(environment.catalog, like.type) } : like;
  }

  typeOf({ variable, path }: Target): Destination {
    return path.reduce<Destination>(
      (outer, selector) => {
        const { fields = [], element = outer.type } = baseTypeOf(outer.type);
        if ('field' in selector) return fields[fieldIndex(variable.name, outer.type, selector.field)];
        return 'slices' in selector ? outer : { ...outer, type: element };
      },
      this.#declared[variable.slot] ?? { type: this.types[variable.slot] },
    );
  }

  *evaluate(expression: Expression): Task<Typed> {
    const { columns = [], rows } = yield* collect(queryOf(expression, this), 2);
    if (columns.length !== 1) throw new SqlError('42601', `query returned ${columns.length} columns`);
    if (rows.length > 1) throw new SqlError('21000', 'query returned more than one row');
    return { value: rows.length === 0 ? null : rows[0][0], type: columns[0].type };
  }

  *evaluateAs<T extends Datum>(expression: Expression, type: TypeOf<T>): Task<T | null> {
    return (yield* convert(this.session, yield* this.evaluate(expression), { type })) as T | null;
  }

  /** The value's output form, which for a boolean differs from its cast to text. */
  *evaluateText(expression: Expression): Task<string | null> {
    const { value, type } = yield* this.evaluate(expression);
    return value === null ? null : type.format(value, this.session);
  }

  *holds(condition: Expression): Task<boolean> {
    return (yield* this.evaluateAs(condition, BOOL)) === true;
  }

  *assign({ variable, path }: Target, source: Typed): Task<void> {
    if (path.length === 0) return yield* this.#set(variable, source);
    const whole = this.typeOf({ variable, path: [] });
    const value = yield* this.#replaced(variable, whole, this.values[variable.slot], path, source);
    const type = baseTypeOf(whole.type);
    this.values[variable.slot] =
      type === whole.type ? value : yield* convert(this.session, { value, type }, whole);
  }

  *#set({ name, slot, notNull }: Variable, source: Typed): Task<void> {
    const declared = this.#declared[slot];
    const value = declared ? yield* convert(this.session, source, declared) : source.value;
    if (value === null && notNull) {
      throw new SqlError('22004', `null value cannot be assigned to variable "${name}" declared NOT NULL`);
    }
    if (!declared && isRowType(source.type)) this.types[slot] = source.type;
    else if (!declared && value !== null)
      throw new SqlError('42804', 'cannot assign non-composite value to a record variable');
    this.values[slot] = value;
  }

  /** `current` with the part that `path` selects replaced. */
  *#replaced(
    variable: Variable,
    holder: Destination,
    current: Value,
    path: readonly Selector[],
    source: Typed,
  ): Task<Value> {
    if (path.length === 0) return yield* convert(this.session, source, holder);
    const [selector, ...rest] = path;
    const { kind, displayName, fields = [], element } = baseTypeOf(holder.type);
    if ('field' in selector) {
      const index = fieldIndex(variable.name, holder.type, selector.field);
      const row = fields.map((_, at) => (current as Row | null)?.[at] ?? null);
      return row.with(index, yield* this.#replaced(variable, fields[index], row[index], rest, source));
    }
    if (displayName === 'jsonb' && 'subscripts' in selector)
      return yield* this.#withMember(current, selector.subscripts, source);
    if (kind !== 'array' || !element) {
      throw new SqlError(
        '42804',
        `cannot subscript type ${displayName} because it does not support subscripting`,
      );
    }
    const array = current as SqlArray | null;
    if ('slices' in selector) {
      const bounds = [];
      for (const { lower, upper } of selector.slices) {
        bounds.push({
          lower: lower && (yield* this.#subscript(lower)),
          upper: upper && (yield* this.#subscript(upper)),
        });
      }
      return withSlice(array, bounds, (yield* convert(this.session, source, holder)) as SqlArray | null);
    }
    const subscripts: number[] = [];
    for (const subscript of selector.subscripts) subscripts.push(yield* this.#subscript(subscript));
    const old = array && elementAt(array, subscripts);
    return withElement(
      array,
      subscripts,
      yield* this.#replaced(variable, { ...holder, type: element }, old, rest, source),
    );
  }

  *#withMember(json: Value, subscripts: readonly Expression[], source: Typed): Task<Value> {
    const keys: Value[] = [];
    for (const subscript of subscripts) keys.push(yield* this.evaluateText(subscript));
    const member = yield* convert(this.session, source, { type: JSONB });
    const assign = this.session.planning().library.functions('jsonb_subscript_assign')[0] as ScalarSignature;
    const site = { session: this.session, argumentTypes: assign.parameters, returnType: JSONB };
    return assign.instantiate(site)(json, arrayOf(keys), member);
  }

  *#subscript(expression: Expression): Task<number> {
    const subscript = yield* this.evaluateAs(expression, INT4);
    if (subscript === null) throw new SqlError('22004', 'array subscript in assignment must not be null');
    return subscript;
  }

  /** Gives a row to one variable of a row type, or else a column to each target. Without a row, they get NULLs. */
  *assignRow(
    targets: readonly Target[],
    columns: readonly Field[],
    row: Row = columns.map(() => null),
  ): Task<void> {
    const [first] = targets;
    if (targets.length === 1 && first.path.length === 0 && isRowType(this.types[first.variable.slot])) {
      const { fields } = this.#declared[first.variable.slot]?.type ?? {};
      if (!fields) return yield* this.assign(first, { value: row, type: recordOf(columns) });
      this.values[first.variable.slot] = yield* convertRow(this.session, row, columns, fields);
    } else {
      yield* this.assignEach(targets, columns, row);
    }
  }

  *assignEach(targets: readonly Target[], columns: readonly Field[], row: Row): Task<void> {
    for (const [index, target] of targets.entries()) {
      yield* this.assign(target, {
        value: row[index] ?? null,
        type: (columns[index] ?? this.typeOf(target)).type,
      });
    }
  }
}
