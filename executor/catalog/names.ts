/** How objects are named in messages and in generated SQL: qualified only when the search path needs it. */
import { quoteIdentifier } from '../../common/identifiers.ts';
import { BPCHAR, builtinType, CHAR } from '../../common/types/index.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { findRelation, schemaName } from '../../planner/names/relations.ts';
import { findType } from '../../planner/names/types.ts';
import { isRelation } from '../../storage/schema/catalog.ts';
import type { Address } from '../../storage/schema/dependencies.ts';
import type { Oid, Routine, RoutineParameter, SchemaObject } from '../../storage/schema/objects.ts';
import { kindName } from './kinds.ts';

type HasParameters = Pick<Routine, 'parameters'>;

export function inputsOf({ parameters }: HasParameters): RoutineParameter[] {
  return parameters.filter(({ mode }) => mode !== 'out' && mode !== 'table');
}

export function outputsOf({ parameters }: HasParameters): RoutineParameter[] {
  return parameters.filter(({ mode }) => mode !== 'in' && mode !== 'variadic');
}

export function inputTypesOf(routine: HasParameters): Oid[] {
  return inputsOf(routine).map((parameter) => parameter.type);
}

/** Whether the bare name means this object. */
export function isVisible(env: PlanningEnvironment, object: SchemaObject): boolean {
  if (isRelation(object)) return findRelation(env, [object.name])?.oid === object.oid;
  if (object.kind === 'type') return findType(env, [object.name])?.oid === object.oid;
  if (object.kind !== 'routine') return env.searchPath.includes(object.parent);
  const inputs = inputTypesOf(object).join();
  const first = env.searchPath
    .flatMap((schema) => env.catalog.allNamed(schema, object.name))
    .find((other) => other.kind === 'routine' && inputTypesOf(other).join() === inputs);
  return first?.oid === object.oid;
}

export function qualifiedName(
  env: PlanningEnvironment,
  { parent, name }: { parent: Oid; name: string },
): string {
  const schema = parent === env.temporarySchema ? 'pg_temp' : schemaName(env.catalog, parent);
  return `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
}

export function shortName(env: PlanningEnvironment, object: SchemaObject): string {
  return isVisible(env, object) ? quoteIdentifier(object.name) : qualifiedName(env, object);
}

/** As format_type. A typmod of -1 is "known to have none", which makes `character` print as bpchar. */
export function formatType(env: PlanningEnvironment, oid: Oid, typmod?: number): string {
  const type = builtinType(oid);
  if (!type) {
    const object = env.catalog.find(oid);
    if (object?.kind !== 'type') return oid === 0 ? '-' : '???';
    const { definition } = object;
    return definition.form === 'array' ? `${formatType(env, definition.element)}[]` : shortName(env, object);
  }
  if (type.kind === 'array' && type.element?.arrayOid === oid)
    return `${formatType(env, type.element.oid, typmod)}[]`;
  if (typmod !== undefined && typmod >= 0 && type.modifier) return type.modifier.display(typmod);
  if (oid === CHAR.oid) return '"char"';
  return typmod === -1 && oid === BPCHAR.oid ? 'bpchar' : type.displayName;
}

/** With its argument types, as regprocedure prints it. */
export function routineName(env: PlanningEnvironment, routine: Routine): string {
  return `${shortName(env, routine)}(${inputTypesOf(routine)
    .map((oid) => formatType(env, oid))
    .join(',')})`;
}

/** Such as `column a of table t`. */
export function describeAddress(env: PlanningEnvironment, { oid, column, isDefault }: Address): string {
  const object = env.catalog.find(oid);
  if (!object) return `object ${oid}`;
  if (column !== undefined && (object.kind === 'table' || object.kind === 'view')) {
    const name = object.columns.find(({ number }) => number === column)?.name;
    return `${isDefault ? 'default value for ' : ''}column ${name} of ${describeAddress(env, { oid })}`;
  }
  switch (object.kind) {
    case 'constraint':
    case 'trigger': {
      const isOnTable = env.catalog.find(object.parent)?.kind === 'table';
      return `${object.kind} ${object.name}${isOnTable ? ` on ${describeAddress(env, { oid: object.parent })}` : ''}`;
    }
    case 'type':
      return `type ${formatType(env, oid)}`;
    case 'routine':
      return `function ${routineName(env, object)}`;
    default:
      return `${kindName(object)} ${isRelation(object) ? shortName(env, object) : object.name}`;
  }
}
