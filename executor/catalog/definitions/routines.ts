import { quoteIdentifier, quoteLiteral, splitIdentifiers } from '../../../common/identifiers.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import { storeExpression } from '../../../planner/stored.ts';
import type { RoutineParameter } from '../../../storage/schema/objects.ts';
import { SqlError } from '../../../common/errors.ts';
import { formatType, qualifiedName } from '../names.ts';
import type { RoutineEntry } from '../routine-entries.ts';
import { expressionText } from './expressions.ts';

/** A default is bound at each call, so its names may not resolve under the present search path. */
export function parameterDefault(env: PlanningEnvironment, parameter: RoutineParameter): string | undefined {
  if (parameter.default === undefined || typeByOid(env.catalog, parameter.type).kind === 'pseudo')
    return parameter.default;
  const options = { purpose: 'default', type: { oid: parameter.type, typmod: -1 } } as const;
  try {
    return expressionText(env, storeExpression(env, parameter.default, options).stored, options, false);
  } catch (error) {
    if (error instanceof SqlError) return parameter.default;
    throw error;
  }
}

function parameterText(env: PlanningEnvironment, { name, type }: RoutineParameter): string {
  return name ? `${quoteIdentifier(name)} ${formatType(env, type)}` : formatType(env, type);
}

export function routineArguments(
  env: PlanningEnvironment,
  routine: RoutineEntry,
  withDefaults: boolean,
): string {
  const texts = routine.parameters
    .filter(({ mode }) => mode !== 'table')
    .map((parameter) => {
      const mode = parameter.mode === 'in' && !routine.isProcedure ? '' : `${parameter.mode.toUpperCase()} `;
      const fallback = withDefaults ? parameterDefault(env, parameter) : undefined;
      return `${mode}${parameterText(env, parameter)}${fallback === undefined ? '' : ` DEFAULT ${fallback}`}`;
    });
  return texts.join(', ');
}

export function routineResult(env: PlanningEnvironment, routine: RoutineEntry): string | undefined {
  if (routine.isProcedure) return undefined;
  const columns = routine.parameters.filter(({ mode }) => mode === 'table');
  if (columns.length > 0) return `TABLE(${columns.map((column) => parameterText(env, column)).join(', ')})`;
  return `${routine.returnsSet ? 'SETOF ' : ''}${formatType(env, routine.returns)}`;
}

function settingLine([name, value]: [string, string]): string {
  const items = (name === 'search_path' ? splitIdentifiers(value, ',') : undefined) ?? [value];
  return ` SET ${quoteIdentifier(name)} TO ${items.map((item) => quoteLiteral(item)).join(', ') || "''"}\n`;
}

export function routineDefinition(env: PlanningEnvironment, routine: RoutineEntry): string {
  const noun = routine.isProcedure ? 'procedure' : 'function';
  const result = routineResult(env, routine);
  const attributes = [
    routine.volatility !== 'volatile' && routine.volatility.toUpperCase(),
    routine.strict && 'STRICT',
    routine.securityDefiner && 'SECURITY DEFINER',
  ].filter(Boolean);
  let tag = `$${noun}`;
  while (routine.body.includes(tag)) tag += 'x';
  return [
    `CREATE OR REPLACE ${noun.toUpperCase()} ${qualifiedName(env, routine)}(${routineArguments(env, routine, true)})\n`,
    result ? ` RETURNS ${result}\n` : '',
    ` LANGUAGE ${routine.language}\n`,
    attributes.length > 0 ? ` ${attributes.join(' ')}\n` : '',
    ...Object.entries(routine.settings).map(settingLine),
    `AS ${tag}$${routine.body}${tag}$\n`,
  ].join('');
}
