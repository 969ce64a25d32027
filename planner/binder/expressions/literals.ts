import { BIT, BOOL, INT4, INT8, NUMERIC, UNKNOWN } from '../../../common/types/index.ts';
import { toInt } from '../../../common/values.ts';
import { constant } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { A_Const } from '../../syntax/nodes.ts';
import type { Scope } from '../scope.ts';
import { literalLocations } from '../typing/coerce.ts';

export function bindLiteral(node: A_Const, scope: Scope): Expr {
  if (node.ival) return constant(node.ival.ival ?? 0, INT4);
  if (node.boolval) return constant(node.boolval.boolval ?? false, BOOL);
  if (node.fval) return bindNumber(node.fval.fval ?? '0', scope);
  if (node.bsval) return constant(BIT.parse(node.bsval.bsval ?? '', scope.binding.env.session), BIT);
  const literal = constant(node.sval ? (node.sval.sval ?? '') : null, UNKNOWN);
  if (node.location !== undefined) literalLocations.set(literal, node.location);
  return literal;
}

/** The narrowest of int4, int8 and numeric that holds it. */
function bindNumber(written: string, scope: Scope): Expr {
  const [, sign, digits] = /^(-?)(\d+|0[xob][\da-f]+)$/i.exec(written.replaceAll('_', '')) ?? [];
  const asNumeric = (text: string): Expr => constant(NUMERIC.parse(text, scope.binding.env.session), NUMERIC);
  if (digits === undefined) return asNumeric(written.replaceAll('_', ''));
  const value = sign ? -BigInt(digits) : BigInt(digits);
  if (BigInt.asIntN(32, value) === value) return constant(Number(value), INT4);
  return BigInt.asIntN(64, value) === value ? constant(toInt(value), INT8) : asNumeric(String(value));
}
