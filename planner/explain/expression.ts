/** Prints an expression as PostgreSQL's pg_get_expr and EXPLAIN do. Tools parse this text, so parentheses matter. */
import { quoteIdentifier } from '../../common/identifiers.ts';
import { BOOL, BPCHAR, INT4, NUMERIC, RECORD, UNKNOWN } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { PlanningEnvironment } from '../environment.ts';
import { schemaName } from '../names/relations.ts';
import { substitute } from '../plan/build.ts';
import type { Call, Case, Column, Constant, Expr, Subquery } from '../plan/expr.ts';
import { APPLY_TYPMOD, ARRAY_OF, ELEMENT, FIELD, ROW_OF, SLICE } from '../plan/intrinsics.ts';

export interface FormatOptions {
  readonly env: PlanningEnvironment;
  /** Leaves out the parentheses that precedence makes needless. */
  readonly pretty?: boolean;
  /** Keeps CASE on one line. */
  readonly oneLine?: boolean;
  readonly columnName?: (column: Column) => string;
  readonly subqueryName?: (subquery: Subquery) => string;
}

export function formatExpr(expr: Expr, options: FormatOptions): string {
  return new Printer(options).print(expr, false).text;
}

/** What decides whether a part needs parentheses in pretty output. */
type Shape = 'atom' | 'sum' | 'product' | 'test' | 'and' | 'or' | 'not' | 'compound';

interface Printed {
  readonly text: string;
  readonly shape: Shape;
}

const atom = (text: string): Printed => ({ text, shape: 'atom' });

const OPERATOR_SHAPES: Readonly<Record<string, Shape | undefined>> = {
  '+': 'sum',
  '-': 'sum',
  '*': 'product',
  '/': 'product',
  '%': 'product',
};

const TESTS: readonly Shape[] = ['sum', 'product', 'test'];

/** The shapes, besides atoms, that can stand bare within a connective. */
const BARE_WITHIN: Readonly<Record<'and' | 'or' | 'not', readonly Shape[]>> = {
  and: [...TESTS, 'and', 'not'],
  or: [...TESTS, 'and', 'not', 'or'],
  not: TESTS,
};

class Printer {
  readonly #options: FormatOptions;
  #indent = '';

  constructor(options: FormatOptions) {
    this.#options = options;
  }

  /** Implicit casts are shown on the operands of functions and operators, where they decide the overload. */
  print(expr: Expr, showImplicit: boolean): Printed {
    switch (expr.kind) {
      case 'column':
        return atom(
          this.#options.columnName?.(expr) ??
            (expr.name === 'VALUE' ? expr.name : quoteIdentifier(expr.name)),
        );
      case 'constant':
        return atom(this.#constant(expr));
      case 'parameter':
        return atom(`$${expr.index + 1}`);
      case 'call':
        return this.#call(expr, showImplicit);
      case 'relabel':
        return this.#cast(expr, expr.operand, expr.cast === 'explicit' || showImplicit);
      case 'mapArray':
        return this.#cast(
          expr,
          expr.value,
          showImplicit || ('cast' in expr.body && expr.body.cast === 'explicit'),
        );
      case 'and':
      case 'or': {
        const args = expr.args.map((arg) =>
          this.#operand(arg, false, BARE_WITHIN[expr.kind as 'and' | 'or']),
        );
        return this.#grouped(args.join(` ${expr.kind.toUpperCase()} `), expr.kind);
      }
      case 'not':
        return this.#negation(expr.operand);
      case 'isNull':
        return this.#grouped(`${this.#operand(expr.operand, true)} IS NULL`, 'test');
      case 'coalesce':
      case 'greatest':
      case 'least':
        return atom(`${expr.kind.toUpperCase()}(${this.#list(expr.args)})`);
      case 'case':
        return atom(this.#case(expr));
      case 'let':
        return this.print(substitute(expr.body, new Map([[expr.variable.id, expr.value]])), showImplicit);
      case 'quantified': {
        const right = `${expr.quantifier.toUpperCase()} (${this.#operand(expr.array, true)})`;
        return this.#grouped(`${this.#operand(expr.left, true)} ${expr.operator.name} ${right}`, 'compound');
      }
      case 'subquery':
        return atom(this.#subquery(expr));
      case 'bound':
      case 'shownBound':
        return expr.operand.type.kind === 'range' && expr.kind === 'bound'
          ? atom(`${expr.side === 'from' ? 'lower' : 'upper'}(${this.#list([expr.operand])})`)
          : this.print(expr.operand, showImplicit);
      case 'present':
        return atom('PRESENT');
    }
  }

  #grouped(text: string, shape: Shape): Printed {
    return { text: this.#options.pretty ? text : `(${text})`, shape };
  }

  #operand(expr: Expr, showImplicit: boolean, bare: readonly Shape[] = []): string {
    const { text, shape } = this.print(expr, showImplicit);
    return !this.#options.pretty || shape === 'atom' || bare.includes(shape) ? text : `(${text})`;
  }

  #list(exprs: readonly Expr[]): string {
    return exprs.map((expr) => this.print(expr, true).text).join(', ');
  }

