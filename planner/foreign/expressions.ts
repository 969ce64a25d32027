/**
 * Writes expressions as SQL for a foreign server. Only what is sure to mean the same there is written: whatever
 * depends on the server's settings, collation or own types stays here. No value ever enters the text.
 */
import { baseTypeOf, TEXT } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { isVolatile } from '../plan/compare.ts';
import type { AggregateCall, Bound, Call, ColumnId, Expr, Quantified, SortKey } from '../plan/expr.ts';
import { referencesOf } from '../plan/walk.ts';

export interface Term {
  readonly sql: string;
  /** An integer period's end, which may be infinite and so is a numeric there. */
  readonly widened?: boolean;
}

export type Terms = ReadonlyMap<ColumnId, Term>;

/** Thrown by whatever meets something that must be computed here. */
export class Untranslatable {}

const INTEGERS = ['int2', 'int4', 'int8'];
const EXACT_NUMBERS = [...INTEGERS, 'numeric'];
const TEXTS = ['text', 'varchar', 'bpchar'];
const INSTANTS = ['date', 'timestamp', 'timestamptz'];
const PORTABLE = [
  ...EXACT_NUMBERS,
  ...TEXTS,
  ...INSTANTS,
  'bool',
  'float4',
  'float8',
  'time',
  'uuid',
  'bytea',
  'interval',
];

function isAmong(type: SqlType, names: readonly string[]): boolean {
  const { kind, name } = baseTypeOf(type);
  return kind === 'base' && names.includes(name);
}

/** The type that a value has on the server. Those that are not portable travel as their text. */
export function remoteType(type: SqlType): SqlType {
  return isAmong(type, PORTABLE) ? baseTypeOf(type) : TEXT;
}

const EQUALITIES = ['=', '<>'];
const ORDERINGS = ['<', '<=', '>', '>='];
const PATTERNS = ['~~', '!~~'];
const ARITHMETIC = ['+', '-', '*', '/', '%'];
const FUNCTIONS = ['abs', 'length', 'round', 'floor', 'ceil'];

export class ExpressionWriter {
  /** To be evaluated here, and sent as `$1` and on. */
  readonly parameters: Expr[] = [];

  /** `columns` are the server's. Any other column is an outer reference. */
  term(expr: Expr, columns: Terms): Term {
    if (expr.kind === 'column' && columns.has(expr.id)) return columns.get(expr.id) as Term;
    if (!isAmong(expr.type, PORTABLE)) throw new Untranslatable();
    if (isIndependent(expr, columns)) return { sql: this.#parameter(expr), widened: mayBeInfinite(expr) };
    const all = (exprs: readonly Expr[]): Term[] => exprs.map((each) => this.operand(each, columns));
    switch (expr.kind) {
      case 'call':
        return expr.cast ? this.#cast(expr, expr.args, columns) : this.#call(expr, columns);
      case 'relabel':
        return this.#cast(expr, [expr.operand], columns);
      case 'and':
      case 'or':
        return { sql: `(${joined(all(expr.args), ` ${expr.kind.toUpperCase()} `)})` };
      case 'not':
        return { sql: `(NOT ${this.operand(expr.operand, columns).sql})` };
      case 'isNull':
        return { sql: `(${this.term(expr.operand, columns).sql} IS NULL)` };
      case 'coalesce':
      case 'greatest':
      case 'least': {
        const terms = expr.args.map((arg) => this.ordered(arg, columns));
        return {
          sql: `${expr.kind.toUpperCase()}(${joined(terms, ', ')})`,
          widened: terms.some((term) => term.widened),
        };
      }
      case 'case': {
        const branches = expr.branches.map(
          ({ when, then }) => `WHEN ${this.#exact(when, columns)} THEN ${this.#exact(then, columns)}`,
        );
        return { sql: `CASE ${branches.join(' ')} ELSE ${this.#exact(expr.otherwise, columns)} END` };
      }
      case 'bound':
        return this.#bound(expr, columns);
      case 'shownBound':
        return this.#shownBound(expr.operand, columns);
      case 'quantified':
        return this.#quantified(expr, columns);
      default:
        throw new Untranslatable();
    }
  }

  /** A term that the server can compute with and compare, not only pass on. */
  operand(expr: Expr, columns: Terms): Term {
    if (!isAmong(expr.type, PORTABLE)) throw new Untranslatable();
    return this.term(expr, columns);
  }

  /** An operand that orders there as it does here. */
  ordered(expr: Expr, columns: Terms): Term {
    const term = this.operand(expr, columns);
    return isAmong(expr.type, TEXTS) ? { sql: `(${term.sql} COLLATE "C")` } : term;
  }

  sortKey({ expr, descending, nullsFirst }: SortKey, columns: Terms): string {
    const nulls = nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
    return `${this.ordered(expr, columns).sql}${descending ? ' DESC' : ''}${nulls}`;
  }

  /** Sums of floats stay here, where they are exact. */
  aggregate({ signature, args, distinct, filter, order }: AggregateCall, columns: Terms): Term {
    const { name, oid } = signature;
    const isExtreme = (name === 'min' || name === 'max') && !isAmong(args[0].type, ['bytea']);
    const isTotal = (name === 'sum' || name === 'avg') && isAmong(args[0].type, EXACT_NUMBERS);
    const isKnown = isExtreme || isTotal || ['count', 'bool_and', 'bool_or'].includes(name);
    if (!isKnown || oid !== undefined || order.length > 0) throw new Untranslatable();
    const inputs = args.map((arg) => (isExtreme ? this.ordered(arg, columns) : this.operand(arg, columns)));
    const condition = filter ? ` FILTER (WHERE ${this.operand(filter, columns).sql})` : '';
    if (isTotal && inputs[0].widened) throw new Untranslatable();
    const sql = `${name}(${distinct ? 'DISTINCT ' : ''}${joined(inputs, ', ') || '*'})${condition}`;
    return { sql, widened: isExtreme && inputs[0].widened };
  }

  #parameter(expr: Expr): string {
    return `$${this.parameters.push(expr)}`;
  }

