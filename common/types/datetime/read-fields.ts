/** Reads every date and time spelling that PostgreSQL does. A token's meaning depends on the fields before it. */
import { SqlError } from '../../errors.ts';
import type { TypeEnvironment } from '../type.ts';
import { civilFromDay, dayFromCivil, daysInMonth, JULIAN_DAY_OF_2000 } from './calendar.ts';
import { DAY, dayOf, HOUR, microsOfClock, timeOf } from './instant.ts';
import { dateStyleOf } from './styles.ts';
import {
  BadInput,
  MONTH_WORDS,
  readClock,
  readFraction,
  readOffset,
  tokenize,
  WEEKDAY_WORDS,
  type Token,
} from './tokens.ts';
import {
  findAbbreviatedZone,
  findZone,
  fixedZone,
  offsetOfInstant,
  sessionZone,
  toWallTime,
  UTC,
  type TimeZone,
} from './zones.ts';

/** What a text says. The day and zone are absent when it gives none. */
export interface DateTimeFields {
  readonly special?: 'epoch' | 'infinity' | '-infinity';
  readonly day?: number;
  readonly micros: number;
  readonly zone?: TimeZone;
}

const [YEAR, MONTH, DAY_OF_MONTH, TIME, ZONE, MERIDIEM, ERA, WEEKDAY, SPECIAL, SUMMER] = Array.from(
  { length: 10 },
  (_, bit) => 1 << bit,
);
const DATE = YEAR | MONTH | DAY_OF_MONTH;
const MAX_FIELD = 2 ** 31 - 1;
const RELATIVE_DAYS = new Map([
  ['yesterday', -1],
  ['today', 0],
  ['tomorrow', 1],
]);

/** A date is required, unless the text is a special word. */
export function readDateFields(text: string, environment: TypeEnvironment): DateTimeFields {
  return new FieldReader(environment, false).read(tokenize(text));
}

/** A time is required. */
export function readTimeFields(text: string, environment: TypeEnvironment): DateTimeFields {
  return new FieldReader(environment, true).read(tokenize(text));
}

class FieldReader {
  #seen = 0;
  #year = 0;
  #month = 0;
  #day = 0;
  #dayOfYear: number | undefined;
  /** Set by a Julian day or a word such as `today`, in place of year, month and day. */
  #wholeDay: number | undefined;
  #micros = 0;
  #zone: TimeZone | undefined;
  #special: DateTimeFields['special'];
  #meridiem: string | undefined;
  #isBC = false;
  #hasShortYear = false;
  #hasMonthName = false;
  /** Announced by a `J` or `T`. */
  #next: 'julian' | 'time' | undefined;

  constructor(
    private readonly environment: TypeEnvironment,
    private readonly isTimeOnly: boolean,
  ) {}

