import { JSON_TYPE, JSONB } from '../../../common/types/index.ts';
import { normalizeJson } from '../../../common/types/json/index.ts';

/** json and jsonb have the same functions, under their own prefixes. */
export interface Flavor {
  readonly type: typeof JSONB;
  /** Turns valid JSON text into a value of the type. */
  finish(text: string): string;
}

export const FLAVORS: readonly Flavor[] = [
  { type: JSON_TYPE, finish: (text) => text },
  { type: JSONB, finish: normalizeJson },
];

/** A path step as an array index, if it is an integer. */
export function indexOfStep(step: string): number | undefined {
  return /^\s*[+-]?\d+$/.test(step) && Math.abs(Number(step)) < 2 ** 31 ? Number(step) : undefined;
}
