/** Functions of bit strings. */
import { SqlError } from '../../common/errors.ts';
import { BIT, INT4, INT8, VARBIT } from '../../common/types/index.ts';
import { toInt, type Int } from '../../common/values.ts';
import { Fold } from './aggregate/folds.ts';
import { aggregate, cast, comparisons, fn, operator, type Definition } from './define.ts';
import { INTEGER_TYPES } from './number/integer.ts';
import { checkBit, checkIndex } from './text/bytes.ts';
import { concatenate, overlay, position, substring } from './text/strings.ts';

function bitwise(symbol: string, name: string, combine: (a: number, b: number) => number): Definition[] {
  const apply = (a: string, b: string): string => {
    if (a.length !== b.length) throw new SqlError('22026', `cannot ${name} bit strings of different sizes`);
    return a.replace(/./g, (bit, index: number) => `${combine(Number(bit), Number(b[index]))}`);
  };
  return [
    operator(symbol, [BIT, BIT], BIT, apply),
    aggregate(`bit_${name.toLowerCase()}`, [BIT], BIT, () => new Fold(apply)),
  ];
}

function shiftLeft(bits: string, count: number): string {
  return count >= 0
    ? bits.slice(count).padEnd(bits.length, '0')
    : bits.slice(0, count).padStart(bits.length, '0');
}

function lowBits(value: Int, count: number): string {
  return BigInt.asUintN(count, BigInt(value)).toString(2).padStart(count, '0');
}

function setBit(bits: string, index: number, bit: number): string {
  checkIndex(index, bits.length);
  checkBit(bit);
  return `${bits.slice(0, index)}${bit}${bits.slice(index + 1)}`;
}

export const definitions: Definition[] = [
  ...comparisons(BIT),
  ...comparisons(VARBIT),
  cast(BIT, VARBIT, 'implicit'),
  cast(VARBIT, BIT, 'implicit'),
  ...INTEGER_TYPES.slice(1).map(({ type, bits: width }) =>
    cast(BIT, type, 'explicit', (bits) => {
      if (bits.length > width) throw new SqlError('22003', `${type.displayName} out of range`);
      return toInt(BigInt.asIntN(width, BigInt(`0b0${bits}`)));
    }),
  ),
  ...INTEGER_TYPES.slice(1).map(({ type }): Definition => {
    const convert = fn('bit', [type, INT4], BIT, (value, typmod) => lowBits(value, Math.max(typmod, 1)));
    return { from: type, to: BIT, context: 'explicit', convert };
  }),
  ...bitwise('&', 'AND', (a, b) => a & b),
  ...bitwise('|', 'OR', (a, b) => a | b),
  ...bitwise('#', 'XOR', (a, b) => a ^ b),
  operator('~', [BIT], BIT, (bits) => bits.replace(/./g, (bit) => (bit === '0' ? '1' : '0'))),
  operator('<<', [BIT, INT4], BIT, shiftLeft),
  operator('>>', [BIT, INT4], BIT, (bits, count) => shiftLeft(bits, -count)),
  operator('||', [VARBIT, VARBIT], VARBIT, concatenate),
  ...['length', 'bit_length'].map((name) => fn(name, [BIT], INT4, (bits) => bits.length)),
  fn('octet_length', [BIT], INT4, (bits) => Math.ceil(bits.length / 8)),
  fn('bit_count', [BIT], INT8, (bits) => bits.replaceAll('0', '').length),
  fn('substring', [BIT, INT4], BIT, substring),
  fn('substring', [BIT, INT4, INT4], BIT, substring),
  fn('overlay', [BIT, BIT, INT4], BIT, overlay),
  fn('overlay', [BIT, BIT, INT4, INT4], BIT, overlay),
  fn('position', [BIT, BIT], INT4, (bits, sought) => (bits === '' ? 0 : position(bits, sought))),
  fn('get_bit', [BIT, INT4], INT4, (bits, index) => Number(bits[checkIndex(index, bits.length)])),
  fn('set_bit', [BIT, INT4, INT4], BIT, setBit),
];