  /** An operand that has its own type there. */
  #exact(expr: Expr, columns: Terms): string {
    const { sql, widened } = this.operand(expr, columns);
    if (widened) throw new Untranslatable();
    return sql;
  }

  #cast({ type }: Expr, args: readonly Expr[], columns: Terms): Term {
    const [from, to] = [baseTypeOf(args[0].type), baseTypeOf(type)];
    const keepsValue =
      (isAmong(from, INTEGERS) && isAmong(to, EXACT_NUMBERS)) ||
      (isAmong(from, TEXTS) && isAmong(to, TEXTS)) ||
      (from.name === 'date' && to.name === 'timestamp');
    if (args.length > 1 || (from.oid !== to.oid && !keepsValue)) throw new Untranslatable();
    return from.oid === to.oid
      ? this.operand(args[0], columns)
      : { sql: `${this.#exact(args[0], columns)}::${to.name}` };
  }

  #call({ signature, args }: Call, columns: Terms): Term {
    const { name, isOperator, oid, volatility } = signature;
    if (oid !== undefined || volatility !== 'immutable') throw new Untranslatable();
    const infix = (terms: string[]): Term => ({ sql: `(${terms.toSpliced(-1, 0, name).join(' ')})` });
    if (isOperator && EQUALITIES.includes(name))
      return infix(args.map((arg) => this.operand(arg, columns).sql));
    if (isOperator && [...ORDERINGS, ...PATTERNS].includes(name)) {
      return infix([this.ordered(args[0], columns).sql, this.operand(args[1], columns).sql]);
    }
    const isExact = args.every(({ type }) =>
      isAmong(type, name === 'length' ? TEXTS : [...EXACT_NUMBERS, 'date']),
    );
    if (!isExact || !(isOperator ? ARITHMETIC : FUNCTIONS).includes(name)) throw new Untranslatable();
    const operands = args.map((arg) => this.#exact(arg, columns));
    return isOperator ? infix(operands) : { sql: `${name}(${operands.join(', ')})` };
  }

  #bound({ side, operand, type }: Bound, columns: Terms): Term {
    const { sql } = this.operand(operand, columns);
    const widened = isAmong(type, INTEGERS);
    return {
      sql: `COALESCE(${sql}${widened ? '::numeric' : ''}, '${side === 'from' ? '-' : ''}infinity')`,
      widened,
    };
  }

  #shownBound(operand: Expr, columns: Terms): Term {
    const { sql } = this.operand(operand, columns);
    const { name } = baseTypeOf(operand.type);
    const comparable = isAmong(operand.type, INTEGERS) ? `${sql}::numeric` : sql;
    return { sql: `NULLIF(NULLIF(${comparable}, 'infinity'), '-infinity')::${name}` };
  }

  #quantified({ quantifier, operator, left, array }: Quantified, columns: Terms): Term {
    const { element } = baseTypeOf(array.type);
    if (
      !EQUALITIES.includes(operator.name) ||
      !element ||
      !isAmong(element, PORTABLE) ||
      !isIndependent(array, columns)
    ) {
      throw new Untranslatable();
    }
    return {
      sql: `(${this.operand(left, columns).sql} ${operator.name} ${quantifier.toUpperCase()} (${this.#parameter(array)}))`,
    };
  }
}

function joined(terms: readonly Term[], separator: string): string {
  return terms.map(({ sql }) => sql).join(separator);
}

function isIndependent(expr: Expr, columns: Terms): boolean {
  return !isVolatile(expr) && ![...referencesOf(expr).keys()].some((id) => columns.has(id));
}

/** An outer reference may be a period's end too, but is sent as a numeric only when it really is infinite. */
function mayBeInfinite(expr: Expr): boolean {
  if (!isAmong(expr.type, INTEGERS)) return false;
  return expr.kind === 'constant' ? Math.abs(Number(expr.value)) === Infinity : expr.kind === 'bound';
}
