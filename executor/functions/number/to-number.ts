import { SqlError } from '../../../common/errors.ts';
import { NUMERIC, TEXT } from '../../../common/types/index.ts';
import { powerOf } from '../../../common/types/scalar/decimal-math.ts';
import { decimalOf, multiplyDecimals, parseDecimal } from '../../../common/types/scalar/decimal.ts';
import { limitNumeric } from '../../../common/types/scalar/numeric.ts';
import type { Decimal } from '../../../common/values.ts';
import { fn, STABLE, type Definition } from '../define.ts';
import { templateOf, type Template } from './template.ts';

/** Picks a number's sign and digits out of text, one template position at a time. */
class NumberReader {
  readonly #characters: string[];
  #at = 0;
  #sign: string | undefined;
  #whole = '';
  /** Undefined until the point has been read. */
  #fraction: string | undefined;

  constructor(
    private readonly template: Template,
    text: string,
  ) {
    this.#characters = [...text];
  }

  read(): Decimal {
    const { items, whole, shift } = this.template;
    for (const { keyword } of items) if (this.#at < this.#characters.length) this.#item(keyword);
    const fraction = this.#fraction ?? '';
    const value = parseDecimal(`${this.#sign ?? ' '}${this.#whole}${fraction && `.${fraction}`}`);
    const limited = limitNumeric(value, whole + shift + fraction.length, fraction.length);
    return shift === 0 ? limited : multiplyDecimals(limited, powerOf(decimalOf(10), decimalOf(-shift)));
  }

  #item(keyword: string | undefined): void {
    if (keyword === undefined) this.#at++;
    else if ('90.'.includes(keyword)) this.#position(keyword);
    else if (keyword === ',') this.#at += Number(!this.template.has('FM') && this.#sees(/,/));
    else if (keyword === 'L') this.#skipText(1);
    else if (keyword === 'TH' && !this.template.has('.') && this.#sign !== '-') this.#skipText(2);
    else if (keyword === 'MI' || keyword === 'PL' || keyword === 'SG') {
      if (!this.#takeSign({ MI: /-/, PL: /\+/, SG: /[+-]/ }[keyword])) this.#skipText(1);
    }
  }

  #sees(pattern: RegExp): boolean {
    return pattern.test(this.#characters[this.#at] ?? '');
  }

  #skipText(count: number): void {
    for (; count > 0 && this.#sees(/[^\d.,+-]/); count--) this.#at++;
  }

  #takeSign(pattern: RegExp): boolean {
    if (!this.#sees(pattern)) return false;
    this.#sign = this.#characters[this.#at++] === '+' ? '+' : '-';
    return true;
  }

  get #hasDigits(): boolean {
    return this.#whole !== '' || !!this.#fraction;
  }

  #position(keyword: string): void {
    const { has, fraction, signSide } = this.template;
    if (this.#sees(/ /)) this.#at++;
    if (!this.#sign && keyword !== '.' && !this.#hasDigits) this.#takeSign(has('PR') ? /[<+-]/ : /[+-]/);
    if (this.#sees(/\d/) && this.#fraction?.length === fraction) return void this.#at++;
    const isDigit = this.#sees(/\d/);
    const isPoint = has('.') && this.#fraction === undefined && this.#sees(/\./);
    if (isPoint) this.#fraction = '';
    else if (isDigit && this.#fraction === undefined) this.#whole += this.#characters[this.#at];
    else if (isDigit) this.#fraction += this.#characters[this.#at];
    const wantsSign = !this.#sign && this.#hasDigits;
    if (wantsSign && !isDigit && !isPoint && has('PL', 'MI', 'SG') && this.#takeSign(/[+-]/)) return;
    this.#at++;
    if (wantsSign && (isDigit || isPoint) && signSide) this.#takeSign(/[+-]/);
  }
}

function toNumber(text: string, source: string): Decimal | null {
  if (source === '') return null;
  const template = templateOf(source);
  const refused = ['EEEE', 'RN'].find((keyword) => template.has(keyword));
  if (refused) throw new SqlError('0A000', `"${refused}" not supported for input`);
  return new NumberReader(template, text).read();
}

export const definitions: Definition[] = [fn('to_number', [TEXT, TEXT], NUMERIC, toNumber, STABLE)];
