/** Functions and procedures. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { ANY, ANYARRAY, ANYCOMPATIBLEARRAY, RECORD, VOID } from '../../common/types/index.ts';
import { resolveTypeName, typeByOid } from '../../planner/names/types.ts';
import type {
  AlterFunctionStmt,
  CreateFunctionStmt,
  DefElem,
  FunctionParameter,
  Node,
} from '../../planner/syntax/nodes.ts';
import type { Oid, Routine, RoutineParameter } from '../../storage/schema/objects.ts';
import { kindName } from '../catalog/kinds.ts';
import { formatType, inputsOf, inputTypesOf, outputsOf, routineName } from '../catalog/names.ts';
import { validateRoutine } from '../routines/index.ts';
import { initialGrants } from './default-grants.ts';
import { hasInputTypes, owned, routineNamed } from './lookup.ts';
import { placeFor } from './naming.ts';
import type { SchemaChange } from './schema-change.ts';
import { withSetting } from './settings.ts';
import {
  conflictingOptions,
  itemsOf,
  nodeOf,
  nodesOf,
  objectTypeWords,
  optionFlag,
  optionText,
  stringsOf,
} from './syntax.ts';

const MAX_PARAMETERS = 100;
const PLANNER_HINTS = new Set(['cost', 'rows', 'parallel', 'leakproof']);

const invalid = (message: string): SqlError => new SqlError('42P13', message);

function readParameter(change: SchemaChange, node: FunctionParameter): RoutineParameter {
  const written = (node.mode ?? '').replace('FUNC_PARAM_', '').toLowerCase();
  const mode = (written === 'default' ? 'in' : written) as RoutineParameter['mode'];
  const { type } = resolveTypeName(change.env, node.argType ?? {});
  if (node.argType?.setof) throw invalid('functions cannot accept set arguments');
  if (
    mode === 'variadic' &&
    type.kind !== 'array' &&
    ![ANY, ANYARRAY, ANYCOMPATIBLEARRAY].some(({ oid }) => oid === type.oid)
  ) {
    throw invalid('VARIADIC parameter must be an array');
  }
  if (!node.defexpr) return { name: node.name, mode, type: type.oid };
  if (mode === 'out' || mode === 'table') throw invalid('only input parameters can have default values');
  const text = change.text(node.defexpr);
  change.store(text, {
    purpose: 'default',
    type: type.kind === 'pseudo' ? undefined : { oid: type.oid, typmod: -1 },
  });
  return { name: node.name, mode, type: type.oid, default: text };
}

function readParameters(change: SchemaChange, nodes: Node[] | undefined): RoutineParameter[] {
  const parameters = nodesOf('FunctionParameter', nodes).map((node) => readParameter(change, node));
  const inputs = inputsOf({ parameters });
  if (inputs.length > MAX_PARAMETERS) {
    throw new SqlError('54023', `functions cannot have more than ${MAX_PARAMETERS} arguments`);
  }
  inputs.slice(1).forEach((parameter, position) => {
    if (inputs[position].mode === 'variadic')
      throw invalid('VARIADIC parameter must be the last input parameter');
    if (inputs[position].default !== undefined && parameter.default === undefined) {
      throw invalid('input parameters after one with a default value must also have defaults');
    }
  });
  for (const group of [inputs, outputsOf({ parameters })]) {
    const repeated = group.find(
      ({ name }, position) => name && group.findIndex((other) => other.name === name) < position,
    );
    if (repeated) throw invalid(`parameter name "${repeated.name}" used more than once`);
  }
  return parameters;
}

function readReturnType(
  change: SchemaChange,
  node: CreateFunctionStmt,
  parameters: readonly RoutineParameter[],
): Oid {
  const outputs = outputsOf({ parameters });
  if (node.is_procedure) return outputs.length > 0 ? RECORD.oid : VOID.oid;
  const implied = outputs.length > 1 ? RECORD.oid : outputs.at(0)?.type;
  const declared = node.returnType && resolveTypeName(change.env, node.returnType).type.oid;
  if (implied !== undefined && declared !== undefined && declared !== implied) {
    throw invalid(
      `function result type must be ${formatType(change.env, implied)} because of OUT parameters`,
    );
  }
  const returns = declared ?? implied;
  if (returns === undefined) throw invalid('function result type must be specified');
  return returns;
}

/** A body in the SQL standard's form is kept as the text of its statements, like any other. */
function inlineBody(change: SchemaChange, body: Node): string {
  const result = nodeOf('ReturnStmt', body)?.returnval;
  if (result) return `SELECT ${change.text(result)}`;
  if (!('List' in body)) return change.text(body);
  return itemsOf(body)
    .map((item) => (Object.keys(item).length > 0 ? inlineBody(change, item) : ''))
    .join(';\n');
}

function readBody(
  change: SchemaChange,
  node: CreateFunctionStmt,
  options: readonly DefElem[],
): Pick<Routine, 'language' | 'body'> {
  const [languageOption, text] = ['language', 'as'].map((name) =>
    options.find(({ defname }) => defname === name),
  );
  const language = languageOption ? optionText(languageOption).toLowerCase() : node.sql_body && 'sql';
  if (!language) throw invalid('no language specified');
  if (language !== 'sql' && language !== 'plpgsql') throw unsupported(`language "${language}"`);
  if (node.sql_body) {
    if (text) throw invalid('duplicate function body specified');
    if (language !== 'sql') throw invalid('inline SQL function body only valid for language SQL');
    return { language, body: inlineBody(change, node.sql_body) };
  }
  const parts = stringsOf(itemsOf(text?.arg));
  if (parts.length === 0) throw invalid('no function body specified');
  if (parts.length > 1) throw invalid(`only one AS item needed for language "${language}"`);
  return { language, body: parts[0] };
}

