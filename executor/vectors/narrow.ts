/** Halves the size of numbers on their way to disk, where they are integers, infinities and NULLs, as most are. */

const [NULL_CODE, LEAST_CODE, GREATEST_CODE] = [-(2 ** 31), 1 - 2 ** 31, 2 ** 31 - 1];

/** False if `target` cannot hold them all. */
export function narrow(numbers: Float64Array, target: Int32Array): boolean {
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i];
    const code = number | 0;
    if (code === number && code > LEAST_CODE && code < GREATEST_CODE && (code !== 0 || 1 / number > 0))
      target[i] = code;
    else if (Number.isFinite(number)) return false;
    else target[i] = number > 0 ? GREATEST_CODE : number < 0 ? LEAST_CODE : NULL_CODE;
  }
  return true;
}

export function widen(codes: Int32Array): Float64Array {
  const numbers = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) {
    const code = codes[i];
    if (code > LEAST_CODE && code < GREATEST_CODE) numbers[i] = code;
    else numbers[i] = code === NULL_CODE ? NaN : code * Infinity;
  }
  return numbers;
}

export function isConstant(numbers: Float64Array): boolean {
  const [first] = numbers;
  for (let i = 1; i < numbers.length; i++) if (numbers[i] !== first) return false;
  return first !== 0;
}
