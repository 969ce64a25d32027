/** point and box. A point is `[x, y]`; a box is its upper right corner, then its lower left one. */
import { readBinary } from './binary.ts';
import { defineType, invalidInput, type TypeOf } from './define.ts';
import { FLOAT8 } from './scalar/float.ts';
import type { TypeEnvironment } from './type.ts';

export type Coordinates = readonly number[];

export function boxBetween([x1, y1]: Coordinates, [x2, y2]: Coordinates): Coordinates {
  const descending = (a: number, b: number): number[] => (a < b || Number.isNaN(b) ? [b, a] : [a, b]);
  const [[right, left], [top, bottom]] = [descending(x1, x2), descending(y1, y2)];
  return [right, top, left, bottom];
}

/** `forms` are the spellings allowed, with `n` for each number. */
function geometricType(
  identity: { oid: number; name: string; arrayOid: number; length: number },
  forms: readonly string[],
  canonical: (numbers: Coordinates) => Coordinates,
): TypeOf<Coordinates> {
  const NUMBER = /[^\s(),]+/g;
  const [shown] = forms;
  function parse(text: string, environment: TypeEnvironment): Coordinates {
    if (!forms.includes(text.replace(NUMBER, 'n').replace(/\s/g, '')))
      throw invalidInput(identity.name, text);
    try {
      return canonical(
        (text.match(NUMBER) ?? []).map((number) => FLOAT8.parse(number, environment) as number),
      );
    } catch (error) {
      throw (error as { code?: string }).code === '22P02' ? invalidInput(identity.name, text) : error;
    }
  }
  return defineType<Coordinates>({
    ...identity,
    category: 'G',
    parse,
    format(numbers, environment) {
      let position = 0;
      return shown.replaceAll('n', () => FLOAT8.format(numbers[position++], environment));
    },
    decode: (bytes, environment) =>
      readBinary(bytes, (reader) =>
        canonical(
          Array.from(
            { length: identity.length / 8 },
            () => FLOAT8.decode(reader.bytes(8), environment) as number,
          ),
        ),
      ),
    encode: (numbers, environment) =>
      Buffer.concat(numbers.map((number) => FLOAT8.encode(number, environment))),
  });
}

export const POINT = geometricType(
  { oid: 600, name: 'point', arrayOid: 1017, length: 16 },
  ['(n,n)', 'n,n'],
  (numbers) => numbers,
);

/** It has no array type, which would need a delimiter of its own. */
export const BOX = geometricType(
  { oid: 603, name: 'box', arrayOid: 0, length: 32 },
  ['(n,n),(n,n)', '((n,n),(n,n))', '(n,n,n,n)', 'n,n,n,n', '(n,n)(n,n)'],
  (numbers) => boxBetween(numbers, numbers.slice(2)),
);