function withAttribute(change: SchemaChange, routine: Routine, option: DefElem): Routine {
  const { defname = '', location } = option;
  if (defname === 'security') return { ...routine, securityDefiner: optionFlag(option) };
  if (defname === 'set') {
    return {
      ...routine,
      settings: withSetting(change, routine.settings, nodeOf('VariableSetStmt', option.arg) ?? {}),
    };
  }
  if (defname === 'language' || defname === 'as') return routine;
  if (routine.isProcedure)
    throw new SqlError('42P13', 'invalid attribute in procedure definition', { location });
  if (defname === 'strict') return { ...routine, strict: optionFlag(option) };
  if (defname === 'volatility')
    return { ...routine, volatility: optionText(option) as Routine['volatility'] };
  if (PLANNER_HINTS.has(defname)) return routine;
  throw unsupported(`the function attribute ${defname.toUpperCase()}`, { location });
}

function withAttributes(change: SchemaChange, routine: Routine, options: readonly DefElem[]): Routine {
  const repeated = options.find(
    ({ defname }, position) =>
      defname !== 'set' && options.findIndex((other) => other.defname === defname) < position,
  );
  if (repeated) throw conflictingOptions(repeated);
  return options.reduce((result, option) => withAttribute(change, result, option), routine);
}

function checkReplacement(change: SchemaChange, old: Routine, routine: Routine): void {
  if (old.isProcedure !== routine.isProcedure) {
    throw new SqlError('42809', 'cannot change routine kind', {
      detail: `"${old.name}" is a ${kindName(old)}.`,
    });
  }
  const hint = `Use DROP ${kindName(old).toUpperCase()} ${routineName(change.env, old)} first.`;
  const result = (subject: Routine): string => {
    const outputs = outputsOf(subject);
    const fields = outputs.length > 1 ? outputs.map(({ name, type }) => [name, type]) : [];
    return JSON.stringify([subject.returns, subject.returnsSet, fields]);
  };
  if (result(old) !== result(routine))
    throw new SqlError('42P13', 'cannot change return type of existing function', { hint });
  const inputs = inputsOf(routine);
  inputsOf(old).forEach(({ name, default: fallback }, position) => {
    if (name && name !== inputs[position].name) {
      throw new SqlError('42P13', `cannot change name of input parameter "${name}"`, { hint });
    }
    if (fallback !== undefined && inputs[position].default === undefined) {
      throw new SqlError('42P13', 'cannot remove parameter defaults from existing function', { hint });
    }
  });
}

export function findOverload(
  { catalog }: SchemaChange,
  schema: Oid,
  name: string,
  like: Routine,
): Routine | undefined {
  return catalog
    .allNamed(schema, name)
    .filter((object) => object.kind === 'routine')
    .find((routine) => hasInputTypes(routine, inputTypesOf(like)));
}

function checkPolymorphicResult({ catalog }: SchemaChange, routine: Routine): void {
  const isPolymorphic = (oid: Oid): boolean =>
    /^any./.test(typeByOid(catalog, oid).name) && !catalog.find(oid);
  if (isPolymorphic(routine.returns) && !inputTypesOf(routine).some(isPolymorphic)) {
    throw invalid('cannot determine result data type');
  }
}

export function* createRoutine(change: SchemaChange, node: CreateFunctionStmt): Task<void> {
  const { schema, name } = yield* placeFor(change, stringsOf(node.funcname));
  const options = nodesOf('DefElem', node.options);
  const parameters = readParameters(change, node.parameters);
  const header = change.header(schema.oid, name);
  const plain: Routine = {
    ...header,
    kind: 'routine',
    grants: initialGrants(change, 'routine', header),
    isProcedure: node.is_procedure ?? false,
    ...readBody(change, node, options),
    parameters,
    returns: readReturnType(change, node, parameters),
    returnsSet: node.returnType?.setof ?? false,
    strict: false,
    volatility: 'volatile',
    securityDefiner: false,
    settings: {},
  };
  let routine = withAttributes(change, plain, options);
  checkPolymorphicResult(change, routine);
  const old = yield* change.locked('exclusive', () => {
    const found = findOverload(change, schema.oid, name, plain);
    if (found && !node.replace)
      throw new SqlError('42723', `function "${name}" already exists with same argument types`);
    return owned(change, found);
  });
  if (old) {
    checkReplacement(change, old, routine);
    routine = { ...routine, oid: old.oid, owner: old.owner, grants: old.grants, comment: old.comment };
  }
  yield* change.save(routine);
  if (change.session.setting('check_function_bodies') === 'on') validateRoutine(routine, change.session);
}

export function* alterRoutine(change: SchemaChange, node: AlterFunctionStmt): Task<void> {
  const noun = objectTypeWords(node.objtype).toLowerCase();
  const routine = yield* change.locked('exclusive', () =>
    owned(change, routineNamed(change, node.func ?? {}, noun)),
  );
  yield* change.save(withAttributes(change, routine, nodesOf('DefElem', node.actions)));
}
