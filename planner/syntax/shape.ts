/**
 * Lets statements that differ only in their literals share a plan. A literal becomes a parameter only where the two
 * are known to be typed alike, and where its value could hardly change the plan.
 */
import { INT4, INT8, NUMERIC } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { visitPlaces, type Place } from './clause.ts';
import type { A_Const, A_Expr, Node, Statement } from './nodes.ts';
import { Scanner } from './scanner.ts';

export interface Shape {
  /** Equal for two texts only if they differ in nothing but the values of `literals`. */
  readonly key: string;
  /** Each number, with its minus sign if it has one, and each plain string's contents. */
  readonly literals: readonly string[];
}

export interface Parameterized {
  readonly statement: Statement;
  /** Undefined for a string, whose type is inferred as the literal's would be. */
  readonly parameterTypes: readonly (SqlType | undefined)[];
  /** The literal that each parameter stands for. The others are part of the plan. */
  readonly lifted: readonly number[];
}

/** A long statement is seldom repeated, and would only fill the cache. */
const MAX_TEXT_LENGTH = 4096;

const TYPES = { i: INT4, l: INT8, n: NUMERIC, s: undefined };
type LiteralClass = keyof typeof TYPES;

type Visitor = (start: number, end: number, value: string, literalClass: LiteralClass) => void;

/** Undefined for a text that has parameters of its own, or is too long. */
export function scanShape(text: string): Shape | undefined {
  const literals: string[] = [];
  let key = '';
  let copied = 0;
  const isShaped = visitLiterals(text, (start, end, value, literalClass) => {
    key += `${text.slice(copied, start)}\0${literalClass}`;
    copied = end;
    literals.push(value);
  });
  return isShaped ? { key: key + text.slice(copied), literals } : undefined;
}

function visitLiterals(text: string, visit: Visitor): boolean {
  if (text.length > MAX_TEXT_LENGTH || text.includes('\0')) return false;
  const scanner = new Scanner(text);
  let minusEnd = -1;
  for (let kind = scanner.next(); kind; kind = scanner.next()) {
    const { start, end } = scanner;
    if (kind === 'parameter') return false;
    if (kind === 'operator' && end === start + 1 && text[start] === '-') minusEnd = end;
    if (kind === 'number') {
      const first = minusEnd === start ? start - 1 : start;
      const value = text.slice(first, end);
      const literalClass = classOfNumber(value);
      if (literalClass) visit(first, end, value, literalClass);
    } else if (kind === 'string') {
      const written = text.slice(start, end);
      if (PLAIN_STRING.test(written)) visit(start, end, written.slice(1, -1).replaceAll("''", "'"), 's');
    }
  }
  return true;
}

const PLAIN_STRING = /^'(?:[^']|'')*'$/;

/** Numbers near the limits of a type, or in other notations, stay in the key as they are written. */
function classOfNumber(text: string): LiteralClass | undefined {
  if (!/^-?\d+$/.test(text)) return /^-?\d+\.\d+$/.test(text) ? 'n' : undefined;
  const size = Math.abs(Number(text));
  if (size < 2 ** 31) return 'i';
  return size > 2 ** 31 && size < 2 ** 62 ? 'l' : undefined;
}

/** Undefined unless it is a query or a write. */
export function parameterize(original: Statement): Parameterized | undefined {
  if (!['SelectStmt', 'InsertStmt', 'UpdateStmt', 'DeleteStmt'].some((kind) => kind in original.node))
    return undefined;
  const statement = { ...original, node: structuredClone(original.node) };
  const literals = new Map<number, { index: number; literalClass: LiteralClass; value: string }>();
  const { source } = statement;
  visitLiterals(source, (start, _end, value, literalClass) => {
    literals.set(Buffer.byteLength(source.slice(0, start)), { index: literals.size, literalClass, value });
  });
  const lifted: number[] = [];
  const parameterTypes: (SqlType | undefined)[] = [];
  visitPlaces({ node: statement.node, field: 'root', parent: undefined }, ({ node, field, parent }) => {
    const { location = -1 } = node as A_Const;
    const literal = field === 'A_Const' ? literals.get(location) : undefined;
    if (
      !literal ||
      !parent ||
      !isSameValue(node, literal.value) ||
      !isLiftable(parent, literal.literalClass === 's')
    )
      return;
    Reflect.deleteProperty(parent.node, 'A_Const');
    Object.assign(parent.node, { ParamRef: { number: lifted.push(literal.index), location } });
    parameterTypes.push(TYPES[literal.literalClass]);
  });
  return { statement, parameterTypes, lifted };
}

/** The grammar folds every sign before a number into it, and `- -1` is not the literal `-1`. */
function isSameValue({ ival, fval, sval }: A_Const, value: string): boolean {
  if (sval) return (sval.sval ?? '') === value;
  return ival ? (ival.ival ?? 0) === Number(value) : fval?.fval === value;
}

const ARITHMETIC = ['+', '-', '*'];

/**
 * The places are: a value of INSERT or SET, or a term of its arithmetic; what a column is said to equal in WHERE or
 * ON; and the instant of AS OF. A bound of a range stays, since how much it lets through decides the plan.
 */
function isLiftable(value: Place, isString: boolean): boolean {
  const { field, parent } = value;
  if (!parent) return false;
  if (field === 'instant') return parent.field === 'systemTime';
  if (field === 'items' && parent.parent?.field === 'valuesLists') return isInsertedRow(parent.parent);
  if (field === 'val')
    return parent.parent?.parent?.field === 'UpdateStmt' && parent.parent.field === 'targetList';
  const operation = field === 'items' ? parent.parent?.parent : parent;
  if (operation?.field !== 'A_Expr' || !operation.parent) return false;
  const { kind, name = [], lexpr, rexpr, periodPredicate } = operation.node as A_Expr;
  const symbol = name.length === 1 && 'String' in name[0] ? (name[0].String.sval ?? '') : '';
  if (periodPredicate || !lexpr || (kind !== 'AEXPR_OP' && kind !== 'AEXPR_IN')) return false;
  if (ARITHMETIC.includes(symbol)) return !isString && isLiftable(operation.parent, false);
  return symbol === '=' && isColumn(field === 'lexpr' ? rexpr : lexpr) && isConjunct(operation.parent);
}

const isColumn = (node: Node | undefined): boolean => node !== undefined && 'ColumnRef' in node;

function isInsertedRow(row: Place): boolean {
  const query = row.parent;
  return (
    query?.parent?.field === 'selectStmt' &&
    Object.keys(query.node).every((field) => ['valuesLists', 'limitOption', 'op'].includes(field))
  );
}

/** Of the statement's own WHERE or ON. Deeper down it could be part of an expression that GROUP BY must match. */
function isConjunct(condition: Place): boolean {
  let place: Place | undefined = condition;
  while (place?.field === 'args' && place.parent?.field === 'BoolExpr') place = place.parent.parent;
  if (place?.field !== 'whereClause' && place?.field !== 'quals') return false;
  for (place = place.parent; place; place = place.parent) {
    if (
      ['targetList', 'groupClause', 'sortClause', 'distinctClause', 'havingClause', 'infer'].includes(
        place.field,
      )
    )
      return false;
  }
  return true;
}
