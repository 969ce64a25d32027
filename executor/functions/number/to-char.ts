import { SqlError } from '../../../common/errors.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import { FLOAT4, FLOAT8, INT4, INT8, NUMERIC, TEXT } from '../../../common/types/index.ts';
import {
  absoluteDecimal,
  decimalOf,
  formatDecimal,
  isFiniteDecimal,
  magnitudeOf,
  multiplyDecimals,
  parseDecimal,
  powerOfTen,
  roundDecimal,
} from '../../../common/types/scalar/decimal.ts';
import {
  FLOAT4_DIGITS,
  FLOAT8_DIGITS,
  roundHalfEven,
  toSignificant,
} from '../../../common/types/scalar/float.ts';
import type { Decimal } from '../../../common/values.ts';
import { fn, STABLE, type Definition } from '../define.ts';
import { templateOf, type Item, type Template } from './template.ts';

const ROMAN = {
  M: 1000,
  CM: 900,
  D: 500,
  CD: 400,
  C: 100,
  XC: 90,
  L: 50,
  XL: 40,
  X: 10,
  IX: 9,
  V: 5,
  IV: 4,
  I: 1,
};
const ROMAN_WIDTH = 15;

function roman(value: number): string {
  if (!(value >= 1 && value <= 3999)) return '#'.repeat(ROMAN_WIDTH);
  let text = '';
  for (const [letters, worth] of Object.entries(ROMAN))
    for (; value >= worth; value -= worth) text += letters;
  return text;
}

function ordinalSuffix(digits: string): string {
  if (!/\d$/.test(digits)) throw new SqlError('22P02', `"${digits}" is not a number`);
  return digits.at(-2) === '1' ? 'th' : (['th', 'st', 'nd', 'rd'][Number(digits.at(-1))] ?? 'th');
}

/** Writes one number into a template's positions. */
class NumberWriter {
  #text = '';
  /** The digit position being filled, and the character of `#digits` that comes next. */
  #position = 0;
  #next = 0;
  #signWritten: boolean;
  #afterDigit = false;
  readonly #digits: string;
  readonly #negative: boolean;
  /** Positions before the first digit. */
  readonly #padding: number;
  readonly #compact: boolean;
  /** Under FM, the last character of `#digits` worth showing. */
  readonly #lastShown: number = Infinity;
  /** The position after which a closing sign goes. */
  readonly #closing: number;

