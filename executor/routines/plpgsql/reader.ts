/** Walks the tokens of a PL/pgSQL body, keeping track of the variables in scope. */
import { SqlError } from '../../../common/errors.ts';
import { parse, parseExpression } from '../../../planner/syntax/parse.ts';
import { Tokens } from '../../../planner/syntax/tokens.ts';
import type { EmbeddedSql } from '../embedded-sql.ts';
import { lookUp, type Names, type Variable } from '../names.ts';
import type { BoundCursor, Expression, Heading, Into, Selector, Target } from './syntax.ts';

export function syntaxError(message: string, hint?: string): SqlError {
  return new SqlError('42601', message, { hint });
}

export class Reader {
  readonly tokens: Tokens;
  at = 0;
  names: Names | undefined;
  slotCount: number;
  variableConflict: EmbeddedSql['variableConflict'] = 'error';
  readonly cursors = new Map<Variable, BoundCursor>();
  /** The blocks and loops around the present point, outermost first. */
  readonly enclosing: { label: string | undefined; isLoop: boolean }[] = [];
  #counted = { offset: 0, line: 1 };

  constructor(
    body: string,
    readonly heading: Heading,
  ) {
    this.tokens = new Tokens(body);
    this.names = heading.names;
    this.slotCount = heading.slotCount;
  }

  line(): number {
    const offset = Math.max(this.tokens.at(this.at).start, this.#counted.offset);
    const line =
      this.#counted.line + this.tokens.bytes.slice(this.#counted.offset, offset).split('\n').length - 1;
    this.#counted = { offset, line };
    return line;
  }

  sees(...symbols: string[]): boolean {
    return this.tokens.isOneOf(this.at, ...symbols);
  }

  /** Moves past these symbols if they come next, in this order. */
  take(...symbols: string[]): boolean {
    if (!this.tokens.is(this.at, ...symbols)) return false;
    this.at += symbols.length;
    return true;
  }

  takeOneOf(...symbols: string[]): string | undefined {
    return this.sees(...symbols) ? this.tokens.symbol(this.at++) : undefined;
  }

  expect(...symbols: string[]): void {
    for (const symbol of symbols) if (!this.take(symbol)) throw this.unexpected();
  }

  unexpected(): SqlError {
    return this.tokens.syntaxError(this.at);
  }

  list<T>(read: () => T): T[] {
    const items = [read()];
    while (this.take(',')) items.push(read());
    return items;
  }

  name(): string {
    const { kind } = this.tokens.at(this.at);
    if (kind !== 'word' && kind !== 'quoted' && kind !== 'parameter') throw this.unexpected();
    return this.tokens.name(this.at++);
  }

  dottedName(): string[] {
    const parts = [this.name()];
    while (this.take('.')) parts.push(this.name());
    return parts;
  }

  string(): string {
    if (!this.tokens.isString(this.at)) throw this.unexpected();
    const node = parseExpression(this.tokens.text({ first: this.at, end: ++this.at }));
    return ('A_Const' in node && node.A_Const.sval?.sval) || '';
  }

  /** The index of the first of these symbols outside brackets, or else of the statement's end. */
  find(...symbols: string[]): number {
    let index = this.at;
    while (!this.tokens.endsStatement(index) && !this.tokens.isOneOf(index, ...symbols))
      index = this.tokens.skip(index);
    return index;
  }

  /** Moves up to the first of these symbols, or to the statement's end, and gives the text passed. */
  textUntil(...symbols: string[]): string {
    const span = { first: this.at, end: this.find(...symbols) };
    if (span.first === span.end)
      throw syntaxError(this.unexpected().message.replace('syntax error', 'missing expression'));
    this.at = span.end;
    return this.tokens.text(span);
  }

  sql(text: string): EmbeddedSql {
    return { statement: parse(text)[0], names: this.names, variableConflict: this.variableConflict };
  }

  expression(...until: string[]): Expression {
    return this.sql(`SELECT ${this.textUntil(...until)}`);
  }

  /** Brings a variable into scope, under its own name or an alias. */
  expose(name: string, variable: Variable): void {
    this.names = { name, label: this.enclosing.at(-1)?.label, variable, earlier: this.names };
  }

  newVariable(name: string, traits?: Pick<Variable, 'constant' | 'notNull'>): Variable {
    return { name, slot: this.slotCount++, ...traits };
  }

  declare(name: string, traits?: Pick<Variable, 'constant' | 'notNull'>): Variable {
    const variable = this.newVariable(name, traits);
    this.expose(name, variable);
    return variable;
  }

  /** Reads a block or a loop, whose declarations end with it. */
  within<T>(label: string | undefined, isLoop: boolean, read: () => T): T {
    const { names } = this;
    this.enclosing.push({ label, isLoop });
    const result = read();
    this.enclosing.pop();
    this.names = names;
    return result;
  }

  findVariable(parts: readonly string[]): Target | undefined {
    const found = lookUp(this.names, parts);
    return found && { variable: found.variable, path: found.rest.map((field) => ({ field })) };
  }

  reference(parts = this.dottedName()): Target {
    const target = this.findVariable(parts);
    if (!target) throw syntaxError(`"${parts.join('.')}" is not a known variable`);
    return target;
  }

  target(): Target {
    const { variable, path } = this.reference();
    if (variable.constant) throw new SqlError('22005', `variable "${variable.name}" is declared CONSTANT`);
    const selectors = [...path];
    while (this.sees('.', '[')) selectors.push(this.take('.') ? { field: this.name() } : this.#subscripts());
    return { variable, path: selectors };
  }

  #subscripts(): Selector {
    const slices: { lower?: Expression; upper?: Expression; isSlice: boolean }[] = [];
    while (this.take('[')) {
      const lower = this.sees(':') ? undefined : this.expression(':', ']');
      const isSlice = this.take(':');
      const upper = !isSlice ? lower : this.sees(']') ? undefined : this.expression(']');
      slices.push({ lower, upper, isSlice });
      this.expect(']');
    }
    if (!slices.some(({ isSlice }) => isSlice))
      return { subscripts: slices.flatMap(({ lower }) => lower ?? []) };
    return {
      slices: slices.map((slice) => (slice.isSlice ? slice : { ...slice, lower: this.sql('SELECT 1') })),
    };
  }

  /** What follows INTO. */
  into(): Into {
    return { strict: this.take('strict'), targets: this.list(() => this.target()) };
  }
}
