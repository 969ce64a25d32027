/**
 * Reads a PL/pgSQL body: its blocks, branches and loops. The SQL within it goes to PostgreSQL's grammar.
 * libpg-query's own PL/pgSQL parser has no catalog, so it takes every user's type for a record, and refuses
 * valid uses of enums and domains.
 */
import { SqlError } from '../../../common/errors.ts';
import { inContext } from '../embedded-sql.ts';
import { OTHERS } from './conditions.ts';
import { readCondition, readSimpleCommand, type Titled } from './parse-commands.ts';
import { readDeclarations, readOpening, readSource } from './parse-declarations.ts';
import { Reader, syntaxError } from './reader.ts';
import type { Block, Branch, Command, Handler, Heading, Iteration, Program } from './syntax.ts';

const MAX_NESTING = 200;

export function parseProgram(body: string, heading: Heading): Program {
  const reader = new Reader(body, heading);
  try {
    readOptions(reader);
    const found = reader.declare('found');
    const label = readLabel(reader);
    const line = reader.line();
    const block = readBlock(reader, label, 0);
    reader.take(';');
    if (reader.at < reader.tokens.length) throw reader.unexpected();
    return { heading, body: { ...block, line }, found, slotCount: reader.slotCount };
  } catch (error) {
    throw inContext(error, `compilation of PL/pgSQL function "${heading.name}" near line ${reader.line()}`);
  }
}

function readOptions(reader: Reader): void {
  while (reader.take('#')) {
    reader.expect('variable_conflict');
    const choice = reader.takeOneOf('error', 'use_variable', 'use_column');
    if (!choice) throw reader.unexpected();
    reader.variableConflict = choice === 'error' ? choice : choice === 'use_column' ? 'column' : 'variable';
  }
}

function readLabel(reader: Reader): string | undefined {
  if (!reader.take('<<')) return undefined;
  const label = reader.name();
  reader.expect('>>');
  return label;
}

function readEndLabel(reader: Reader, label: string | undefined): void {
  if (reader.tokens.endsStatement(reader.at)) return;
  const written = reader.name();
  if (label === undefined) throw syntaxError(`end label "${written}" specified for unlabeled block`);
  if (written !== label) throw syntaxError(`end label "${written}" differs from block's label "${label}"`);
}

function readCommands(reader: Reader, depth: number): Command[] {
  if (depth > MAX_NESTING)
    throw new SqlError('54001', `PL/pgSQL statements may nest at most ${MAX_NESTING} deep`);
  const commands: Command[] = [];
  while (!reader.sees('end', 'exception', 'when', 'else', 'elsif', 'elseif')) {
    const label = readLabel(reader);
    const line = reader.line();
    commands.push({ ...readCommand(reader, label, depth + 1), line });
    reader.expect(';');
  }
  return commands;
}

function readCommand(reader: Reader, label: string | undefined, depth: number): Titled {
  if (reader.sees('declare', 'begin')) return readBlock(reader, label, depth);
  if (reader.sees('loop', 'while', 'for', 'foreach')) return readLoop(reader, label, depth);
  if (label !== undefined) throw reader.unexpected();
  if (reader.take('if')) return readIf(reader, depth);
  return reader.take('case') ? readCase(reader, depth) : readSimpleCommand(reader);
}

function readBlock(reader: Reader, label: string | undefined, depth: number): Titled {
  return reader.within(label, false, () => {
    const declarations = readDeclarations(reader);
    reader.expect('begin');
    const body = readCommands(reader, depth);
    const exception = reader.take('exception') ? readHandlers(reader, depth) : undefined;
    reader.expect('end');
    readEndLabel(reader, label);
    return { kind: 'block', title: 'statement block', label, declarations, body, exception };
  });
}

function readHandlers(reader: Reader, depth: number): Block['exception'] {
  const [state, message] = ['sqlstate', 'sqlerrm'].map((name) => reader.declare(name, { constant: true }));
  const handlers: Handler[] = [];
  do {
    reader.expect('when');
    const codes: string[] = [];
    do codes.push(...(reader.take(OTHERS) ? [OTHERS] : readCondition(reader).codes));
    while (reader.take('or'));
    reader.expect('then');
    handlers.push({ codes, body: readCommands(reader, depth) });
  } while (reader.sees('when'));
  return { state, message, handlers };
}