  constructor(
    private readonly template: Template,
    number: string,
  ) {
    const { has, fraction, zerosThrough } = template;
    const whole = template.whole + template.shift;
    this.#negative = number.startsWith('-');
    const digits = number.slice(Number(this.#negative));
    const wholeDigits = digits.split('.')[0].length;
    this.#digits = wholeDigits > whole ? `${'#'.repeat(whole)}.${'#'.repeat(fraction)}` : digits;
    this.#padding = Math.max(whole - wholeDigits, 0);
    this.#compact = has('FM');
    this.#signWritten = has('MI', 'SG') || (!has('PL', 'S') && this.#compact && !this.#negative);
    if (this.#compact && has('.') && this.#digits.includes('.')) {
      const lastZero = Math.min(this.#digits.length - 1, zerosThrough - this.#padding);
      this.#lastShown = Math.max(this.#digits.replace(/(\.\d*?)0+$/, '$1').length - 1, lastZero);
    }
    this.#closing = whole + fraction + Number(has('.')) - (this.#signWritten && this.#padding === 0 ? 2 : 1);
  }

  write(): string {
    for (const item of this.template.items) {
      if (item.keyword !== '9' && item.keyword !== '0' && item.keyword !== '.')
        this.#text += this.#symbol(item);
      else this.#fill(item.keyword);
    }
    return this.#text.split('\0')[0];
  }

  get #blank(): string {
    return this.#compact ? '' : ' ';
  }

  get #sign(): string {
    return this.#negative ? '-' : '+';
  }

  #symbol({ keyword, text }: Item): string {
    switch (keyword) {
      case undefined:
        return text;
      case ',':
        return this.#afterDigit ? ',' : this.#blank;
      case 'L':
        return ' ';
      case 'MI':
        return this.#negative ? '-' : this.#blank;
      case 'PL':
        return this.#negative ? this.#blank : '+';
      case 'SG':
        return this.#sign;
      case 'TH': {
        if (this.#negative || this.template.has('.') || this.#digits.startsWith('#')) return '';
        return text === 'TH' ? ordinalSuffix(this.#digits).toUpperCase() : ordinalSuffix(this.#digits);
      }
      default:
        return '';
    }
  }

  #fill(keyword: string): void {
    const { zerosFrom, fraction, signSide, has } = this.template;
    // Without a 0 in the template, the zero of 0.5 is left out, unless nothing would be left.
    const isBareZero = zerosFrom === Infinity && this.#next === 0 && this.#digits[0] === '0' && fraction > 0;
    const endsAtPoint = this.#digits[this.#lastShown] === '.';
    const hasBegun = this.#position >= this.#padding || this.#position === zerosFrom;
    if (!this.#signWritten && hasBegun && (!isBareZero || endsAtPoint)) this.#openingSign();
    this.#afterDigit = false;
    if (this.#position < this.#padding) {
      this.#afterDigit = this.#position >= zerosFrom;
      this.#text += this.#afterDigit ? '0' : this.#blank;
    } else {
      // Running out of characters ends the whole text, as it does in PostgreSQL.
      const character = this.#digits[this.#next] ?? '\0';
      const isShown = this.#next <= this.#lastShown || keyword === '0';
      if (character === '.') this.#text += character;
      else if (isShown && isBareZero) this.#text += this.#compact && endsAtPoint ? '0' : this.#blank;
      else if (isShown) [this.#text, this.#afterDigit] = [this.#text + character, true];
      this.#next++;
    }
    if (this.#position++ !== this.#closing || this.#next === this.#lastShown) return;
    if (has('PR') && this.#signWritten) this.#text += this.#negative ? '>' : this.#blank;
    else if (signSide === 'after') this.#text += this.#sign;
  }

  #openingSign(): void {
    const { signSide, has } = this.template;
    if (signSide === 'after') return;
    this.#text += signSide ? this.#sign : !this.#negative ? this.#blank : has('PR') ? '<' : '-';
    this.#signWritten = true;
  }
}

function writeRoman({ items, has }: Template, value: number): string {
  const numeral = has('FM') ? roman(value) : roman(value).padStart(ROMAN_WIDTH);
  const shown = ({ keyword, text }: Item): string =>
    keyword === undefined ? text : text === 'RN' ? numeral : text === 'rn' ? numeral.toLowerCase() : '';
  return items.map(shown).join('');
}

/** `exponential` is undefined for a value that is not finite. */
function writeScientific({ whole, fraction }: Template, exponential: string | undefined): string {
  if (exponential === undefined) return ` ${'#'.repeat(whole)}.${'#'.repeat(fraction + 4)}`;
  return exponential.replace(/^(?!-)/, ' ').replace(/(e[+-])(\d)$/, '$10$2');
}

function formatNumeric(value: Decimal, source: string): string {
  const template = templateOf(source);
  if (template.has('RN')) return writeRoman(template, Number(roundDecimal(value, 0).units));
  if (template.has('EEEE')) {
    if (!isFiniteDecimal(value)) return writeScientific(template, undefined);
    const exponent = value.units === 0 ? 0 : magnitudeOf(absoluteDecimal(value)) - 1;
    const mantissa = formatDecimal(
      roundDecimal(decimalOf(value.units, value.scale + exponent), template.fraction),
    );
    return writeScientific(template, `${mantissa}e${exponent < 0 ? '' : '+'}${exponent}`);
  }
  const shifted = multiplyDecimals(value, decimalOf(powerOfTen(template.shift)));
  return new NumberWriter(template, formatDecimal(roundDecimal(shifted, template.fraction))).write();
}

/** As printf's %f. */
function toFixed(value: number, scale: number): string {
  if (!Number.isFinite(value)) return `${value}`;
  const size = Math.abs(value);
  const exact = size >= 1e21 ? `${BigInt(size)}` : size.toFixed(100);
  const isEvenTie = new RegExp(`^\\d*${scale === 0 ? '[02468]\\.' : `\\.\\d{${scale - 1}}[02468]`}50*$`).test(
    exact,
  );
  const rounded = isEvenTie
    ? exact.replace(/\.?50*$/, '')
    : formatDecimal(roundDecimal(parseDecimal(exact), scale));
  return value < 0 || Object.is(value, -0) ? `-${rounded}` : rounded;
}

/** Shows no more digits after the point than the type is sure of. */
function floatFormat(type: TypeOf<number>, sureDigits: number): Definition {
  const format = (value: number, source: string): string => {
    const template = templateOf(source);
    if (template.has('RN')) return writeRoman(template, roundHalfEven(value));
    if (template.has('EEEE')) {
      const digits = Math.min(template.fraction + 1, 100);
      return writeScientific(template, Number.isFinite(value) ? toSignificant(value, digits) : undefined);
    }
    const shifted = value * 10 ** template.shift;
    const fraction = Math.min(
      template.fraction,
      Math.max(sureDigits - toFixed(Math.abs(shifted), 0).length, 0),
    );
    return new NumberWriter({ ...template, fraction }, toFixed(shifted, fraction)).write();
  };
  return fn('to_char', [type, TEXT], TEXT, format, STABLE);
}

export const definitions: Definition[] = [
  fn('to_char', [NUMERIC, TEXT], TEXT, formatNumeric, STABLE),
  ...[INT4, INT8].map((type) =>
    fn('to_char', [type, TEXT], TEXT, (value, source) => formatNumeric(decimalOf(value), source), STABLE),
  ),
  floatFormat(FLOAT4, FLOAT4_DIGITS),
  floatFormat(FLOAT8, FLOAT8_DIGITS),
];
