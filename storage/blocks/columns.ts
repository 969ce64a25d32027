/** One column of a block as bytes. docs/storage.md specifies the forms. */
import type { Decimal, Value } from '../../common/values.ts';
import { Dictionary, valueAt, type Vector } from '../../common/vector.ts';
import { pack, unpack } from '../disk/pack.ts';
import { asNumbers, asValues, constantVector } from './vectors.ts';

type NumberForm =
  | ['constant', value: Value]
  | ['offsets', base: number, offsets: Uint8Array]
  | ['doubles', doubles: Uint8Array];

type Form =
  | NumberForm
  | ['dictionary', entries: readonly Value[], codes: Uint8Array]
  | ['decimals', scale: number, units: NumberForm]
  | ['values', values: readonly Value[]];

/** Bounds on a column's numbers. They are infinite if it holds anything else, and inverted if it is all NULL. */
export type Zone = readonly [min: number, max: number, hasNulls: boolean];

const UNSIGNED_ARRAYS = [Uint8Array, Uint16Array, Uint32Array];
/** A dictionary pays once each entry stands for this many rows. */
const ROWS_PER_ENTRY = 4;

export function encodeColumn(vector: Vector): { bytes: Uint8Array; zone: Zone } {
  const numbers = asNumbers(vector);
  if (numbers) {
    const zone = zoneOf(numbers);
    return { bytes: pack(numberForm(numbers, zone)), zone };
  }
  const values = asValues(vector);
  const form: Form = dictionaryForm(values) ?? decimalForm(values) ?? ['values', values];
  return { bytes: pack(form), zone: [-Infinity, Infinity, values.includes(null)] };
}

export function decodeColumn(bytes: Uint8Array, length: number): Vector {
  return decodeForm(unpack<Form>(bytes), length);
}

export function zoneOf(numbers: Float64Array): Zone {
  let min = Infinity;
  let max = -Infinity;
  let hasNulls = false;
  for (let index = 0; index < numbers.length; index++) {
    const value = numbers[index];
    if (value < min) min = value;
    if (value > max) max = value;
    if (Number.isNaN(value)) hasNulls = true;
  }
  return [min, max, hasNulls];
}

function numberForm(numbers: Float64Array, [min, max, hasNulls]: Zone): NumberForm {
  if (min > max) return ['constant', null];
  const whole = areIntegers(numbers);
  if (min === max && !hasNulls && (whole || min !== 0)) return ['constant', min];
  const Offsets = UNSIGNED_ARRAYS.find((kind) => max - min + 1 < 256 ** kind.BYTES_PER_ELEMENT);
  if (!whole || !Offsets) return ['doubles', bytesOf(numbers)];
  const offsets = new Offsets(numbers.length);
  // NaN becomes 0, which stands for NULL.
  for (let index = 0; index < numbers.length; index++) offsets[index] = numbers[index] - min + 1;
  return ['offsets', min, bytesOf(offsets)];
}

function areIntegers(numbers: Float64Array): boolean {
  for (let index = 0; index < numbers.length; index++) {
    const value = numbers[index];
    if (Number.isSafeInteger(value) ? Object.is(value, -0) : !Number.isNaN(value)) return false;
  }
  return true;
}

function dictionaryForm(values: readonly Value[]): Form | undefined {
  const codeOf = new Map<Value, number>();
  const codes = new Uint16Array(values.length);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (index > 0 && value === values[index - 1]) {
      codes[index] = codes[index - 1];
      continue;
    }
    if (typeof value !== 'string' && typeof value !== 'boolean' && value !== null) return undefined;
    let code = codeOf.get(value);
    if (code === undefined) {
      code = codeOf.size;
      if (code * ROWS_PER_ENTRY > values.length) return undefined;
      codeOf.set(value, code);
    }
    codes[index] = code;
  }
  if (codeOf.size === 1) return ['constant', values[0]];
  return ['dictionary', [...codeOf.keys()], bytesOf(codeOf.size <= 256 ? new Uint8Array(codes) : codes)];
}

function decimalForm(values: readonly Value[]): Form | undefined {
  const units = new Float64Array(values.length).fill(NaN);
  let scale: number | undefined;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value === null) continue;
    if (!isSmallDecimal(value) || value.scale !== (scale ??= value.scale)) return undefined;
    units[index] = value.units;
  }
  return scale === undefined ? undefined : ['decimals', scale, numberForm(units, zoneOf(units))];
}

function isSmallDecimal(value: Value): value is Decimal & { units: number } {
  return typeof value === 'object' && value !== null && 'units' in value && Number.isSafeInteger(value.units);
}

function decodeForm(form: Form, length: number): Vector {
  switch (form[0]) {
    case 'constant':
      return constantVector(form[1], length);
    case 'offsets':
      return addBase(unsignedOf(form[2], length), form[1]);
    case 'doubles':
      return new Float64Array(alignedBuffer(form[1]));
    case 'dictionary':
      return new Dictionary(new Int32Array(unsignedOf(form[2], length)), form[1]);
    case 'decimals':
      return decimalsOf(decodeForm(form[2], length), form[1]);
    case 'values':
      return form[1];
  }
}

function addBase(offsets: ArrayLike<number>, base: number): Float64Array {
  const numbers = new Float64Array(offsets);
  for (let index = 0; index < numbers.length; index++) {
    const offset = numbers[index];
    numbers[index] = offset === 0 ? NaN : offset - 1 + base;
  }
  return numbers;
}

function decimalsOf(vector: Vector, scale: number): Value[] {
  const values = new Array<Value>(vector.length);
  for (let index = 0; index < values.length; index++) {
    const units = valueAt(vector, index) as number | null;
    values[index] = units === null ? null : { units, scale };
  }
  return values;
}

function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

function unsignedOf(bytes: Uint8Array, length: number): ArrayLike<number> {
  if (bytes.length === length) return bytes;
  const buffer = alignedBuffer(bytes);
  return bytes.length === 2 * length ? new Uint16Array(buffer) : new Uint32Array(buffer);
}

function alignedBuffer(bytes: Uint8Array): ArrayBufferLike {
  return bytes.length === bytes.buffer.byteLength ? bytes.buffer : new Uint8Array(bytes).buffer;
}
