/** Interval input: PostgreSQL's own `1 day 02:00 ago`, the SQL standard's `1-2 3 4:05`, and ISO 8601's `P1Y2M`. */
import type { Interval } from '../../values.ts';
import { roundHalfEven } from '../scalar/float.ts';
import type { TypeEnvironment } from '../type.ts';
import { DAY, HOUR, microsOfClock, MINUTE, SECOND } from './instant.ts';
import { fieldsOf } from './interval-fields.ts';
import { DAYS_PER_MONTH, fitsInterval, makeInterval } from './interval.ts';
import { BadInput, readClock, reportingInput, tokenize, type Token } from './tokens.ts';
import { findUnit, type Unit } from './units.ts';

type Sizes = Partial<Record<Unit, number>>;
const MICROS_IN: Sizes = { microsecond: 1, millisecond: 1000, second: SECOND, minute: MINUTE, hour: HOUR };
const DAYS_IN: Sizes = { day: 1, week: 7 };
const YEARS_IN: Sizes = { year: 1, decade: 10, century: 100, millennium: 1000 };
const SECOND_UNITS: readonly Unit[] = ['second', 'millisecond', 'microsecond'];

class IntervalBuilder {
  #years = 0;
  #months = 0;
  #days = 0;
  #micros = 0n;

  /** A fraction spills into smaller units, except that a fraction of a year rounds to months. */
  add(unit: Unit, whole: bigint, fraction = 0): void {
    const [micros, days, years] = [MICROS_IN[unit], DAYS_IN[unit], YEARS_IN[unit]];
    if (micros) {
      this.#micros += whole * BigInt(micros);
      this.#addMicros(fraction * micros);
    } else if (days) {
      this.#days += Number(whole) * days;
      this.#addDays(fraction * days);
    } else if (years) {
      this.#years += Number(whole) * years;
      this.#months += roundHalfEven(fraction * years * 12);
    } else if (unit === 'month') {
      this.#months += Number(whole);
      this.#addDays(fraction * DAYS_PER_MONTH);
    } else throw new BadInput();
    if (!fitsInterval(this.#months, this.#days, this.#micros) || !fitsInterval(this.#years, 0, 0)) {
      throw new BadInput('interval');
    }
  }

  finish(sign = 1): Interval {
    return makeInterval(
      sign * (this.#years * 12 + this.#months),
      sign * this.#days,
      BigInt(sign) * this.#micros,
    );
  }

  #addDays(days: number): void {
    this.#days += Math.trunc(days);
    this.#addMicros((days % 1) * DAY);
  }

  #addMicros(micros: number): void {
    this.#micros += BigInt(Math.trunc(micros) + (Math.abs(micros % 1) > 0.5 ? Math.sign(micros) : 0));
  }
}

/** Reads right to left, so that each number meets its unit first. */
class QuantityReader {
  readonly #builder = new IntervalBuilder();
  readonly #seen = new Set<Unit>();
  #unit: Unit;
  #sign = 1;

  constructor(private readonly fields: readonly Unit[]) {
    this.#unit = fields.at(-1) ?? 'second';
  }

  read(tokens: readonly Token[], allNegative: boolean): Interval {
    for (const { kind, text } of tokens.toReversed()) {
      const sign = allNegative || text[0] === '-' ? -1 : 1;
      const unsigned = text.replace(/^[+-]/, '');
      if (kind === 'word') this.#readWord(text);
      else if (text.includes(':')) this.#readClock(unsigned, sign);
      else this.#readNumber(unsigned, sign);
    }
    if (this.#seen.size === 0) throw new BadInput();
    return this.#builder.finish(this.#sign);
  }

  #mark(...units: Unit[]): void {
    if (units.some((unit) => this.#seen.has(unit))) throw new BadInput();
    for (const unit of units) this.#seen.add(unit);
  }

  #readWord(word: string): void {
    const unit = word === 'ago' ? 'timezone' : findUnit(word);
    if (!unit) throw new BadInput();
    if (word === 'ago') this.#sign = -1;
    // No quantity is counted in time zones, so a bare number before "ago" fails.
    this.#unit = unit;
  }

  #readClock(text: string, sign: number): void {
    const { hour, minute, second, fraction } = readClock(text, this.fields.join() === 'minute,second');
    const micros = BigInt(hour) * BigInt(HOUR) + BigInt(microsOfClock(0, minute, second, fraction));
    this.#builder.add('microsecond', BigInt(sign) * micros);
    this.#mark('hour', 'minute', ...SECOND_UNITS);
    this.#unit = 'day';
  }

