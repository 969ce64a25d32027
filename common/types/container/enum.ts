import { SqlError } from '../../errors.ts';
import { decodeText } from '../binary.ts';
import { defineType, identity, type TypeOf } from '../define.ts';
import type { SqlType } from '../type.ts';
import { namesOf, type UserTypeName } from './record.ts';

export function enumType(
  type: UserTypeName & { readonly labels: NonNullable<SqlType['labels']> },
): TypeOf<number> {
  const names = namesOf(type);
  const positions = new Map(type.labels.map(({ label, position }) => [label, position]));
  const labels = new Map(type.labels.map(({ label, position }) => [position, label]));

  function parse(text: string): number {
    const position = positions.get(text);
    if (position !== undefined) return position;
    throw new SqlError('22P02', `invalid input value for enum ${names.displayName}: "${text}"`);
  }

  function format(position: number): string {
    const label = labels.get(position);
    if (label !== undefined) return label;
    throw new SqlError('22P03', `invalid internal value for enum: ${position}`);
  }

  return defineType<number>({
    ...names,
    kind: 'enum',
    category: 'E',
    length: 4,
    labels: type.labels.toSorted((a, b) => a.position - b.position),
    parse,
    format,
    decode: (bytes) => parse(decodeText(bytes)),
    encode: (position) => Buffer.from(format(position)),
    key: identity,
    numbersAreKeys: true,
  });
}
