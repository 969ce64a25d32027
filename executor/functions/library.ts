const DEFINITIONS = MODULES.flatMap((module) => module.definitions);
const SIGNATURES = DEFINITIONS.filter((definition) => 'kind' in definition);
const CASTS = DEFINITIONS.filter((definition) => 'from' in definition);

function byName(signatures: readonly Signature[]): Map<string, Signature[]> {
  const groups = new Map<string, Signature[]>();
  for (const signature of signatures) groups.set(signature.name, [...(groups.get(signature.name) ?? []), signature]);
  return groups;
}

const FUNCTIONS = byName(SIGNATURES.filter((signature) => !signature.isOperator));
const OPERATORS = byName(SIGNATURES.filter((signature) => signature.isOperator));
const CASTS_BY_TYPES = new Map(CASTS.map((cast) => [`${cast.from.oid}>${cast.to.oid}`, cast]));

export const library: Library = {
  functions: (name) => FUNCTIONS.get(name) ?? [],
  operators: (symbol) => OPERATORS.get(symbol) ?? [],
  cast: (from, to) => CASTS_BY_TYPES.get(`${from.oid}>${to.oid}`),
};

/** Functions and operators alike. */
export function allSignatures(): readonly Signature[] {
  return SIGNATURES;
}

export function allCasts(): readonly Cast[] {
  return CASTS;
}
