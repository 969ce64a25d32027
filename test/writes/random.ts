import fc from 'fast-check';

export const SEED = Number(process.env.SEED ?? 1);
/** Multiplies the length of each run. */
export const SCALE = Number(process.env.SCALE ?? 1);

/** Reproducible choices. */
export function dice(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 5000 * SCALE });
  let used = 0;
  const below = (limit: number) => numbers[used++ % numbers.length] % limit;
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  /** Two points of 0 to `last`, the smaller first. */
  const stretch = (last: number) => {
    const from = below(last);
    return [from, from + 1 + below(last - from)];
  };
  return { below, pick, stretch };
}

export type Dice = ReturnType<typeof dice>;
