/** The path language's comparisons and methods on single items. */
import { SqlError } from '../../../../common/errors.ts';
import type { Comparison, METHODS } from '../../../../common/types/json/path/syntax.ts';
import {
  isContainer,
  isNumber,
  kindOf,
  sortedMembers,
  type Json,
} from '../../../../common/types/json/tree.ts';
import { textKey } from '../../../../common/types/keys.ts';
import {
  absoluteDecimal,
  addDecimals,
  compareDecimals,
  DECIMAL_ZERO,
  decimalFromFloat,
  decimalOf,
  formatDecimal,
  truncateDecimal,
} from '../../../../common/types/scalar/decimal.ts';
import { compareKeys, type Decimal } from '../../../../common/values.ts';

function orderOf(a: Json, b: Json): number {
  if (isNumber(a) && isNumber(b)) return compareDecimals(a, b);
  return typeof a === 'string' ? compareKeys(textKey(a), textKey(String(b))) : Number(a) - Number(b);
}

/** Null when the items cannot be compared. JSON's null is unequal to everything else, and has no order. */
export function compareItems(symbol: Comparison, a: Json, b: Json): boolean | null {
  if (symbol === 'starts with')
    return typeof a === 'string' && typeof b === 'string' ? a.startsWith(b) : null;
  if (kindOf(a) !== kindOf(b)) return a === null || b === null ? symbol === '!=' : null;
  if (isContainer(a)) return null;
  const order = orderOf(a, b);
  if (symbol === '!=') return order !== 0;
  return symbol.includes(order === 0 ? '=' : order < 0 ? '<' : '>');
}

function toWhole(value: Decimal, direction: number): Decimal {
  const whole = truncateDecimal(value, 0);
  return compareDecimals(value, whole) * direction > 0 ? addDecimals(whole, decimalOf(direction)) : whole;
}

function toDouble(item: Json): Decimal {
  const method = 'jsonpath item method .double()';
  if (isNumber(item)) {
    if (Number.isFinite(Number(formatDecimal(item)))) return item;
    throw new SqlError('22036', `numeric argument of ${method} is out of range for type double precision`);
  }
  if (typeof item !== 'string')
    throw new SqlError('22036', `${method} can only be applied to a string or numeric value`);
  if (item.trim() !== '' && Number.isFinite(Number(item))) return decimalFromFloat(Number(item));
  throw new SqlError(
    '22036',
    `string argument of ${method} is not a valid representation of a double precision number`,
  );
}

/** PostgreSQL's `id` is a position in its binary format, which is 0 for the whole document. Here it always is. */
function keyValuePairs(item: Json): Json[] {
  if (!(item instanceof Map))
    throw new SqlError('2203C', 'jsonpath item method .keyvalue() can only be applied to an object');
  return sortedMembers(item).map(([key, value]) => new Map(Object.entries({ id: DECIMAL_ZERO, key, value })));
}

export function applyMethod(name: Exclude<(typeof METHODS)[number], 'size'>, item: Json): Json[] {
  if (name === 'type') return [kindOf(item)];
  if (name === 'double') return [toDouble(item)];
  if (name === 'keyvalue') return keyValuePairs(item);
  if (!isNumber(item))
    throw new SqlError('22036', `jsonpath item method .${name}() can only be applied to a numeric value`);
  return [name === 'abs' ? absoluteDecimal(item) : toWhole(item, name === 'ceiling' ? 1 : -1)];
}
