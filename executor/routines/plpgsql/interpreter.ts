/** Runs the commands of a PL/pgSQL body. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { INT8, TEXT } from '../../../common/types/index.ts';
import { collect, inContext } from '../embedded-sql.ts';
import { catches } from './conditions.ts';
import type { Frame } from './frame.ts';
import { iterate } from './loops.ts';
import * as queries from './queries.ts';
import { assert, DIAGNOSTIC_ITEMS, raise } from './raise.ts';
import type { Results } from './results.ts';
import type { Block, Command, Loop, Program } from './syntax.ts';

/** Why commands stopped short of their end. */
type Jump = { readonly kind: 'exit' | 'continue' | 'return'; readonly label?: string } | undefined | void;

type Of<Kind extends Command['kind']> = Command & { readonly kind: Kind };

export class Interpreter {
  /** The error that the innermost running handler caught. */
  #caught: SqlError | undefined;
  /** The last error to which this call has added its context. */
  #reported: unknown;

  constructor(
    private readonly program: Program,
    private readonly frame: Frame,
    private readonly results: Results,
  ) {}

  *run(): Task<void> {
    const { body, heading } = this.program;
    const jump = yield* this.#commands([body]);
    if (jump || heading.returnsSet) return;
    if (heading.result !== 'value') return this.results.addOutputs();
    throw new SqlError('2F005', 'control reached end of function without RETURN', {
      context: `PL/pgSQL function ${heading.name}`,
    });
  }

  #contextOf({ line, title }: Command): string {
    return `PL/pgSQL function ${this.program.heading.name} line ${line} at ${title}`;
  }

  *#commands(commands: readonly Command[]): Task<Jump> {
    for (const command of commands) {
      try {
        const jump = yield* this.#start(command);
        if (jump) return jump;
      } catch (error) {
        throw error === this.#reported
          ? error
          : (this.#reported = inContext(error, this.#contextOf(command)));
      }
    }
    return undefined;
  }

  #start(command: Command): Task<Jump> {
    const { frame } = this;
    switch (command.kind) {
      case 'block':
        return this.#block(command);
      case 'assign':
        return this.#assign(command);
      case 'choose':
        return this.#choose(command);
      case 'loop':
        return this.#loop(command);
      case 'exit':
      case 'continue':
        return this.#exit(command);
      case 'return':
      case 'return next':
        return this.#return(command);
      case 'return query':
        return this.#returnQuery(command);
      case 'raise':
        return this.#raise(command);
      case 'assert':
        return assert(command.condition, command.message, frame);
      case 'perform':
        return queries.perform(command.sql, frame);
      case 'call':
        return queries.call(command.sql, frame);
      case 'run':
        return queries.run(command.source, command.into, frame);
      case 'diagnostics':
        return this.#diagnostics(command);
      case 'open':
        return queries.open(command, frame);
      case 'fetch':
        return this.#fetch(command);
      case 'close':
        return queries.close(command.cursor, frame);
      case 'null':
        return this.#commands([]);
      case 'end transaction':
        throw unsupported(`${command.title} inside a routine`);
    }
  }

  *#block(block: Block): Task<Jump> {
    for (const declaration of block.declarations) yield* this.frame.declare(declaration);
    const jump = yield* block.exception
      ? this.#guarded(block.body, block.exception)
      : this.#commands(block.body);
    return jump && jump.kind === 'exit' && jump.label !== undefined && jump.label === block.label
      ? undefined
      : jump;
  }

  /** A caught error undoes the block's writes, but not its changes to variables. */
  *#guarded(
    body: readonly Command[],
    { state, message, handlers }: NonNullable<Block['exception']>,
  ): Task<Jump> {
    const outer = this.#caught;
    try {
      return yield* this.frame.session.subtransaction(() => this.#commands(body));
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      const handler = handlers.find(({ codes }) => codes.some((code) => catches(code, error.code)));
      if (!handler) throw error;
      this.frame.define(state.slot, { type: TEXT }, error.code);
      this.frame.define(message.slot, { type: TEXT }, error.message);
      this.#caught = error;
      return yield* this.#commands(handler.body);
    } finally {
      this.#caught = outer;
    }
  }

  *#assign({ target, value }: Of<'assign'>): Task<void> {
    yield* this.frame.assign(target, yield* this.frame.evaluate(value));
  }

  *#choose({ operand, branches, otherwise }: Of<'choose'>): Task<Jump> {
    if (operand) {
      const { value, type } = yield* this.frame.evaluate(operand.value);
      this.frame.define(operand.variable.slot, { type }, value);
    }
    for (const { condition, body } of branches)
      if (yield* this.frame.holds(condition)) return yield* this.#commands(body);
    if (otherwise) return yield* this.#commands(otherwise);
    throw new SqlError('20000', 'case not found', { hint: 'CASE statement is missing ELSE part.' });
  }

  *#loop({ label, iteration, body }: Loop): Task<Jump> {
    const { pacer } = this.frame.session;
    const runBody = (): Task<Jump> => this.#commands(body);
    let outward: Jump = undefined;
    yield* iterate(iteration, this.frame, function* () {
      if (pacer.due()) yield* pacer.pause();
      const jump = yield* runBody();
      if (!jump) return true;
      if (jump.kind !== 'return' && (jump.label ?? label) === label) return jump.kind === 'continue';
      outward = jump;
      return false;
    });
    return outward;
  }

  *#exit(command: Of<'exit' | 'continue'>): Task<Jump> {
    return !command.condition || (yield* this.frame.holds(command.condition)) ? command : undefined;
  }

  *#return({ kind, value }: Of<'return' | 'return next'>): Task<Jump> {
    if (value) yield* this.results.add(yield* this.frame.evaluate(value));
    else if (kind === 'return next' || !this.program.heading.returnsSet) this.results.addOutputs();
    return kind === 'return' ? { kind } : undefined;
  }

  *#returnQuery({ source }: Of<'return query'>): Task<void> {
    const outcome = yield* collect(yield* queries.rowQuery(source, this.frame));
    this.results.addRows(outcome);
    this.frame.rowCount = outcome.rows.length;
    this.frame.setFound(outcome.rows.length > 0);
  }

  #raise(command: Of<'raise'>): Task<void> {
    if (command.format || command.condition || command.options.length > 0) {
      return raise(command, this.frame, this.#contextOf(command));
    }
    throw (this.#reported = this.#caughtError('RAISE without parameters'));
  }

  #caughtError(user: string): SqlError {
    if (!this.#caught) throw new SqlError('0Z002', `${user} cannot be used outside an exception handler`);
    return this.#caught;
  }

  *#diagnostics(command: Of<'diagnostics'>): Task<void> {
    const error = command.stacked ? this.#caughtError(command.title) : undefined;
    for (const { target, item } of command.items) {
      const text =
        error && item in DIAGNOSTIC_ITEMS ? (DIAGNOSTIC_ITEMS[item](error) ?? '') : this.#contextOf(command);
      const answer =
        item === 'row_count' ? { value: this.frame.rowCount, type: INT8 } : { value: text, type: TEXT };
      yield* this.frame.assign(target, answer);
    }
  }

  *#fetch(command: Of<'fetch'>): Task<void> {
    yield* queries.fetch(command, this.frame);
  }
}
