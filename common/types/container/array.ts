import { SqlError } from '../../errors.ts';
import type { SqlArray, Value } from '../../values.ts';
import { int32Bytes, readBinary, sizedBytes, type BinaryReader } from '../binary.ts';
import { defineType, trimSpace, type TypeDefinition, type TypeOf } from '../define.ts';
import { compositeKey, KEY_SEPARATOR } from '../keys.ts';
import { checkArrayDimensions, checkArraySize } from '../limits.ts';
import { INT2 } from '../scalar/integer.ts';
import { OID } from '../scalar/oid.ts';
import type { SqlType, TypeEnvironment } from '../type.ts';
import { formatArray, parseArray } from './array-text.ts';

/** Oids from here up are users' types, which differ between servers and so are not checked in binary input. */
const FIRST_UNSTABLE_OID = 10000;

const arrayTypes = new WeakMap<SqlType, TypeOf<SqlArray>>();

export function arrayType(element: SqlType): TypeOf<SqlArray> {
  let type = arrayTypes.get(element);
  if (!type) arrayTypes.set(element, (type = defineType(arrayDefinition(element))));
  return type;
}

export function mapElements(array: SqlArray, convert: (element: NonNullable<Value>) => Value): SqlArray {
  const elements = array.elements.map((element) => (element === null ? null : convert(element)));
  return { elements, dimensions: array.dimensions };
}

function arrayDefinition(element: SqlType): TypeDefinition<SqlArray> {
  const { key, modifier } = element;
  return {
    oid: element.arrayOid,
    name: `_${element.name}`,
    displayName: `${element.displayName}[]`,
    kind: 'array',
    category: element.name === 'record' && element.kind === 'pseudo' ? 'P' : 'A',
    length: -1,
    arrayOid: 0,
    element,
    parse: (text, environment) => parseArray(text, (item) => element.parse(item, environment)),
    format: (array, environment) => formatArray(array, (item) => element.format(item, environment)),
    decode: (bytes, environment) => readBinary(bytes, (reader) => readArray(reader, element, environment)),
    encode: (array, environment) => encodeArray(array, element, environment),
    key:
      key &&
      (({ elements, dimensions }) =>
        compositeKey(elements.map((item) => (item === null ? null : key(item)))) +
        KEY_SEPARATOR +
        compositeKey([
          dimensions.length,
          ...dimensions.map(({ length }) => length),
          ...dimensions.map(({ lower }) => lower),
        ])),
    modifier: modifier && {
      fromArguments: (numbers) => modifier.fromArguments(numbers),
      display: (typmod) => `${modifier.display(typmod)}[]`,
      apply: (array, typmod, explicit) =>
        mapElements(array, (item) => modifier.apply(item, typmod, explicit)),
    },
  };
}

function encodeArray(
  { elements, dimensions }: SqlArray,
  element: SqlType,
  environment: TypeEnvironment,
): Buffer {
  const bounds = dimensions.flatMap(({ length, lower }) => [length, lower]);
  const header = [dimensions.length, Number(elements.includes(null)), element.oid, ...bounds];
  const items = elements.map((item) => sizedBytes(item === null ? null : element.encode(item, environment)));
  return Buffer.concat(header.map(int32Bytes).concat(items));
}

export function checkBinaryOid(given: number, expected: SqlType, what: string): void {
  if (given === expected.oid || given >= FIRST_UNSTABLE_OID || expected.oid >= FIRST_UNSTABLE_OID) return;
  const wanted = `${expected.oid} (${expected.displayName})`;
  throw new SqlError('42804', `binary data has ${what} ${given} instead of expected ${wanted}`);
}

function readArray(reader: BinaryReader, element: SqlType, environment: TypeEnvironment): SqlArray {
  const count = reader.int32();
  if (count < 0) throw new SqlError('22P03', `invalid number of dimensions: ${count}`);
  checkArrayDimensions(count);
  if (reader.int32() >>> 1 !== 0) throw new SqlError('22P03', 'invalid array flags');
  checkBinaryOid(reader.int32() >>> 0, element, 'array element type');
  const dimensions = Array.from({ length: count }, () => ({ length: reader.int32(), lower: reader.int32() }));
  const size = dimensions.reduce((product, { length }) => product * (length >>> 0), Math.sign(count));
  checkArraySize(size);
  const elements: Value[] = [];
  while (elements.length < size) {
    const bytes = reader.sized();
    elements.push(bytes && element.decode(bytes, environment));
  }
  return { elements, dimensions: size === 0 ? [] : dimensions };
}

/** A value of int2vector or oidvector, whose subscripts start at 0. */
export function vectorOf(elements: readonly Value[]): SqlArray {
  return { elements, dimensions: elements.length === 0 ? [] : [{ length: elements.length, lower: 0 }] };
}

function vectorType(oid: number, arrayOid: number, element: SqlType): TypeOf<SqlArray> {
  const name = `${element.name}vector`;
  return defineType<SqlArray>({
    ...arrayDefinition(element),
    oid,
    name,
    displayName: name,
    arrayOid,
    parse(text, environment) {
      const words = trimSpace(text) === '' ? [] : trimSpace(text).split(/\s+/);
      return vectorOf(words.map((word) => element.parse(word, environment)));
    },
    format: ({ elements }) => elements.join(' '),
  });
}

export const INT2VECTOR = vectorType(22, 1006, INT2);
export const OIDVECTOR = vectorType(30, 1013, OID);
