import type { VariableSetStmt } from '../../planner/syntax/nodes.ts';
import type { SchemaChange } from './schema-change.ts';

type Settings = Readonly<Record<string, string>>;

/** Applies the SET or RESET clause of a database, a role or a routine. */
export function withSetting(
  { session }: SchemaChange,
  settings: Settings,
  clause: VariableSetStmt,
): Settings {
  if (clause.kind === 'VAR_RESET_ALL') return {};
  const { name, value } = session.settingFrom(clause);
  if (value !== null) return { ...settings, [name]: value };
  return Object.fromEntries(Object.entries(settings).filter(([existing]) => existing !== name));
}
