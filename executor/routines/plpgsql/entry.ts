/** Starts PL/pgSQL functions, procedures and DO blocks. */
import { quoteIdentifier } from '../../../common/identifiers.ts';
import type { Task } from '../../../common/task.ts';
import { TRIGGER, VOID } from '../../../common/types/index.ts';
import type { Value } from '../../../common/values.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import type { Routine } from '../../../storage/schema/objects.ts';
import type { Session } from '../../session.ts';
import { argumentsOf, isOutput, type Invocation } from '../invocation.ts';
import { parameterNames, type Names } from '../names.ts';
import { Frame } from './frame.ts';
import { Interpreter } from './interpreter.ts';
import { parseProgram } from './parse.ts';
import { Results } from './results.ts';
import type { Heading, Program } from './syntax.ts';

/** A trigger function has these in place of parameters. */
export const TRIGGER_VARIABLES = [
  ...['new', 'old', 'tg_name', 'tg_when', 'tg_level', 'tg_op', 'tg_relid', 'tg_relname'],
  ...['tg_table_name', 'tg_table_schema', 'tg_nargs', 'tg_argv'],
];

function headingOf(routine: Routine, session: Session): Heading {
  const { name, returns, returnsSet } = routine;
  const parameters =
    returns === TRIGGER.oid ? TRIGGER_VARIABLES.map((name) => ({ name })) : routine.parameters;
  const names = routine.parameters.reduce<Names | undefined>(
    (earlier, _, slot) => ({
      name: `$${slot + 1}`,
      label: name,
      variable: { name: `$${slot + 1}`, slot },
      earlier,
    }),
    parameterNames(name, parameters),
  );
  const types = argumentsOf(routine).map(
    ({ type }) => typeByOid(session.planning().catalog, type).displayName,
  );
  const result = routine.parameters.some(isOutput) ? 'outputs' : returns === VOID.oid ? 'void' : 'value';
  return {
    name: `${quoteIdentifier(name)}(${types.join(',')})`,
    names,
    slotCount: parameters.length,
    result,
    returnsSet,
  };
}

const programs = new WeakMap<Routine, Program>();

export function programOf(routine: Routine, session: Session): Program {
  let program = programs.get(routine);
  if (!program) programs.set(routine, (program = parseProgram(routine.body, headingOf(routine, session))));
  return program;
}

export function checkPlpgsql({ routine, session }: Invocation): void {
  programOf(routine, session);
}

export function* runPlpgsql({
  routine,
  session,
  argumentTypes,
  values,
  returnType,
}: Invocation): Task<Value[]> {
  const program = programOf(routine, session);
  const frame = new Frame(session, program, routine.volatility !== 'volatile');
  const { parameters } = routine;
  const supplied = argumentsOf(routine);
  const outputs = parameters.filter(isOutput);
  for (const [slot, parameter] of parameters.entries()) {
    const position = supplied.indexOf(parameter);
    const output = (outputs.length > 1 && returnType.fields?.[outputs.indexOf(parameter)]) || {
      type: returnType,
    };
    if (position < 0 || parameter.mode === 'out') frame.define(slot, output, null);
    else frame.define(slot, { type: argumentTypes[position] }, values[position]);
  }
  const outputSlots = outputs.map((output) => parameters.indexOf(output));
  const results = new Results(frame, returnType, outputSlots);
  yield* new Interpreter(program, frame, results).run();
  return results.values;
}

const INLINE: Heading = {
  name: 'inline_code_block',
  names: undefined,
  slotCount: 0,
  result: 'void',
  returnsSet: false,
};

export function runInlineBlock(body: string, session: Session): Task<void> {
  const program = parseProgram(body, INLINE);
  const frame = new Frame(session, program, false);
  return new Interpreter(program, frame, new Results(frame, VOID)).run();
}
