/** Chooses among the signatures of one name, by the steps of PostgreSQL's "Type Conversion" chapter. */
import { baseTypeOf } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { PlanningEnvironment } from '../../environment.ts';
import { castsImplicitly, isUnknown } from './casts.ts';
import { acceptsAnything, inferTypeVariables, isPolymorphic } from './polymorphism.ts';

export interface Candidate {
  /** The declared type that each argument of the call would meet. */
  readonly parameters: readonly SqlType[];
}

export function matchesExactly({ parameters }: Candidate, actual: readonly SqlType[]): boolean {
  return parameters.every((parameter, i) => parameter.oid === actual[i].oid);
}

/** The best candidates: none if nothing fits, several if the call is ambiguous. */
export function bestCandidates<C extends Candidate>(
  env: PlanningEnvironment,
  candidates: readonly C[],
  argumentTypes: readonly SqlType[],
): readonly C[] {
  const exact = candidates.find((candidate) => matchesExactly(candidate, argumentTypes));
  if (exact) return [exact];
  let best = candidates.filter((candidate) => accepts(env, candidate, argumentTypes));
  const actual = argumentTypes.map(baseTypeOf);
  const isExact = (parameter: SqlType, type: SqlType): boolean => parameter.oid === type.oid;
  const isPreferred = (parameter: SqlType, type: SqlType): boolean =>
    isExact(parameter, type) || (parameter.preferred && parameter.category === type.category);
  if (best.length > 1) best = withMost(best, actual, isExact);
  if (best.length > 1) best = withMost(best, actual, isPreferred);
  if (best.length > 1) best = byCategoryOfUnknowns(best, actual);
  if (best.length > 1) best = byAssumingKnownType(env, best, actual);
  return best;
}

function accepts(env: PlanningEnvironment, { parameters }: Candidate, actual: readonly SqlType[]): boolean {
  const fits = parameters.every(
    (parameter, i) =>
      isPolymorphic(parameter) ||
      acceptsAnything(parameter) ||
      castsImplicitly(env.library, actual[i], parameter),
  );
  return (
    fits && (!parameters.some(isPolymorphic) || inferTypeVariables(env, parameters, actual) !== undefined)
  );
}

function withMost<C extends Candidate>(
  candidates: readonly C[],
  actual: readonly SqlType[],
  counts: (parameter: SqlType, type: SqlType) => boolean,
): C[] {
  const scores = candidates.map(
    ({ parameters }) => actual.filter((type, i) => !isUnknown(type) && counts(parameters[i], type)).length,
  );
  const top = Math.max(...scores);
  return candidates.filter((_, i) => scores[i] === top);
}

/** An unknown argument is taken as a string if any candidate wants one there, else as what all of them want. */
function byCategoryOfUnknowns<C extends Candidate>(candidates: C[], actual: readonly SqlType[]): C[] {
  let kept = candidates;
  for (const [i, type] of actual.entries()) {
    if (!isUnknown(type)) continue;
    const wanted = candidates.map(({ parameters }) => parameters[i]);
    const category = wanted.some((parameter) => parameter.category === 'S') ? 'S' : wanted[0].category;
    if (category !== 'S' && wanted.some((parameter) => parameter.category !== category)) return candidates;
    const hasPreferred = wanted.some((parameter) => parameter.category === category && parameter.preferred);
    kept = kept.filter(
      ({ parameters }) => parameters[i].category === category && (!hasPreferred || parameters[i].preferred),
    );
  }
  return kept.length > 0 ? kept : candidates;
}

function byAssumingKnownType<C extends Candidate>(
  env: PlanningEnvironment,
  candidates: C[],
  actual: readonly SqlType[],
): C[] {
  const known = actual.filter((type) => !isUnknown(type));
  if (known.length === 0 || known.some((type) => type.oid !== known[0].oid)) return candidates;
  const assumed = actual.map(() => known[0]);
  const kept = candidates.filter((candidate) => accepts(env, candidate, assumed));
  return kept.length === 1 ? kept : candidates;
}
