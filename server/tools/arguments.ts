import { parseArgs } from 'node:util';
import { UsageError } from '../flags.ts';

/** A tool's one operand, and its options, which all take a value. */
export function readArguments<Name extends string>(
  args: string[],
  operand: string,
  names: readonly Name[],
): { operand: string; options: Partial<Record<Name, string>> } {
  const options = Object.fromEntries(names.map((name) => [name, { type: 'string' as const }]));
  let parsed;
  try {
    parsed = parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\.\s/)[0], { cause: error });
  }
  if (parsed.positionals.length !== 1 || parsed.positionals[0] === '')
    throw new UsageError(`give one ${operand}`);
  return { operand: parsed.positionals[0], options: parsed.values as Partial<Record<Name, string>> };
}
