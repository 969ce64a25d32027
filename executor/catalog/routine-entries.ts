/** Built-in functions and operators in the shape of routines. Their oids last only for one build of the server. */
import type { Library, Signature } from '../../common/signature.ts';
import { allBuiltinTypes, builtinTypeNamed } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import {
  BUILT_IN_SCHEMAS,
  FIRST_ROLE_OID,
  type Oid,
  type Routine,
  type RoutineParameter,
} from '../../storage/schema/objects.ts';
import { UNLISTED_SCHEMA } from './system-shapes.ts';

export interface RoutineEntry extends Omit<Routine, 'language'> {
  readonly language: Routine['language'] | 'internal';
  readonly builtIn?: Signature;
}

export interface BuiltIns {
  readonly functions: readonly RoutineEntry[];
  readonly operators: readonly RoutineEntry[];
  readonly byOid: ReadonlyMap<Oid, RoutineEntry>;
  /** The first function of each name. */
  readonly byName: ReadonlyMap<string, RoutineEntry>;
}

export type TypeFunction = 'in' | 'out' | 'recv' | 'send';

const UNDERSCORED_TYPES =
  /^(date|time|timestamp|timestamptz|timetz|interval|numeric|uuid|json.*|inet|cidr|void|pg_.*|any.*)$/;

/** Drivers tell kinds of type apart by the names of these functions, such as `array_in`. They cannot be called. */
export function typeFunctionName(type: SqlType, role: TypeFunction): string {
  const generic = type.kind === 'composite' ? 'record' : type.kind;
  if (type.kind !== 'base' && type.kind !== 'pseudo' && !type.name.endsWith('vector'))
    return `${generic}_${role}`;
  return `${type.name}${UNDERSCORED_TYPES.test(type.name) || (type.kind === 'pseudo' && type.name !== 'unknown') ? '_' : ''}${role}`;
}

export const ARRAY_SUBSCRIPT_HANDLER = 'array_subscript_handler';
export const CALL_HANDLER = 'plpgsql_call_handler';

function supportFunctionNames(): string[] {
  const roles: TypeFunction[] = ['in', 'out', 'recv', 'send'];
  const names = roles.flatMap((role) => [
    ...allBuiltinTypes().map((type) => typeFunctionName(type, role)),
    `enum_${role}`,
    `domain_${role}`,
  ]);
  return [...new Set([...names, ARRAY_SUBSCRIPT_HANDLER, CALL_HANDLER])];
}

function parametersOf(signature: Signature): RoutineParameter[] {
  const { parameters, parameterNames, defaults = [], variadic, outputs = [] } = signature;
  return [
    ...parameters.map((type, index): RoutineParameter => ({
      name: parameterNames?.[index],
      mode: variadic && index === parameters.length - 1 ? 'variadic' : 'in',
      type: type.oid,
      default: defaults[index - (parameters.length - defaults.length)],
    })),
    ...outputs.map(({ name, type }): RoutineParameter => ({ name, mode: 'out', type: type.oid })),
  ];
}

function supportParameters(name: string): RoutineParameter[] {
  const types = /^(array|record|domain|range|multirange)_in$/.test(name)
    ? ['cstring', 'oid', 'int4']
    : ['internal'];
  return types.map((type) => ({ mode: 'in', type: builtinTypeNamed(type)?.oid ?? 0 }));
}

function entryOf(oid: Oid, name: string, builtIn?: Signature): RoutineEntry {
  const internal = builtinTypeNamed('internal')?.oid ?? 0;
  return {
    kind: 'routine',
    oid,
    name,
    parent: BUILT_IN_SCHEMAS.get(builtIn?.schema ?? 'pg_catalog') ?? 0,
    owner: FIRST_ROLE_OID,
    isProcedure: false,
    language: 'internal',
    body: name,
    parameters: builtIn ? parametersOf(builtIn) : supportParameters(name),
    returns: builtIn?.returns.oid ?? internal,
    returnsSet: builtIn?.kind === 'set',
    strict: builtIn?.strict ?? true,
    volatility: builtIn?.volatility ?? 'immutable',
    securityDefiner: false,
    settings: {},
    builtIn,
  };
}

const FIRST_FUNCTION_OID = 100;
const known = new WeakMap<Library, BuiltIns>();

export function builtInsOf({ library }: PlanningEnvironment): BuiltIns {
  let builtIns = known.get(library);
  if (builtIns) return builtIns;
  const signatures = library.signatures().filter(({ schema }) => schema !== UNLISTED_SCHEMA);
  const support = supportFunctionNames().filter((name) => library.functions(name).length === 0);
  const entries = [
    ...support.map((name, index) => entryOf(FIRST_FUNCTION_OID + index, name)),
    ...signatures.map((signature, index) =>
      entryOf(FIRST_FUNCTION_OID + support.length + index, signature.name, signature),
    ),
  ];
  const functions = entries.filter(({ builtIn }) => !builtIn?.isOperator);
  builtIns = {
    functions,
    operators: entries.filter(({ builtIn }) => builtIn?.isOperator),
    byOid: new Map(entries.map((entry) => [entry.oid, entry])),
    byName: new Map(functions.toReversed().map((entry) => [entry.name, entry])),
  };
  known.set(library, builtIns);
  return builtIns;
}

export function routineEntry(env: PlanningEnvironment, oid: Oid): RoutineEntry | undefined {
  const object = env.catalog.find(oid);
  return object?.kind === 'routine' ? object : builtInsOf(env).byOid.get(oid);
}
