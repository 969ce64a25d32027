/** Users' routines: functions, procedures, trigger functions and DO blocks. */
import { SqlError } from '../../common/errors.ts';
import type { CallSite, Signature } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import { recordType, TRIGGER } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import type { Row, Value } from '../../common/values.ts';
import { typeByOid } from '../../planner/names/types.ts';
import type { DoStmt } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Routine } from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';
import { inContext } from './embedded-sql.ts';
import { argumentsOf, asRoutine, isOutput, nested, type Invocation, type Language } from './invocation.ts';
import { checkPlpgsql, runInlineBlock, runPlpgsql } from './plpgsql/entry.ts';
import { checkSqlFunction, runSqlFunction } from './sql-function.ts';

export { prepareCall } from './call.ts';
export { callTrigger, type TriggerCall } from './plpgsql/trigger.ts';

const LANGUAGES: Record<Routine['language'], { run: Language; check(invocation: Invocation): void }> = {
  sql: { run: runSqlFunction, check: checkSqlFunction },
  plpgsql: { run: runPlpgsql, check: checkPlpgsql },
};

function outputsOf(routine: Routine, catalog: Catalog): Field[] {
  return routine.parameters
    .filter(isOutput)
    .map(({ name, type }, index) => ({ name: name ?? `column${index + 1}`, type: typeByOid(catalog, type) }));
}

function invoke(
  routine: Routine,
  { argumentTypes, returnType, session: environment }: CallSite,
  values: Row,
): Task<Value[]> {
  if (routine.returns === TRIGGER.oid)
    throw new SqlError('0A000', 'trigger functions can only be called as triggers');
  const session = environment as Session;
  const invocation = { routine, session, argumentTypes, returnType, values };
  return asRoutine(routine, session, () => LANGUAGES[routine.language].run(invocation));
}

export function routineSignature(routine: Routine, catalog: Catalog): Signature {
  const parameters = argumentsOf(routine);
  const outputs = outputsOf(routine, catalog);
  const common = {
    name: routine.name,
    oid: routine.oid,
    parameters: parameters.map(({ type }) => typeByOid(catalog, type)),
    parameterNames: parameters.map(({ name }) => name),
    defaults: parameters.flatMap((parameter) => parameter.default ?? []),
    variadic: parameters.at(-1)?.mode === 'variadic',
    returns: outputs.length === 1 ? outputs[0].type : typeByOid(catalog, routine.returns),
    outputs: outputs.length > 0 ? outputs : undefined,
    strict: routine.strict,
    volatility: routine.volatility,
  };
  if (routine.returnsSet) {
    const instantiate = (site: CallSite) =>
      function* (...values: Value[]) {
        yield* yield* invoke(routine, site, values);
      };
    return { ...common, kind: 'set', instantiate };
  }
  const instantiate = (site: CallSite) =>
    function* (...values: Value[]) {
      return (yield* invoke(routine, site, values))[0];
    };
  return { ...common, kind: 'task', instantiate };
}

/** Fails if the body has an error that shows without running it. */
export function validateRoutine(routine: Routine, session: Session): void {
  const {
    parameters: argumentTypes,
    returns,
    outputs = [],
  } = routineSignature(routine, session.planning().catalog);
  const returnType = outputs.length > 1 ? recordType(outputs) : returns;
  try {
    LANGUAGES[routine.language].check({ routine, session, argumentTypes, returnType, values: [] });
  } catch (error) {
    throw routine.language === 'sql' ? inContext(error, `SQL function "${routine.name}"`) : error;
  }
}

export function runDoBlock({ args = [] }: DoStmt, session: Session): Task<void> {
  const options = new Map<string | undefined, string | undefined>();
  for (const { defname, arg } of args.flatMap((node) => ('DefElem' in node ? node.DefElem : []))) {
    if (options.has(defname)) throw new SqlError('42601', 'conflicting or redundant options');
    options.set(defname, arg && 'String' in arg ? (arg.String.sval ?? '') : undefined);
  }
  const [body, language = 'plpgsql'] = [options.get('as'), options.get('language')];
  if (body === undefined) throw new SqlError('42601', 'no inline code specified');
  if (language === 'sql')
    throw new SqlError('0A000', 'language "sql" does not support inline code execution');
  if (language !== 'plpgsql') throw new SqlError('42704', `language "${language}" does not exist`);
  return nested(session, () => runInlineBlock(body, session));
}
