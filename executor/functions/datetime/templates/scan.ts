/** Reads a text by a template, into fields that `assemble` makes a date and time of. */
import { SqlError } from '../../../../common/errors.ts';
import { MONTH_NAMES, WEEKDAY_NAMES } from '../../../../common/types/datetime/calendar.ts';
import { isSpace } from '../../../../common/types/define.ts';
import { ROMAN_MONTHS, templateItems, type Pattern, type TemplateItem } from './template.ts';

type FieldName =
  | 'year'
  | 'century'
  | 'month'
  | 'day'
  | 'dayOfYear'
  | 'week'
  | 'weekOfMonth'
  | 'weekday'
  | 'julian'
  | 'quarter'
  | 'hour'
  | 'minute'
  | 'second'
  | 'secondOfDay'
  | 'millis'
  | 'micros'
  | 'isPM'
  | 'isBC'
  | 'offsetHours'
  | 'offsetMinutes';

export interface ScannedFields extends Partial<Record<FieldName, number>> {
  convention?: 'gregorian' | 'iso';
  isTwelveHour?: boolean;
  hasShortYear?: boolean;
  offsetSign?: number;
  precision?: number;
}

/** Each numeric pattern's field and its number of digits. */
const NUMBERS: Readonly<Record<string, [FieldName, number]>> = {
  HH: ['hour', 2],
  HH12: ['hour', 2],
  HH24: ['hour', 2],
  MI: ['minute', 2],
  SS: ['second', 2],
  SSSS: ['secondOfDay', 4],
  SSSSS: ['secondOfDay', 5],
  MS: ['millis', 3],
  US: ['micros', 6],
  ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((digits) => [`FF${digits}`, ['micros', digits]])),
  ...Object.fromEntries(
    ['YYYY', 'YYY', 'YY', 'Y', 'IYYY', 'IYY', 'IY', 'I'].map((name) => [name, ['year', name.length]]),
  ),
  CC: ['century', 2],
  MM: ['month', 2],
  Q: ['quarter', 1],
  DD: ['day', 2],
  DDD: ['dayOfYear', 3],
  IDDD: ['dayOfYear', 3],
  D: ['weekday', 1],
  ID: ['weekday', 1],
  W: ['weekOfMonth', 1],
  WW: ['week', 2],
  IW: ['week', 2],
  J: ['julian', 1],
  TZH: ['offsetHours', 2],
  TZM: ['offsetMinutes', 2],
};

const abbreviated = (names: readonly string[]): string[] => names.map((name) => name.slice(0, 3));

/** Each word pattern's field, its words in order, and the first word's value. */
const WORDS: Readonly<Record<string, [FieldName, readonly string[], number]>> = {
  MONTH: ['month', MONTH_NAMES, 1],
  MON: ['month', abbreviated(MONTH_NAMES), 1],
  RM: ['month', ROMAN_MONTHS, 1],
  DAY: ['weekday', WEEKDAY_NAMES, 1],
  DY: ['weekday', abbreviated(WEEKDAY_NAMES), 1],
  ...Object.fromEntries(
    (
      [
        ['isPM', 'AM', 'PM'],
        ['isPM', 'A.M.', 'P.M.'],
        ['isBC', 'AD', 'BC'],
        ['isBC', 'A.D.', 'B.C.'],
      ] as const
    ).flatMap(([field, ...words]) => words.map((word) => [word, [field, words, 0]])),
  ),
};

const GREGORIAN = /^(Y[Y,]*|MM|MON(TH)?|RM|D+|WW?)$/;