function readBranch(reader: Reader, depth: number, conditionOf = (text: string) => text): Branch {
  const condition = reader.sql(`SELECT ${conditionOf(reader.textUntil('then'))}`);
  reader.expect('then');
  return { condition, body: readCommands(reader, depth) };
}

function readIf(reader: Reader, depth: number): Titled {
  const branches = [readBranch(reader, depth)];
  while (reader.takeOneOf('elsif', 'elseif')) branches.push(readBranch(reader, depth));
  const otherwise = reader.take('else') ? readCommands(reader, depth) : [];
  reader.expect('end', 'if');
  return { kind: 'choose', title: 'IF', branches, otherwise };
}

function readCase(reader: Reader, depth: number): Titled {
  const value = reader.sees('when') ? undefined : reader.expression('when');
  const operand = value && { value, variable: reader.declare(`case operand ${reader.slotCount}`) };
  const conditionOf = operand && ((list: string) => `"${operand.variable.name}" IN (${list})`);
  const branches: Branch[] = [];
  do {
    reader.expect('when');
    branches.push(readBranch(reader, depth, conditionOf));
  } while (reader.sees('when'));
  const otherwise = reader.take('else') ? readCommands(reader, depth) : undefined;
  reader.expect('end', 'case');
  return { kind: 'choose', title: 'CASE', operand, branches, otherwise };
}

const LOOP_TITLES: Record<Iteration['over'], string> = {
  forever: 'LOOP',
  condition: 'WHILE',
  integers: 'FOR with integer loop variable',
  rows: 'FOR over SELECT rows',
  cursor: 'FOR over cursor',
  array: 'FOREACH over array',
};

function readLoop(reader: Reader, label: string | undefined, depth: number): Titled {
  return reader.within(label, true, () => {
    const iteration = readIteration(reader);
    reader.expect('loop');
    const body = readCommands(reader, depth);
    reader.expect('end', 'loop');
    readEndLabel(reader, label);
    return { kind: 'loop', title: LOOP_TITLES[iteration.over], label, iteration, body };
  });
}

function readIteration(reader: Reader): Iteration {
  if (reader.take('while')) return { over: 'condition', condition: reader.expression('loop') };
  if (reader.take('for')) return readFor(reader);
  if (!reader.take('foreach')) return { over: 'forever' };
  const targets = reader.list(() => reader.target());
  const slice = reader.take('slice') ? Number(reader.textUntil('in')) : 0;
  if (!Number.isInteger(slice)) throw reader.unexpected();
  reader.expect('in', 'array');
  return { over: 'array', targets, slice, array: reader.expression('loop') };
}

function readFor(reader: Reader): Iteration {
  const { tokens } = reader;
  if (tokens.is(reader.find('..', 'loop'), '..')) return readIntegerFor(reader);
  const cursor = tokens.is(reader.at + 1, 'in')
    ? reader.findVariable([tokens.name(reader.at + 2)])
    : undefined;
  if (cursor && reader.cursors.has(cursor.variable)) {
    const name = reader.name();
    reader.expect('in');
    const opening = readOpening(reader);
    return { over: 'cursor', opening, variable: reader.declare(name) };
  }
  if (!tokens.is(reader.at + 1, '.') && !reader.findVariable([tokens.name(reader.at)])) {
    throw new SqlError(
      '42804',
      'loop variable of loop over rows must be a record variable or list of scalar variables',
    );
  }
  const targets = reader.list(() => reader.target());
  reader.expect('in');
  return { over: 'rows', targets, source: readSource(reader, 'loop') };
}

function readIntegerFor(reader: Reader): Iteration {
  const name = reader.name();
  reader.expect('in');
  const reverse = reader.take('reverse');
  const from = reader.expression('..');
  reader.expect('..');
  const to = reader.expression('by', 'loop');
  const step = reader.take('by') ? reader.expression('loop') : undefined;
  return { over: 'integers', reverse, from, to, step, variable: reader.declare(name) };
}