  #readNumber(text: string, sign: number): void {
    const match = /^(\d*)(?:-(\d*)|(\.\d*))?$/.exec(text);
    if (!match) throw new BadInput();
    let whole = BigInt(match[1]);
    if (match[2] !== undefined) {
      if (Number(match[2]) > 11) throw new BadInput('interval');
      whole = whole * 12n + BigInt(match[2]);
      this.#unit = 'month';
    }
    const fraction = Number(`0${match[3] ?? ''}`);
    this.#builder.add(this.#unit, BigInt(sign) * whole, sign * fraction);
    this.#mark(...(this.#unit === 'second' && fraction !== 0 ? SECOND_UNITS : [this.#unit]));
    if (this.#unit === 'hour') this.#unit = 'day';
  }
}

const ISO_NUMBER = /-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/i;
const ISO_QUANTITY = new RegExp(`(${ISO_NUMBER.source})(.?)`, 'ys');

interface IsoSection {
  readonly designators: Readonly<Record<string, Unit>>;
  /** The alternative format: three fields between separators, or packed into this many digits. */
  readonly positions: readonly Unit[];
  readonly separator: string;
  readonly packedDigits: number;
}

const ISO_DATE: IsoSection = {
  designators: { Y: 'year', M: 'month', W: 'week', D: 'day' },
  positions: ['year', 'month', 'day'],
  separator: '-',
  packedDigits: 8,
};
const ISO_TIME: IsoSection = {
  designators: { H: 'hour', M: 'minute', S: 'second' },
  positions: ['hour', 'minute', 'second'],
  separator: ':',
  packedDigits: 6,
};

function readIsoSection(text: string, section: IsoSection, builder: IntervalBuilder): void {
  const quantities: { digits: string; suffix: string }[] = [];
  for (ISO_QUANTITY.lastIndex = 0; ISO_QUANTITY.lastIndex < text.length;) {
    const match = ISO_QUANTITY.exec(text);
    if (!match) throw new BadInput();
    quantities.push({ digits: match[1], suffix: match[2] });
  }
  const add = (unit: Unit | undefined, value: number): void => {
    if (!unit) throw new BadInput();
    if (Math.abs(value) > 1e15) throw new BadInput('interval');
    builder.add(unit, BigInt(Math.trunc(value)), value % 1);
  };
  const isPositional = quantities.every(({ suffix }, index) =>
    index === quantities.length - 1 ? suffix === '' : suffix === section.separator,
  );
  if (
    isPositional &&
    quantities.length === 1 &&
    /\d*/.exec(text.replace('-', ''))?.[0].length === section.packedDigits
  ) {
    const value = Number(text);
    const parts = [Math.trunc(value / 10000), Math.trunc(value / 100) % 100, value % 100];
    return parts.forEach((part, index) => add(section.positions[index], part));
  }
  quantities.forEach(({ digits, suffix }, index) =>
    add(isPositional ? section.positions[index] : section.designators[suffix], Number(digits)),
  );
}

function readIsoInterval(text: string): Interval {
  const builder = new IntervalBuilder();
  text
    .slice(1)
    .split('T')
    .forEach((part, index) => readIsoSection(part, index === 0 ? ISO_DATE : ISO_TIME, builder));
  return builder.finish();
}

/** The typmod's last field is the unit of a bare number, as in `INTERVAL '5' MINUTE`. */
export function readInterval(
  text: string,
  environment: Pick<TypeEnvironment, 'setting'>,
  typmod = -1,
): Interval {
  return reportingInput('interval', text, () => {
    if (text.length > 1 && text[0] === 'P') return readIsoInterval(text);
    const tokens = tokenize(text);
    const isSigned = (token: Token): boolean => /^[+-]/.test(token.text);
    const hasOneLeadingMinus = tokens[0]?.text[0] === '-' && !tokens.slice(1).some(isSigned);
    const allNegative = hasOneLeadingMinus && environment.setting('IntervalStyle') === 'sql_standard';
    try {
      return new QuantityReader(fieldsOf(typmod)).read(tokens, allNegative);
    } catch (error) {
      throw error instanceof BadInput && error.problem === 'field' ? new BadInput('interval') : error;
    }
  });
}
