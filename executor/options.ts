/** The `(name value, ...)` option lists of utility statements. */
import { SqlError } from '../common/errors.ts';
import type { DefElem, Node } from '../planner/syntax/nodes.ts';

export function optionsOf(nodes: readonly Node[] | undefined): DefElem[] {
  return (nodes ?? []).flatMap((node) => ('DefElem' in node ? [node.DefElem] : []));
}

export function optionText({ arg, defname, location }: DefElem): string {
  if (arg && 'String' in arg) return arg.String.sval ?? '';
  if (arg && 'Integer' in arg) return String(arg.Integer.ival ?? 0);
  if (arg && 'Float' in arg) return arg.Float.fval ?? '0';
  if (arg && 'Boolean' in arg) return String(arg.Boolean.boolval ?? false);
  throw new SqlError('42601', `${defname} requires a parameter`, { location });
}

/** An option without a value is true. */
export function optionFlag(option: DefElem): boolean {
  const text = option.arg ? optionText(option).toLowerCase() : 'true';
  if (['true', 'on', '1'].includes(text)) return true;
  if (['false', 'off', '0'].includes(text)) return false;
  throw new SqlError('42601', `${option.defname} requires a Boolean value`);
}
