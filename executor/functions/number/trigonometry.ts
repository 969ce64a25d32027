import { SqlError } from '../../../common/errors.ts';
import { FLOAT8 } from '../../../common/types/index.ts';
import { fn, type Definition } from '../define.ts';
import { inRange } from './float.ts';

const RADIANS_PER_DEGREE = Math.PI / 180;

/** An argument outside the function's domain is an error, where JavaScript gives NaN. */
function unary(name: string, compute: (value: number) => number): Definition {
  return fn(name, [FLOAT8], FLOAT8, (value) => {
    const result = compute(value);
    if (Number.isNaN(result) && !Number.isNaN(value)) throw new SqlError('22003', 'input is out of range');
    return result;
  });
}

// The functions in degrees are scaled so as to be exact at 0, 30, 45, 60 and 90.

function sineTo30(degrees: number): number {
  return Math.sin(degrees * RADIANS_PER_DEGREE) / Math.sin(30 * RADIANS_PER_DEGREE) / 2;
}

function cosineTo60(degrees: number): number {
  return 1 - (1 - Math.cos(degrees * RADIANS_PER_DEGREE)) / (1 - Math.cos(60 * RADIANS_PER_DEGREE)) / 2;
}

/** The same angle within 0 to 90 degrees, with the signs of the original's sine and cosine. */
function reduce(degrees: number): { angle: number; sineSign: number; cosineSign: number } {
  const turn = (degrees < 0 ? -degrees : degrees) % 360;
  const half = turn > 180 ? 360 - turn : turn;
  return {
    angle: half > 90 ? 180 - half : half,
    sineSign: degrees % 360 < 0 === turn > 180 ? 1 : -1,
    cosineSign: half > 90 ? -1 : 1,
  };
}

function sine(degrees: number): number {
  const { angle, sineSign } = reduce(degrees);
  return sineSign * (angle <= 30 ? sineTo30(angle) : cosineTo60(90 - angle));
}

function cosine(degrees: number): number {
  const { angle, cosineSign } = reduce(degrees);
  return cosineSign * (angle <= 60 ? cosineTo60(angle) : sineTo30(90 - angle));
}

function arcSine(value: number): number {
  if (value < 0) return -arcSine(-value);
  return value > 0.5 ? 90 - arcCosine(value) : (Math.asin(value) / Math.asin(0.5)) * 30;
}

function arcCosine(value: number): number {
  return value > 0.5 ? (Math.acos(value) / Math.acos(0.5)) * 60 : 90 - arcSine(value);
}

const NATIVE = [
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
  'asinh',
  'acosh',
  'atanh',
] as const;

export const definitions: Definition[] = [
  ...NATIVE.map((name) => unary(name, Math[name])),
  unary('cot', (a) => 1 / Math.tan(a)),
  unary('sind', sine),
  unary('cosd', cosine),
  unary('tand', (a) => sine(a) / cosine(a) + 0),
  unary('cotd', (a) => cosine(a) / sine(a) + 0),
  unary('asind', arcSine),
  unary('acosd', arcCosine),
  unary('atand', (a) => (Math.atan(a) / Math.atan(1)) * 45),
  unary('degrees', (a) => inRange(a / RADIANS_PER_DEGREE, a)),
  unary('radians', (a) => inRange(a * RADIANS_PER_DEGREE, a)),
  fn('atan2', [FLOAT8, FLOAT8], FLOAT8, Math.atan2),
  fn('atan2d', [FLOAT8, FLOAT8], FLOAT8, (y, x) => (Math.atan2(y, x) / Math.atan(1)) * 45),
  fn('pi', [], FLOAT8, () => Math.PI),
];