function isSeparator(character: string): boolean {
  return /^[!-/:-@[-`{-~]$/.test(character);
}

/** A year of fewer than four digits is the one nearest to 2020. */
function completeYear(year: number): number {
  if (year < 100) return year + (year < 70 ? 2000 : 1900);
  return year < 1000 ? year + (year < 520 ? 2000 : 1000) : year;
}

function badValue(value: string, pattern: Pattern, detail: string): SqlError {
  return new SqlError('22007', `invalid value "${value}" for "${pattern.spelling}"`, { detail });
}

class TemplateScanner {
  readonly #fields: ScannedFields = {};
  #position = 0;
  /** `FX`: every character of the template takes one of the text. */
  #isExact = false;
  /** How many more characters have been skipped than the template has asked for. */
  #surplus = 0;

  constructor(private readonly text: string) {}

  scan(items: readonly TemplateItem[]): ScannedFields {
    for (const [index, item] of items.entries()) {
      if (this.#position >= this.text.length) break;
      if ('name' in item && item.name === 'FX') this.#isExact = true;
      else if ('name' in item) this.#pattern(item, items[index + 1]);
      else {
        if (index === 0) this.#skipSpaces();
        this.#literal(item.text, item.isQuoted);
      }
    }
    return this.#fields;
  }

  #skipSpaces(): void {
    for (; !this.#isExact && isSpace(this.text.charCodeAt(this.#position)); this.#position++) this.#surplus++;
  }

  #literal(character: string, isQuoted: boolean): void {
    const isGap = (text: string): boolean => isSeparator(text) || isSpace(text.charCodeAt(0));
    if (this.#isExact) this.#position++;
    else if (!isQuoted && isGap(character)) {
      if (isGap(this.text.charAt(this.#position))) this.#position++;
      else this.#surplus--;
    } else if (this.#surplus > 0) this.#surplus--;
    else this.#position++;
  }

  #pattern(pattern: Pattern, next: TemplateItem | undefined): void {
    const { name } = pattern;
    this.#skipSpaces();
    if (name[0] === 'I' || GREGORIAN.test(name)) this.#setConvention(name[0] === 'I' ? 'iso' : 'gregorian');
    if (/^(HH|HH12|[AP]\.?M\.?)$/.test(name)) this.#fields.isTwelveHour = true;
    if (name === 'TZH') this.#offsetSign();
    if (name in WORDS) this.#word(pattern);
    else if (name in NUMBERS) this.#number(pattern, next);
    else if (name === 'Y,YYY') this.#yearWithComma(pattern);
    else throw new SqlError('0A000', `formatting field "${pattern.spelling}" is only supported in to_char`);
    if (pattern.ordinal && !(name in WORDS)) this.#position += 2;
    this.#surplus = 0;
    this.#skipSpaces();
  }

  #setConvention(convention: ScannedFields['convention']): void {
    if ((this.#fields.convention ??= convention) === convention) return;
    const hint = 'Do not mix Gregorian and ISO week date conventions in a formatting template.';
    throw new SqlError('22007', 'invalid combination of date conventions', { hint });
  }

  #set(field: FieldName, value: number, pattern: Pattern): void {
    if (field !== 'quarter' && this.#fields[field] && this.#fields[field] !== value) {
      const detail = 'This value contradicts a previous setting for the same field type.';
      throw new SqlError('22007', `conflicting values for "${pattern.spelling}" field in formatting string`, {
        detail,
      });
    }
    this.#fields[field] = value;
  }

  /** A minus that was skipped as a surplus separator still counts. */
  #offsetSign(): void {
    const hasSign = /[+\- ]/.test(this.text.charAt(this.#position));
    if (hasSign) this.#position++;
    this.#fields.offsetSign =
      (hasSign || this.#surplus > 0) && this.text[this.#position - 1] === '-' ? -1 : 1;
  }

  #word(pattern: Pattern): void {
    const [field, words, first] = WORDS[pattern.name];
    const rest = this.text.slice(this.#position);
    const word = words.findLast((each) => rest.slice(0, each.length).toUpperCase() === each.toUpperCase());
    if (word === undefined) {
      const detail = 'The given value did not match any of the allowed values for this field.';
      throw badValue(rest.split(/\s/)[0], pattern, detail);
    }
    this.#position += word.length;
    this.#set(field, words.indexOf(word) + first, pattern);
  }

  #yearWithComma(pattern: Pattern): void {
    const match = /^([+-]?\d+),(\d{1,3})/.exec(this.text.slice(this.#position));
    if (!match) throw new SqlError('22007', 'invalid input string for "Y,YYY"');
    this.#position += match[0].length;
    this.#set('year', Number(match[1]) * 1000 + Number(match[2]), pattern);
  }

  #number(pattern: Pattern, next: TemplateItem | undefined): void {
    const [field, width] = NUMBERS[pattern.name];
    const digitFollows =
      next && ('text' in next ? /\d/.test(next.text) : next.name in NUMBERS || next.name === 'Y,YYY');
    const start = this.#position;
    let value = this.#integer(
      pattern,
      width,
      !digitFollows || pattern.isCompact || pattern.ordinal !== undefined,
    );
    const length = this.#position - start;
    if (field === 'year') this.#fields.hasShortYear = width <= 2;
    if (field === 'year' && width < 4 && length < 4) value = completeYear(value);
    if (field === 'millis') value *= 10 ** Math.max(0, 3 - length);
    if (field === 'micros') value *= 10 ** Math.max(0, 6 - length);
    if (pattern.name.startsWith('FF')) this.#fields.precision = width;
    this.#set(field, pattern.name === 'ID' ? (value >= 7 ? 1 : value + 1) : value, pattern);
  }

  /** Unless it is `delimited`, a number has exactly `width` characters. */
  #integer(pattern: Pattern, width: number, delimited: boolean): number {
    while (isSpace(this.text.charCodeAt(this.#position))) this.#position++;
    const window = this.text.slice(this.#position, this.#position + width);
    const digits = /^[+-]?\d+/.exec(delimited ? this.text.slice(this.#position) : window)?.[0] ?? '';
    if (!delimited && window.length < width) {
      const detail = `Field requires ${width} characters, but only ${window.length} remain.`;
      throw new SqlError('22007', `source string too short for "${pattern.spelling}" formatting field`, {
        detail,
      });
    }
    if (digits === '') throw badValue(window, pattern, 'Value must be an integer.');
    if (!delimited && digits.length < width) {
      throw badValue(
        window,
        pattern,
        `Field requires ${width} characters, but only ${digits.length} could be parsed.`,
      );
    }
    if (Math.abs(Number(digits)) >= 2 ** 31) {
      throw new SqlError('22008', `value for "${pattern.spelling}" in source string is out of range`);
    }
    this.#position += digits.length;
    return Number(digits) + 0;
  }
}

export function scanByTemplate(text: string, template: string): ScannedFields {
  return new TemplateScanner(text).scan(templateItems(template));
}
