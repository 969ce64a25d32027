/** The variables that a point in a routine's body can see. */

export interface Variable {
  readonly name: string;
  /** Its place in a frame. Parameters come first, so `$n` is slot n - 1. */
  readonly slot: number;
  readonly constant?: boolean;
  readonly notNull?: boolean;
}

/** A list with the latest declaration first. Undefined is the empty list. */
export interface Names {
  readonly name: string;
  /** The label of the declaring block, or the routine's name, which may qualify the variable. */
  readonly label: string | undefined;
  readonly variable: Variable;
  readonly earlier: Names | undefined;
}

/** Finds the variable that a dotted name starts with. Only a variable that `hasFields` may be followed by more. */
export function lookUp(
  names: Names | undefined,
  parts: readonly string[],
  hasFields: (variable: Variable) => boolean = () => true,
): { variable: Variable; rest: readonly string[] } | undefined {
  for (let entry = names; entry; entry = entry.earlier) {
    const { name, label, variable } = entry;
    const used = label === parts[0] && name === parts[1] ? 2 : name === parts[0] ? 1 : 0;
    if (used > 0 && (used === parts.length || hasFields(variable)))
      return { variable, rest: parts.slice(used) };
  }
  return undefined;
}

/** The named ones among a routine's parameters. */
export function parameterNames(
  routineName: string,
  parameters: readonly { name?: string }[],
): Names | undefined {
  return parameters.reduce<Names | undefined>(
    (earlier, { name }, slot) =>
      name ? { name, label: routineName, variable: { name, slot }, earlier } : earlier,
    undefined,
  );
}
