/** Reads the loosely typed corners of the syntax tree. */
import { SqlError, unsupported } from '../../common/errors.ts';
import { nameParts } from '../../planner/names/relations.ts';
import type { DefElem, Node } from '../../planner/syntax/nodes.ts';
import { COLLATIONS } from '../catalog/collations.ts';

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
export type NodeKind = KeysOf<Node>;
export type NodeOf<Kind extends NodeKind> = Extract<Node, Record<Kind, unknown>>[Kind];

export function nodeOf<Kind extends NodeKind>(kind: Kind, node: Node | undefined): NodeOf<Kind> | undefined {
  return node && kind in node ? (node as Extract<Node, Record<Kind, unknown>>)[kind] : undefined;
}

export function nodesOf<Kind extends NodeKind>(kind: Kind, nodes: readonly Node[] = []): NodeOf<Kind>[] {
  return nodes.map((node) => nodeOf(kind, node)).filter((found) => found !== undefined);
}

export function itemsOf(list: Node | undefined): Node[] {
  return nodeOf('List', list)?.items ?? [];
}

export function stringsOf(nodes: Node[] | undefined): string[] {
  return nameParts(nodes ?? []);
}

export function conflictingOptions(option: DefElem): SqlError {
  return new SqlError('42601', 'conflicting or redundant options', { location: option.location });
}

/** Options by name. None may be given twice. */
export function optionsOf(nodes: readonly Node[] | undefined): Map<string, DefElem> {
  const options = new Map<string, DefElem>();
  for (const option of nodesOf('DefElem', nodes)) {
    const name = [option.defnamespace, option.defname].filter(Boolean).join('.');
    if (options.has(name)) throw conflictingOptions(option);
    options.set(name, option);
  }
  return options;
}

/** An option's value as text. One without a value is true. */
export function optionText({ arg, defname }: DefElem): string {
  if (!arg) return 'true';
  if ('String' in arg) return arg.String.sval ?? '';
  if ('Integer' in arg) return String(arg.Integer.ival ?? 0);
  if ('Float' in arg) return arg.Float.fval ?? '0';
  if ('Boolean' in arg) return String(arg.Boolean.boolval ?? false);
  if ('TypeName' in arg) return stringsOf(arg.TypeName.names).join('.');
  throw new SqlError('42601', `invalid value for option "${defname}"`);
}

export function optionFlag(option: DefElem): boolean {
  const text = optionText(option).toLowerCase();
  if (['true', 'on', 'yes', '1'].includes(text)) return true;
  if (['false', 'off', 'no', '0'].includes(text)) return false;
  throw new SqlError('22023', `invalid value for boolean option "${option.defname}": ${text}`);
}

/** Fails with the name of the first clause that is present. */
export function refuseClauses(clauses: Readonly<Record<string, unknown>>): void {
  for (const [name, present] of Object.entries(clauses)) if (present) throw unsupported(name);
}

/** Text has one order here, so only the collations that mean it are accepted. */
export function checkCollation(name: Node[] | undefined): string | undefined {
  const collation = stringsOf(name).at(-1);
  if (collation !== undefined && !COLLATIONS.has(collation)) {
    throw unsupported(`collation "${collation}"`, { hint: 'Text is ordered as in the "C" collation.' });
  }
  return collation === 'default' ? undefined : collation;
}

/** `OBJECT_FOREIGN_TABLE` gives `FOREIGN TABLE`. */
export function objectTypeWords(type: string | undefined): string {
  const words = (type ?? '').replace('OBJECT_', '').replaceAll('_', ' ');
  if (words === 'FOREIGN SERVER') return 'SERVER';
  return words === 'MATVIEW' ? 'MATERIALIZED VIEW' : words;
}
