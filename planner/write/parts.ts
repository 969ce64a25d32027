/** Assignment to a part of a value: `a[1]`, `a[2:3]`, `record.field`, `document['key']`. */
import { SqlError } from '../../common/errors.ts';
import { withElement, withSlice } from '../../common/types/container/array-access.ts';
import { baseTypeOf, INT4, JSONB, TEXT } from '../../common/types/index.ts';
import type { SqlArray, Value } from '../../common/values.ts';
import { bindSubscript } from '../binder/expressions/containers.ts';
import { bindExpr, required, type Scope } from '../binder/scope.ts';
import { callBuiltIn } from '../binder/typing/calls.ts';
import { coerce, coerceForColumn, type Target, tryCoerce, withValue } from '../binder/typing/coerce.ts';
import { arrayTypeFor } from '../names/types.ts';
import { call, constant } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import { ARRAY_OF, ELEMENT, FIELD, intrinsic, ROW_OF } from '../plan/intrinsics.ts';
import type { A_Indices, Node } from '../syntax/nodes.ts';

/** A column, or a part of one. */
export interface Place extends Target {
  readonly name: string;
}

function requireSubscripts(subscripts: readonly Value[]): number[] {
  if (subscripts.includes(null))
    throw new SqlError('22004', 'array subscript in assignment must not be null');
  return subscripts as number[];
}

/** The array, the new element, then its subscripts. */
const WITH_ELEMENT = intrinsic(
  'WITH_ELEMENT',
  () =>
    (array, value, ...subscripts) =>
      withElement(array as SqlArray | null, requireSubscripts(subscripts), value),
  { strict: false },
);

/** The array, the new slice, then two bounds for each dimension. An omitted one is ±Infinity. */
const WITH_SLICE = intrinsic(
  'WITH_SLICE',
  () =>
    (array, slice, ...rest) => {
      const given = requireSubscripts(rest).map((bound) => (Number.isFinite(bound) ? bound : undefined));
      const bounds = Array.from({ length: given.length / 2 }, (_, i) => ({
        lower: given[2 * i],
        upper: given[2 * i + 1],
      }));
      return withSlice(array as SqlArray | null, bounds, slice as SqlArray | null);
    },
  { strict: false },
);

/** The value of `place` once `value` is put at the end of `path` within `old`. It is of the place's base type. */
export function withPart(old: Expr, place: Place, path: readonly Node[], value: Expr, scope: Scope): Expr {
  const type = baseTypeOf(place.type);
  const container: Expr =
    old.type.oid === type.oid ? old : { kind: 'relabel', operand: old, type, cast: 'implicit' };
  const [step] = path;
  if ('String' in step)
    return withField(container, place, step.String.sval ?? '', path.slice(1), value, scope);
  if (!('A_Indices' in step)) throw new SqlError('0A000', 'row expansion via "*" is not supported here');
  const subscripts: A_Indices[] = [];
  for (const next of path) {
    if (!('A_Indices' in next)) break;
    subscripts.push(next.A_Indices);
  }
  const rest = path.slice(subscripts.length);
  if (type.oid === JSONB.oid && rest.length === 0)
    return withJsonPart(container, place, subscripts, value, scope);
  if (type.kind === 'array') return withArrayPart(container, place, subscripts, rest, value, scope);
  throw new SqlError(
    '42804',
    `cannot subscript type ${type.displayName} because it does not support subscripting`,
  );
}

function assigned(
  old: () => Expr,
  place: Place,
  path: readonly Node[],
  value: Expr,
  scope: Scope,
  kind: string,
): Expr {
  if (path.length > 0) return coerceForColumn(withPart(old(), place, path, value, scope), place, scope);
  const coerced = tryCoerce(value, place, 'assignment', scope);
  if (coerced) return coerced;
  const types = `${place.type.displayName} but expression is of type ${value.type.displayName}`;
  const subject =
    kind === 'field'
      ? `subfield "${place.name}" is of`
      : `subscripted assignment to "${place.name}" requires`;
  throw new SqlError('42804', `${subject} type ${types}`, {
    hint: 'You will need to rewrite or cast the expression.',
  });
}

function withField(
  record: Expr,
  place: Place,
  name: string,
  path: readonly Node[],
  value: Expr,
  scope: Scope,
): Expr {
  const { fields, displayName } = record.type;
  const subject = `cannot assign to field "${name}" of column "${place.name}" because`;
  if (!fields) throw new SqlError('42804', `${subject} its type ${displayName} is not a composite type`);
  if (!fields.some((field) => field.name === name)) {
    throw new SqlError('42703', `${subject} there is no such column in data type ${displayName}`);
  }
  return withValue(record, scope, (whole) => {
    const parts = fields.map((field, position) => {
      const old = call(FIELD, [whole, constant(position, INT4)], field.type);
      return field.name === name ? assigned(() => old, field, path, value, scope, 'field') : old;
    });
    return call(ROW_OF, parts, record.type);
  });
}

function withArrayPart(
  array: Expr,
  place: Place,
  subscripts: readonly A_Indices[],
  path: readonly Node[],
  value: Expr,
  scope: Scope,
): Expr {
  const { type } = array;
  if (subscripts.some((step) => step.is_slice)) {
    const bounds = subscripts.flatMap(({ is_slice, lidx, uidx }) => [
      lidx ? bindSubscript(lidx, scope) : constant(is_slice ? -Infinity : 1, INT4),
      uidx ? bindSubscript(uidx, scope) : constant(Infinity, INT4),
    ]);
    const slice = assigned(() => array, { ...place, type }, path, value, scope, 'subscript');
    return call(WITH_SLICE, [array, slice, ...bounds], type);
  }
  const element = required(type.element);
  const indexes = subscripts.map((step) => bindSubscript(required(step.uidx), scope));
  return withValue(array, scope, (whole) => {
    const old = (): Expr => call(ELEMENT, [whole, ...indexes], element);
    const part = assigned(old, { ...place, type: element }, path, value, scope, 'subscript');
    return call(WITH_ELEMENT, [whole, part, ...indexes], type);
  });
}

function withJsonPart(
  document: Expr,
  place: Place,
  subscripts: readonly A_Indices[],
  value: Expr,
  scope: Scope,
): Expr {
  const keys = subscripts.map(({ is_slice, uidx }) => {
    if (is_slice) throw new SqlError('42804', 'jsonb subscript does not support slices');
    return coerce(bindExpr(required(uidx), scope), { type: TEXT }, 'assignment', scope);
  });
  const path = call(ARRAY_OF, keys, arrayTypeFor(scope.binding.env.catalog, TEXT));
  const part = assigned(() => document, { name: place.name, type: JSONB }, [], value, scope, 'subscript');
  return callBuiltIn('jsonb_subscript_assign', [document, path, part], scope);
}
