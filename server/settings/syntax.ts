/** Reads the values of SET statements. */
import { SqlError } from '../../common/errors.ts';
import { quoteIdentifier } from '../../common/identifiers.ts';
import { INTERVAL } from '../../common/types/index.ts';
import type { Interval } from '../../common/values.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import type { A_Const, Node, VariableSetStmt } from '../../planner/syntax/nodes.ts';
import { findDefinition } from './definitions.ts';
import { invalidValue } from './kinds.ts';

export function constantText({ sval, fval, ival }: A_Const): string {
  return sval ? (sval.sval ?? '') : (fval?.fval ?? String(ival?.ival ?? 0));
}

/** The text that a SET gives its setting, or null for DEFAULT and RESET. */
export function valueOfSet(node: VariableSetStmt, environment: TypeEnvironment): string | null {
  const { kind, name = '', args = [] } = node;
  if (kind === 'VAR_SET_CURRENT') return environment.setting(name);
  if (kind !== 'VAR_SET_VALUE') return null;
  const definition = findDefinition(name);
  if (args.length > 1 && !definition?.list)
    throw new SqlError('22023', `SET ${name} takes only one argument`);
  const texts = args.map((argument) => argumentText(argument, environment));
  return (definition?.list === 'names' ? texts.map(quoteIdentifier) : texts).join(', ');
}

function argumentText(node: Node, environment: TypeEnvironment): string {
  if ('A_Const' in node) return constantText(node.A_Const);
  if ('TypeCast' in node && node.TypeCast.arg && 'A_Const' in node.TypeCast.arg) {
    return zoneOfInterval(constantText(node.TypeCast.arg.A_Const), environment);
  }
  throw new SqlError('42601', 'SET takes only constants', {
    hint: 'Use set_config(name, value, false) for a parameter or an expression.',
  });
}

/** `SET TIME ZONE INTERVAL '...'` means the same as that many hours. */
function zoneOfInterval(text: string, environment: TypeEnvironment): string {
  const { months, days, micros } = INTERVAL.parse(text, environment) as Interval;
  if (months !== 0 || days !== 0)
    throw invalidValue('TimeZone', text, 'The interval must have no months or days.');
  return String(Number(micros) / 3_600_000_000);
}
