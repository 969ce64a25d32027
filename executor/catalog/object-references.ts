/** Reads and prints the reg* types. */
import { SqlError, unsupported } from '../../common/errors.ts';
import { quoteIdentifier, splitQualifiedName } from '../../common/identifiers.ts';
import { OID } from '../../common/types/index.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { findRelation, findSchema, requireSchemaOf, schemasFor } from '../../planner/names/relations.ts';
import { findType, resolveTypeName } from '../../planner/names/types.ts';
import { parseTypeName } from '../../planner/syntax/parse.ts';
import { Tokens } from '../../planner/syntax/tokens.ts';
import { BUILT_IN_SCHEMAS, type Oid } from '../../storage/schema/objects.ts';
import { COLLATIONS } from './collations.ts';

import { formatType, inputTypesOf, qualifiedName, shortName } from './names.ts';
import { findRole } from './predefined-roles.ts';
import { builtInsOf, type RoutineEntry, routineEntry } from './routine-entries.ts';
import { systemShape } from './system-shapes.ts';

function resolveRelationName(env: PlanningEnvironment, text: string): Oid {
  const parts = splitQualifiedName(text);
  requireSchemaOf(env, parts);
  const relation = findRelation(env, parts);
  if (relation) return relation.oid;
  const type = findType(env, parts);
  if (type?.kind === 'composite') return type.oid;
  throw new SqlError('42P01', `relation "${parts.slice(-2).join('.')}" does not exist`);
}

function simpleName(text: string): string {
  const parts = splitQualifiedName(text);
  if (parts.length > 1) throw new SqlError('42602', 'invalid name syntax');
  return parts[0];
}

function found(oid: Oid | undefined, code: string, noun: string, name: string): Oid {
  if (oid === undefined) throw new SqlError(code, `${noun} "${name}" does not exist`);
  return oid;
}

const resolveType = (env: PlanningEnvironment, text: string): Oid =>
  resolveTypeName(env, parseTypeName(text)).type.oid;

function routinesNamed(env: PlanningEnvironment, text: string, isOperator: boolean): RoutineEntry[] {
  const parts = splitQualifiedName(text);
  const name = parts[parts.length - 1];
  const builtIns = builtInsOf(env)[isOperator ? 'operators' : 'functions'].filter(
    (entry) => entry.name === name,
  );
  return schemasFor(env, parts).flatMap((schema) => [
    ...builtIns.filter(({ parent }) => parent === schema),
    ...env.catalog.allNamed(schema, name).filter((object) => object.kind === 'routine'),
  ]);
}

function resolveBareRoutine(env: PlanningEnvironment, text: string, isOperator: boolean): Oid {
  const noun = isOperator ? 'operator' : 'function';
  const candidates = routinesNamed(env, text, isOperator);
  if (candidates.length > 1) throw new SqlError('42725', `more than one ${noun} named "${text}"`);
  return found(candidates[0]?.oid, '42883', noun, text);
}

/** Splits `a, b(1, 2)` at its outer commas. */
function splitArguments(text: string): string[] {
  const tokens = new Tokens(text);
  const pieces: string[] = [];
  for (let first = 0, at = 0; first < tokens.length; at = tokens.skip(at)) {
    if (at < tokens.length && !tokens.is(at, ',')) continue;
    pieces.push(tokens.text({ first, end: at }));
    first = at + 1;
  }
  return pieces;
}

function resolveSignature(env: PlanningEnvironment, text: string, isOperator: boolean): Oid {
  const match = /^((?:"[^"]*"|[^"(])+)\((.*)\)\s*$/s.exec(text);
  if (!match) throw new SqlError('22P02', `expected a ${text.includes('(') ? 'right' : 'left'} parenthesis`);
  const written = splitArguments(match[2]).filter((type) => type.toUpperCase() !== 'NONE');
  const types = written.map((type) => resolveType(env, type)).join();
  const routine = routinesNamed(env, match[1], isOperator).find(
    (entry) => inputTypesOf(entry).join() === types,
  );
  return found(routine?.oid, '42883', isOperator ? 'operator' : 'function', text);
}

export function resolveObject(env: PlanningEnvironment, type: string, text: string): Oid {
  if (/^\d+$/.test(text)) return OID.parse(text, env.session) as Oid;
  if (text === '-' && !type.startsWith('regoper')) return 0;
  switch (type) {
    case 'regclass':
      return resolveRelationName(env, text);
    case 'regtype':
      return resolveType(env, text);
    case 'regproc':
    case 'regoper':
      return resolveBareRoutine(env, text, type === 'regoper');
    case 'regprocedure':
    case 'regoperator':
      return resolveSignature(env, text, type === 'regoperator');
    case 'regnamespace':
      return found(findSchema(env, simpleName(text)), '3F000', 'schema', simpleName(text));
    case 'regrole':
      return found(findRole(env.catalog, simpleName(text))?.oid, '42704', 'role', simpleName(text));
    case 'regcollation': {
      const name = splitQualifiedName(text).at(-1) ?? '';
      return found(COLLATIONS.get(name), '42704', 'collation', name);
    }
    default:
      throw unsupported('text search');
  }
}

function describeRelation(env: PlanningEnvironment, oid: Oid): string | undefined {
  const shape = systemShape(oid);
  if (shape) return findRelation(env, [shape.name])?.oid === oid ? shape.name : qualifiedName(env, shape);
  const object = env.catalog.find(oid);
  return object && ['table', 'view', 'index', 'sequence', 'type'].includes(object.kind)
    ? shortName(env, object)
    : undefined;
}

function describeRoutine(env: PlanningEnvironment, oid: Oid, withArguments: boolean): string | undefined {
  const entry = routineEntry(env, oid);
  if (!entry) return undefined;
  const object = env.catalog.find(oid);
  const builtInName = entry.builtIn?.isOperator ? entry.name : quoteIdentifier(entry.name);
  const name = object?.kind === 'routine' ? shortName(env, object) : builtInName;
  return withArguments
    ? `${name}(${inputTypesOf(entry)
        .map((type) => formatType(env, type))
        .join(',')})`
    : name;
}

function describe(env: PlanningEnvironment, type: string, oid: Oid): string | undefined {
  const keyOf = (names: ReadonlyMap<string, Oid>): string | undefined =>
    [...names].find((entry) => entry[1] === oid)?.[0];
  const quoted = (name: string | undefined): string | undefined => name && quoteIdentifier(name);
  const object = env.catalog.find(oid);
  switch (type) {
    case 'regclass':
      return describeRelation(env, oid);
    case 'regtype': {
      const name = formatType(env, oid);
      return name === '???' ? undefined : name;
    }
    case 'regnamespace':
      return quoted(object?.kind === 'schema' ? object.name : keyOf(BUILT_IN_SCHEMAS));
    case 'regrole':
      return quoted(findRole(env.catalog, oid)?.name);
    case 'regcollation':
      return quoted(keyOf(COLLATIONS));
    default:
      return describeRoutine(env, oid, type === 'regprocedure' || type === 'regoperator');
  }
}

/** An oid that stands for nothing prints as its number. */
export function describeObject(env: PlanningEnvironment, type: string, oid: Oid): string {
  return describe(env, type, oid) ?? String(oid);
}
