/** Resolves anyelement, anycompatible and their kin from a call's arguments. */
import { SqlError } from '../../../common/errors.ts';
import { allBuiltinTypes, baseTypeOf, TEXT } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { PlanningEnvironment } from '../../environment.ts';
import { arrayTypeFor } from '../../names/types.ts';
import { castsImplicitly, elementOf, isUnknown, selectCommonType } from './casts.ts';

type Shape = 'element' | 'nonarray' | 'enum' | 'array' | 'range' | 'multirange';

const SHAPES: ReadonlyMap<string, Shape> = new Map([
  ['anyelement', 'element'],
  ['anynonarray', 'nonarray'],
  ['anyenum', 'enum'],
  ['anyarray', 'array'],
  ['anyrange', 'range'],
  ['anymultirange', 'multirange'],
  ['anycompatible', 'element'],
  ['anycompatiblenonarray', 'nonarray'],
  ['anycompatiblearray', 'array'],
  ['anycompatiblerange', 'range'],
  ['anycompatiblemultirange', 'multirange'],
]);

const shapeOf = (type: SqlType): Shape | undefined =>
  type.kind === 'pseudo' ? SHAPES.get(type.name) : undefined;
const isCompatibleFamily = (type: SqlType): boolean => type.name.startsWith('anycompatible');

export function isPolymorphic(type: SqlType): boolean {
  return shapeOf(type) !== undefined;
}

export function acceptsAnything(type: SqlType): boolean {
  return type.kind === 'pseudo' && type.name === 'any';
}

/** The element type of each family, where the arguments tell it. */
export interface TypeVariables {
  readonly simple?: SqlType;
  readonly compatible?: SqlType;
}

function elementIn(type: SqlType, shape: Shape): SqlType | undefined {
  const base = baseTypeOf(type);
  if (shape === 'array') return elementOf(base);
  if (shape === 'range') return base.kind === shape ? base.element : undefined;
  if (shape === 'multirange') return base.kind === shape ? base.element?.element : undefined;
  return type;
}

/** Undefined if the arguments do not fit the polymorphic parameters. */
export function inferTypeVariables(
  { library }: PlanningEnvironment,
  parameters: readonly SqlType[],
  actual: readonly SqlType[],
): TypeVariables | undefined {
  const [simple, compatible]: SqlType[][] = [[], []];
  for (const [i, parameter] of parameters.entries()) {
    const shape = shapeOf(parameter);
    if (!shape || isUnknown(actual[i])) continue;
    const element = elementIn(actual[i], shape);
    if (!element) return undefined;
    (isCompatibleFamily(parameter) ? compatible : simple).push(element);
  }
  if (simple.some((type) => type.oid !== simple[0].oid)) return undefined;
  const common = selectCommonType(library, compatible);
  if (Array.isArray(common) || !compatible.every((type) => castsImplicitly(library, type, common)))
    return undefined;
  const variables = { simple: simple.at(0), compatible: isUnknown(common) ? TEXT : common };
  return parameters.every((parameter) => meetsRestriction(parameter, variables)) ? variables : undefined;
}

function meetsRestriction(parameter: SqlType, variables: TypeVariables): boolean {
  const shape = shapeOf(parameter);
  const element = isCompatibleFamily(parameter) ? variables.compatible : variables.simple;
  if (shape === 'enum') return element !== undefined && baseTypeOf(element).kind === 'enum';
  return shape !== 'nonarray' || element === undefined || elementOf(element) === undefined;
}

/** The concrete type for a declared one. */
export function instantiateType(
  env: PlanningEnvironment,
  declared: SqlType,
  variables: TypeVariables,
): SqlType {
  const shape = shapeOf(declared);
  if (!shape) return declared;
  const element = isCompatibleFamily(declared) ? variables.compatible : variables.simple;
  if (!element)
    throw new SqlError('42804', 'could not determine polymorphic type because input has type unknown');
  if (shape === 'array') return arrayTypeFor(env.catalog, element);
  if (shape !== 'range' && shape !== 'multirange') return element;
  const type = allBuiltinTypes().find((candidate) => elementIn(candidate, shape)?.oid === element.oid);
  if (!type) throw new SqlError('42704', `could not find ${shape} type for data type ${element.displayName}`);
  return type;
}
