import { randomBytes } from 'node:crypto';
import { SqlError } from '../../common/errors.ts';
import type { CallSite } from '../../common/signature.ts';
import { FLOAT8, INT4, INT8, VOID } from '../../common/types/index.ts';
import { toInt, type Int } from '../../common/values.ts';
import { fn, VOLATILE, type Definition } from './define.ts';

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => wrap((value << bits) | (value >> (64n - bits)));

/**
 * The generator that PostgreSQL uses, so that a seed gives the same numbers: xoroshiro128** (Blackman and
 * Vigna, "Scrambled Linear Pseudorandom Number Generators"), started by SplitMix64.
 */
class SeededGenerator {
  #state: bigint[];

  constructor(seed: bigint) {
    this.#state = [1n, 2n].map((round) => {
      let value = wrap(seed + round * 0x9e3779b97f4a7c15n);
      value = wrap((value ^ (value >> 30n)) * 0xbf58476d1ce4e5b9n);
      value = wrap((value ^ (value >> 27n)) * 0x94d049bb133111ebn);
      return value ^ (value >> 31n);
    });
  }

  next(): bigint {
    const [first, second] = this.#state;
    const mixed = first ^ second;
    this.#state = [rotate(first, 24n) ^ mixed ^ wrap(mixed << 16n), rotate(mixed, 37n)];
    return wrap(rotate(wrap(first * 5n), 7n) * 9n);
  }
}

/** Only sessions that have called `setseed` have one. */
const generators = new WeakMap<CallSite['session'], SeededGenerator>();

function uniform({ session }: CallSite): number {
  const generator = generators.get(session);
  return generator ? Number(generator.next() >> 12n) / 2 ** 52 : Math.random();
}

function setSeed({ session }: CallSite, seed: number): string {
  if (!(Math.abs(seed) <= 1))
    throw new SqlError('22023', `setseed parameter ${seed} is out of allowed range [-1,1]`);
  generators.set(session, new SeededGenerator(BigInt(Math.trunc((2 ** 52 - 1) * seed))));
  return '';
}

function between({ session }: CallSite, min: Int, max: Int): Int {
  if (min > max) throw new SqlError('22023', 'lower bound must be less than or equal to upper bound');
  const range = BigInt(max) - BigInt(min);
  const unusedBits = BigInt(64 - range.toString(2).length);
  for (;;) {
    const offset = (generators.get(session)?.next() ?? randomBytes(8).readBigUInt64BE()) >> unusedBits;
    if (offset <= range) return toInt(BigInt(min) + offset);
  }
}

function normal(site: CallSite, mean: number, deviation: number): number {
  return (
    mean +
    deviation * Math.sqrt(-2 * Math.log(1 - uniform(site))) * Math.sin(2 * Math.PI * (1 - uniform(site)))
  );
}

export const definitions: Definition[] = [
  fn('random', [], FLOAT8, { at: (site) => () => uniform(site) }, VOLATILE),
  fn('random', [INT4, INT4], INT4, { at: (site) => (min, max) => Number(between(site, min, max)) }, VOLATILE),
  fn('random', [INT8, INT8], INT8, { at: (site) => (min, max) => between(site, min, max) }, VOLATILE),
  fn('setseed', [FLOAT8], VOID, { at: (site) => (seed) => setSeed(site, seed) }, VOLATILE),
  fn(
    'random_normal',
    [FLOAT8, FLOAT8],
    FLOAT8,
    { at: (site) => (mean, deviation) => normal(site, mean, deviation) },
    { ...VOLATILE, parameterNames: ['mean', 'stddev'], defaults: ['0', '1'] },
  ),
];