  read(tokens: readonly Token[]): DateTimeFields {
    const mayOpenWithDate =
      tokens.length > 1 && (tokens.at(-1)?.kind === 'date' || tokens[1].kind === 'time');
    tokens.forEach((token, index) =>
      this.#readToken(token, !this.isTimeOnly || (index === 0 && mayOpenWithDate)),
    );
    const day = this.#finishDate();
    const micros = this.#finishTime();
    const isComplete = this.isTimeOnly ? this.#has(TIME) : day !== undefined || this.#special;
    if (!isComplete || this.#next) throw new BadInput();
    return { special: this.#special, day, micros, zone: this.#finishZone() };
  }

  #has(fields: number): boolean {
    return (this.#seen & fields) === fields;
  }

  #mark(fields: number): void {
    if (this.#seen & fields) throw new BadInput();
    this.#seen |= fields;
  }

  #readToken({ kind, text }: Token, mayBeDate: boolean): void {
    const announced = this.#next;
    this.#next = undefined;
    if (announced === 'julian') return this.#readJulianDay(text);
    if (announced && (kind === 'word' || kind === 'signed')) throw new BadInput();
    switch (kind) {
      case 'word':
        return this.#readWord(text);
      case 'signed':
        return this.#setZone(fixedZone(readOffset(text)));
      case 'time':
        return this.#setTime(readClock(text));
      case 'date':
        if (mayBeDate && !announced && !this.#has(MONTH | DAY_OF_MONTH)) return this.#readDate(text);
        return this.#readZoneSuffix(text);
      case 'number':
        if (announced) return this.#readPackedTime(text);
        if (mayBeDate && text.includes('.') && !(this.#seen & DATE)) return this.#readDate(text);
        if (this.isTimeOnly || text.indexOf('.') > 2) return this.#readPackedTime(text);
        return text.length >= 6 && !this.#has(DATE | TIME) ? this.#readPacked(text) : this.#readNumber(text);
    }
  }

  #setZone(zone: TimeZone): void {
    this.#mark(ZONE);
    this.#zone = zone;
  }

  #setTime({ hour, minute, second, fraction }: ReturnType<typeof readClock>): void {
    this.#micros = microsOfClock(hour, minute, second, fraction);
    if (this.#micros > DAY) throw new BadInput('field');
    this.#mark(TIME);
  }

  #setDay(day: number): void {
    this.#mark(DATE);
    this.#wholeDay = day;
  }

  /** A zone's name, or a packed time with a negative offset. */
  #readZoneSuffix(text: string): void {
    if (/^\d/.test(text)) {
      const hyphen = text.indexOf('-');
      if (hyphen < 0 || this.#has(TIME)) throw new BadInput();
      this.#setZone(fixedZone(readOffset(text.slice(hyphen))));
      return this.#readPackedTime(text.slice(0, hyphen));
    }
    const zone = findZone(text);
    if (!zone) throw new SqlError('22023', `time zone "${text}" not recognized`);
    this.#setZone(zone);
  }

  #readJulianDay(text: string): void {
    const match = /^(\d+)(?:(\.\d+)|(-.*))?$/.exec(text);
    if (!match) throw new BadInput();
    if (Number(match[1]) > MAX_FIELD) throw new BadInput('field');
    this.#setDay(Number(match[1]) - JULIAN_DAY_OF_2000);
    if (match[2])
      this.#setTime({ hour: 0, minute: 0, second: 0, fraction: Math.trunc(Number(match[2]) * DAY) });
    if (match[3]) this.#setZone(fixedZone(readOffset(match[3])));
  }

  /** A whole date with punctuation. A month's name is placed first, since it decides what the numbers mean. */
  #readDate(text: string): void {
    const parts = text.match(/\d+|[a-z]+/g) ?? [];
    const numbers = parts.filter((part) => /^\d/.test(part));
    for (const word of parts.filter((part) => !numbers.includes(part))) this.#readMonthName(word, false);
    for (const number of numbers) this.#readNumber(number);
    if ((this.#seen & ~ZONE) !== DATE) throw new BadInput();
  }

  #readMonthName(word: string, mayFollowDay: boolean): void {
    const month = MONTH_WORDS.get(word);
    if (month === undefined) throw new BadInput();
    const tookDayForMonth =
      mayFollowDay && (this.#seen & (MONTH | DAY_OF_MONTH)) === MONTH && !this.#hasMonthName;
    if (tookDayForMonth && this.#month >= 1 && this.#month <= 31) {
      this.#day = this.#month;
      this.#mark(DAY_OF_MONTH);
    } else this.#mark(MONTH);
    this.#month = month;
    this.#hasMonthName = true;
  }

  /** One field of a date. */
  #readNumber(text: string): void {
    if (this.#has(DATE)) return this.#readPackedTime(text);
    const value = Number(text);
    if (text.includes('.')) throw new BadInput();
    if (value > MAX_FIELD) throw new BadInput('field');
    const date = this.#seen & DATE;
    if (date === YEAR && text.length === 3 && value >= 1 && value <= 366) {
      this.#dayOfYear = value;
      return this.#mark(MONTH | DAY_OF_MONTH);
    }
    if (date === (YEAR | MONTH) && this.#hasMonthName && this.#hasShortYear && text.length >= 3) {
      [this.#day, this.#year, this.#hasShortYear] = [this.#year, value, false];
      return this.#mark(DAY_OF_MONTH);
    }
    const field = this.#nextDateField(text.length >= 3);
    this.#mark(field);
    if (field === YEAR) [this.#year, this.#hasShortYear] = [value, text.length <= 2];
    else if (field === MONTH) this.#month = value;
    else this.#day = value;
  }

  #nextDateField(isLong: boolean): number {
    const { order } = dateStyleOf(this.environment);
    switch (this.#seen & DATE) {
      case 0:
        return isLong || order === 'YMD' ? YEAR : order === 'DMY' ? DAY_OF_MONTH : MONTH;
      case MONTH:
        return this.#hasMonthName && (isLong || order === 'YMD') ? YEAR : DAY_OF_MONTH;
      case YEAR | MONTH:
        return DAY_OF_MONTH;
      case MONTH | DAY_OF_MONTH:
        return YEAR;
      default:
        return MONTH;
    }
  }

  /** `yyyymmdd` or `yymmdd` while the date is open, and a time after that. */
  #readPacked(text: string): void {
    if (this.#has(DATE) || text.includes('.')) return this.#readPackedTime(text);
    this.#mark(DATE);
    this.#year = Number(text.slice(0, -4));
    this.#month = Number(text.slice(-4, -2));
    this.#day = Number(text.slice(-2));
    this.#hasShortYear = text.length === 6;
  }

  #readPackedTime(text: string): void {
    const match = /^(\d\d)(\d\d)(\d\d)?(\..*)?$/.exec(text);
    if (!match) throw new BadInput();
    const [hour, minute, second] = [match[1], match[2], match[3] ?? 0].map(Number);
    if (this.isTimeOnly && (minute > 59 || second > 60)) throw new BadInput('field');
    this.#mark(TIME);
    this.#micros = microsOfClock(hour, minute, second, match[4] ? readFraction(match[4]) : 0);
  }

  #readWord(word: string): void {
    const abbreviated = findAbbreviatedZone(word);
    if (abbreviated) return this.#setZone(abbreviated);
    if (!this.isTimeOnly && this.#readDateWord(word)) return;
    if (this.#readModifier(word)) return;
    const zone = findZone(word);
    if (!zone) throw new BadInput();
    this.#setZone(zone);
  }

  #readDateWord(word: string): boolean {
    const daysAhead = RELATIVE_DAYS.get(word);
    if (daysAhead !== undefined) {
      const now = toWallTime(this.environment.transactionStart(), sessionZone(this.environment));
      this.#setDay(dayOf(now) + daysAhead);
    } else if (MONTH_WORDS.has(word)) this.#readMonthName(word, true);
    else if (WEEKDAY_WORDS.has(word)) this.#mark(WEEKDAY);
    else if (/^(epoch|[+-]?infinity)$/.test(word)) {
      this.#mark(SPECIAL);
      this.#special = word === 'epoch' || word === '-infinity' ? word : 'infinity';
    } else return false;
    return true;
  }

  #readModifier(word: string): boolean {
    if (word === 'now') this.#readNow();
    else if (word === 'allballs') {
      this.#mark(TIME);
      this.#setZone(UTC);
    } else if (word === 'am' || word === 'pm') {
      this.#mark(MERIDIEM);
      this.#meridiem = word;
    } else if (word === 'ad' || word === 'bc') {
      this.#mark(ERA);
      this.#isBC = word === 'bc';
    } else if (word === 'dst') this.#mark(SUMMER);
    else if (word === 'j' || word === 'jd' || word === 'julian') this.#next = 'julian';
    else if (word === 't' && (this.isTimeOnly || this.#has(DATE))) this.#next = 'time';
    else return word === 'at' || word === 'on';
    return true;
  }

  #readNow(): void {
    const now = this.environment.transactionStart();
    const zone = fixedZone(offsetOfInstant(sessionZone(this.environment), now));
    const wallTime = toWallTime(now, zone);
    this.#mark(TIME);
    this.#micros = timeOf(wallTime);
    if (this.isTimeOnly) return;
    this.#setDay(dayOf(wallTime));
    this.#setZone(zone);
  }

  #finishYear(): number {
    if (this.#hasShortYear && !this.#isBC) return this.#year + (this.#year < 70 ? 2000 : 1900);
    if (this.#year <= 0 || this.#year > MAX_FIELD) throw new BadInput('field');
    return this.#isBC ? 1 - this.#year : this.#year;
  }

  #finishDate(): number | undefined {
    if (this.#wholeDay !== undefined) {
      if (!this.#isBC) return this.#wholeDay;
      ({ year: this.#year, month: this.#month, day: this.#day } = civilFromDay(this.#wholeDay));
    }
    const year = this.#has(YEAR) ? this.#finishYear() : 0;
    if (this.#dayOfYear !== undefined) return dayFromCivil(year, 1, this.#dayOfYear);
    if (this.#has(MONTH) && (this.#month < 1 || this.#month > 12)) throw new BadInput('order');
    if (this.#has(DAY_OF_MONTH) && (this.#day < 1 || this.#day > 31)) throw new BadInput('order');
    if (!this.#has(DATE)) return undefined;
    if (this.#day > daysInMonth(year, this.#month)) throw new BadInput('field');
    return dayFromCivil(year, this.#month, this.#day);
  }

  #finishTime(): number {
    let micros = this.#micros;
    if (this.#meridiem) {
      if (micros >= 13 * HOUR) throw new BadInput('field');
      micros = (micros % (12 * HOUR)) + (this.#meridiem === 'pm' ? 12 * HOUR : 0);
    }
    if (this.isTimeOnly && micros > DAY) throw new BadInput('field');
    return micros;
  }

  #finishZone(): TimeZone | undefined {
    if (!this.#has(SUMMER)) return this.#zone;
    if (this.#zone?.fixedOffset === undefined) throw new BadInput();
    return fixedZone(this.#zone.fixedOffset + 3600);
  }
}
