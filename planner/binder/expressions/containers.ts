/** Array constructors, subscripts and field selection. */
import { SqlError } from '../../../common/errors.ts';
import { baseTypeOf, CHAR, FLOAT8, INT4, JSONB, NAME, POINT, TEXT } from '../../../common/types/index.ts';
import { arrayTypeFor } from '../../names/types.ts';
import { call, constant } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { A_ArrayExpr, A_Indices, A_Indirection, Node } from '../../syntax/nodes.ts';
import { ARRAY_OF, ARRAY_OF_ARRAYS, COORDINATE, ELEMENT, NAME_BYTE, SLICE } from '../../plan/intrinsics.ts';
import { bindExpr, locationOf, required, type Scope } from '../scope.ts';
import { applyOperator } from '../typing/calls.ts';
import { elementOf } from '../typing/casts.ts';
import { coerce, sharedType, type Target, tryCoerce, unify } from '../typing/coerce.ts';
import { selectField } from './columns.ts';

/** With a `target`, from a cast around it, each element is cast explicitly. */
export function bindArray({ elements: nodes = [] }: A_ArrayExpr, scope: Scope, target?: Target): Expr {
  const elements = nodes.map((node) =>
    'A_ArrayExpr' in node ? bindArray(node.A_ArrayExpr, scope, target) : bindExpr(node, scope),
  );
  const isNested = elements.some(({ type }) => type.kind === 'array');
  if (target) {
    const wanted = isNested ? target : { ...target, type: required(target.type.element) };
    const cast = elements.map((element) => coerce(element, wanted, 'explicit', scope));
    return { ...call(isNested ? ARRAY_OF_ARRAYS : ARRAY_OF, cast, target.type), typmod: cast[0]?.typmod };
  }
  if (elements.length === 0) {
    const hint = 'Explicitly cast to the desired type, for example ARRAY[]::integer[].';
    throw new SqlError('42P18', 'cannot determine type of empty array', { hint });
  }
  const unified = unify(elements, 'ARRAY', scope);
  const { type, typmod } = sharedType(unified);
  if (isNested) return { ...call(ARRAY_OF_ARRAYS, unified, type), typmod };
  return { ...call(ARRAY_OF, unified, arrayTypeFor(scope.binding.env.catalog, type)), typmod };
}

export function bindIndirection(node: A_Indirection, scope: Scope): Expr {
  let expr = bindExpr(required(node.arg), scope);
  let subscripts: A_Indices[] = [];
  for (const step of node.indirection ?? []) {
    if ('A_Indices' in step) {
      subscripts.push(step.A_Indices);
      continue;
    }
    if (!('String' in step)) throw new SqlError('0A000', 'row expansion via "*" is not supported here');
    expr = selectField(subscript(expr, subscripts, scope), step.String.sval ?? '');
    subscripts = [];
  }
  return subscript(expr, subscripts, scope);
}

function subscript(container: Expr, subscripts: readonly A_Indices[], scope: Scope): Expr {
  if (subscripts.length === 0) return container;
  const type = baseTypeOf(container.type);
  if (type.oid === JSONB.oid)
    return subscripts.reduce((value, step) => subscriptJson(value, step, scope), container);
  const [first] = subscripts;
  if (type.oid === NAME.oid && subscripts.length === 1 && !first.is_slice) {
    return call(NAME_BYTE, [container, bindSubscript(required(first.uidx), scope)], CHAR);
  }
  if (type.oid === POINT.oid && subscripts.length === 1 && !first.is_slice) {
    return call(COORDINATE, [container, bindSubscript(required(first.uidx), scope)], FLOAT8);
  }
  const element = elementOf(type);
  if (!element) {
    throw new SqlError(
      '42804',
      `cannot subscript type ${type.displayName} because it does not support subscripting`,
    );
  }
  const { typmod } = container;
  if (!subscripts.some((step) => step.is_slice)) {
    const indexes = subscripts.map((step) => bindSubscript(required(step.uidx), scope));
    return { ...call(ELEMENT, [container, ...indexes], element), typmod };
  }
  const bounds = subscripts.flatMap(({ is_slice, lidx, uidx }) => [
    lidx ? bindSubscript(lidx, scope) : constant(is_slice ? -Infinity : 1, INT4),
    uidx ? bindSubscript(uidx, scope) : constant(Infinity, INT4),
  ]);
  return { ...call(SLICE, [container, ...bounds], arrayTypeFor(scope.binding.env.catalog, element)), typmod };
}

export function bindSubscript(node: Node, scope: Scope): Expr {
  const index = tryCoerce(bindExpr(node, scope), { type: INT4 }, 'assignment', scope);
  if (index) return index;
  throw new SqlError('42804', 'array subscript must have type integer', { location: locationOf(node) });
}

function subscriptJson(value: Expr, step: A_Indices, scope: Scope): Expr {
  if (step.is_slice) throw new SqlError('42804', 'jsonb subscript does not support slices');
  const key = bindExpr(required(step.uidx), scope);
  // A path step, unlike `->`, reads a key or an index according to the value it meets.
  const path = call(
    ARRAY_OF,
    [coerce(key, { type: TEXT }, 'assignment', scope)],
    arrayTypeFor(scope.binding.env.catalog, TEXT),
  );
  return applyOperator('#>', [value, path], scope);
}