  #literal({ value, type }: Constant): string {
    if (value === null) return 'NULL';
    if (type.oid === BOOL.oid) return String(value);
    // An unbounded end of a period of integers is no integer.
    const isOpenEnd = typeof value === 'number' && !Number.isFinite(value) && type.name.startsWith('int');
    const text = isOpenEnd ? String(value).toLowerCase() : type.format(value, this.#options.env.session);
    const isBare =
      type.oid === INT4.oid ? /^\d/.test(text) : type.oid === NUMERIC.oid && /^\d.*[.e]/.test(text);
    return isBare ? text : `'${text.replaceAll("'", "''")}'`;
  }

  #constant(expr: Constant): string {
    const literal = this.#literal(expr);
    const isTyped =
      expr.type.oid === UNKNOWN.oid ||
      (expr.value !== null && !literal.startsWith("'") && expr.typmod === undefined);
    return isTyped ? literal : `${literal}::${this.#typeName(expr.type, expr.typmod)}`;
  }

  #typeName(type: SqlType, typmod = -1): string {
    if (type.kind === 'array' && type.element && type.name.startsWith('_'))
      return `${this.#typeName(type.element, typmod)}[]`;
    if (typmod >= 0 && type.modifier) return type.modifier.display(typmod);
    // Without a length, `character` would mean one character.
    if (type.oid === BPCHAR.oid) return type.name;
    return this.#options.env.catalog.find(type.oid) ? this.#qualified(type.oid, type.name) : type.displayName;
  }

  #qualified(oid: Oid | undefined, name: string): string {
    const { catalog, searchPath } = this.#options.env;
    const schema = oid === undefined ? undefined : catalog.find(oid)?.parent;
    const isVisible = schema === undefined || searchPath.includes(schema);
    return (isVisible ? '' : `${quoteIdentifier(schemaName(catalog, schema))}.`) + quoteIdentifier(name);
  }

  #cast(cast: Expr, source: Expr, isShown: boolean): Printed {
    if (!isShown) return this.print(source, false);
    const target = this.#typeName(cast.type, cast.typmod);
    const addsLength = cast.kind === 'call' && cast.signature === APPLY_TYPMOD;
    if (source.kind === 'constant' && source.type.oid === cast.type.oid)
      return atom(`${this.#literal(source)}::${target}`);
    // A conversion and the length that follows it were written as one cast.
    const operand = (addsLength && sourceOfCast(source)) || source;
    const { text, shape } = this.print(operand, false);
    const isBare = this.#options.pretty && shape === 'atom';
    // PostgreSQL has a function for each cast between numbers, and a call needs no parentheses around it.
    const isCall =
      cast.kind === 'call' ? addsLength || cast.signature.name !== 'CAST' : cast.type.category === 'N';
    return {
      text: `${isBare ? text : `(${text})`}::${target}`,
      shape: isCall || shape === 'atom' ? 'atom' : 'compound',
    };
  }

  #negation(operand: Expr): Printed {
    if (operand.kind === 'isNull')
      return this.#grouped(`${this.#operand(operand.operand, true)} IS NOT NULL`, 'test');
    return this.#grouped(`NOT ${this.#operand(operand, false, BARE_WITHIN.not)}`, 'not');
  }

  #call(expr: Call, showImplicit: boolean): Printed {
    const { signature, args } = expr;
    const { name } = signature;
    if (expr.cast) return this.#cast(expr, args[0], expr.cast === 'explicit' || showImplicit);
    if (signature.isOperator) return this.#operator(name, args);
    const syntax = signature.oid === undefined ? this.#syntax(expr) : undefined;
    if (syntax) return syntax;
    const last = args.at(-1);
    const isGathered =
      signature.variadic &&
      last?.kind === 'call' &&
      last.signature === ARRAY_OF &&
      signature.parameters.at(-1)?.name !== 'any';
    const list = this.#list(isGathered ? [...args.slice(0, -1), ...last.args] : args);
    return atom(`${this.#qualified(signature.oid, name)}(${list})`);
  }

  #operator(symbol: string, [left, right]: readonly Expr[]): Printed {
    if (!right) return this.#grouped(`${symbol} ${this.#operand(left, true)}`, 'test');
    const shape = OPERATOR_SHAPES[symbol] ?? 'test';
    const tighter: Shape[] = shape === 'sum' ? ['product'] : [];
    const first = this.#operand(left, true, shape === 'test' ? [] : [shape, ...tighter]);
    return this.#grouped(`${first} ${symbol} ${this.#operand(right, true, tighter)}`, shape);
  }

  /** The calls that stand for SQL's own syntax. */
  #syntax({ signature, args, type }: Call): Printed | undefined {
    const { name } = signature;
    const [first, second] = args;
    if (signature === FIELD && second.kind === 'constant') {
      const field = first.type.fields?.[second.value as number].name ?? `f${Number(second.value) + 1}`;
      return atom(`(${this.print(first, true).text}).${quoteIdentifier(field)}`);
    }
    if (signature === ELEMENT || signature === SLICE)
      return atom(this.#subscripts(args, signature === SLICE));
    if (signature === ROW_OF)
      return atom(`ROW(${this.#list(args)})${type.oid === RECORD.oid ? '' : `::${this.#typeName(type)}`}`);
    if (name === 'ARRAY')
      return atom(`ARRAY[${this.#list(args)}]${args.length > 0 ? '' : `::${this.#typeName(type)}`}`);
    if (name === 'IS DISTINCT FROM')
      return this.#grouped(`${this.#operand(first, true)} ${name} ${this.#operand(second, true)}`, 'test');
    if (name.startsWith('IS ')) return this.#grouped(`${this.#operand(first, false)} ${name}`, 'test');
    if (name === 'extract' && first.kind === 'constant')
      return atom(`EXTRACT(${String(first.value)} FROM ${this.print(second, false).text})`);
    if (/^(CURRENT_|LOCALTIME|SESSION_USER|USER$)/.test(name)) return atom(name);
    return /^[A-Z_]+$/.test(name) ? atom(`${name}(${this.#list(args)})`) : undefined;
  }

  #subscripts([array, ...subscripts]: readonly Expr[], isSlice: boolean): string {
    const isOmitted = (expr: Expr): boolean =>
      expr.kind === 'constant' && (expr.value === Infinity || expr.value === -Infinity);
    const parts = subscripts.map((each) => (isOmitted(each) ? '' : this.print(each, false).text));
    const steps = isSlice
      ? parts.flatMap((part, i) => (i % 2 === 0 ? [`${part}:${parts[i + 1]}`] : []))
      : parts;
    const { text } = this.print(array, true);
    return (array.kind === 'column' ? text : `(${text})`) + steps.map((step) => `[${step}]`).join('');
  }

  #case({ branches, otherwise }: Case): string {
    const outer = this.#indent;
    const newLine = (indent: string): string => (this.#options.oneLine ? ' ' : `\n${indent}`);
    this.#indent += '    ';
    const lines = branches.map(
      ({ when, then }) => `WHEN ${this.print(when, false).text} THEN ${this.print(then, true).text}`,
    );
    lines.push(`ELSE ${this.print(otherwise, true).text}`);
    const body = lines.map((line) => newLine(this.#indent) + line).join('');
    this.#indent = outer;
    return `${this.#options.oneLine ? '' : newLine(outer)}CASE${body}${newLine(outer)}END`;
  }

  #subquery(expr: Subquery): string {
    const name = this.#options.subqueryName?.(expr) ?? 'SubPlan';
    if (expr.form === 'any') return `(ANY ${this.print(expr.test, false).text} FROM ${name})`;
    return expr.form === 'scalar' ? `(${name})` : `${expr.form.toUpperCase()}(${name})`;
  }
}

function sourceOfCast(expr: Expr): Expr | undefined {
  if (expr.kind === 'relabel') return expr.operand;
  return expr.kind === 'call' && expr.cast && expr.signature !== APPLY_TYPMOD ? expr.args[0] : undefined;
}
