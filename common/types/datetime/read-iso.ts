/** Fast paths for the ISO forms that bulk loads and drivers send. Anything else, errors too, gives undefined. */
import { dayFromCivil, daysInMonth } from './calendar.ts';
import { microsOfClock } from './instant.ts';

export interface IsoTimestamp {
  readonly day: number;
  readonly micros: number;
  /** Seconds east of UTC. */
  readonly offset: number | undefined;
}

const NOT_DIGITS = 1e6;
const [SPACE, PLUS, HYPHEN, DOT, COLON, T, Z] = [...' +-.:TZ'].map((character) => character.charCodeAt(0));

/** The number in two digits, or one too large for any field. */
function pairAt(text: string, index: number): number {
  const tens = text.charCodeAt(index) - 48;
  const ones = text.charCodeAt(index + 1) - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NOT_DIGITS;
}

/** The day named by the first ten characters. */
export function readIsoDate(text: string): number | undefined {
  if (text.length < 10 || text.charCodeAt(4) !== HYPHEN || text.charCodeAt(7) !== HYPHEN) return undefined;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  if (year < 1 || year > 9999 || month < 1 || month > 12) return undefined;
  return day >= 1 && day <= daysInMonth(year, month) ? dayFromCivil(year, month, day) : undefined;
}

/** `Z`, `+hh` or `+hh:mm`, running to the end of the text. */
function readIsoOffset(text: string, index: number): number | undefined {
  const sign = text.charCodeAt(index);
  const length = text.length - index;
  if (length === 1) return sign === Z ? 0 : undefined;
  if (sign !== PLUS && sign !== HYPHEN) return undefined;
  if (length !== 3 && (length !== 6 || text.charCodeAt(index + 3) !== COLON)) return undefined;
  const hours = pairAt(text, index + 1);
  const minutes = length === 6 ? pairAt(text, index + 4) : 0;
  if (hours > 15 || minutes > 59) return undefined;
  return sign === PLUS ? hours * 3600 + minutes * 60 : 0 - hours * 3600 - minutes * 60;
}

export function readIsoTimestamp(text: string): IsoTimestamp | undefined {
  const day = readIsoDate(text);
  if (day === undefined) return undefined;
  if (text.length === 10) return { day, micros: 0, offset: undefined };
  if (text.length < 19 || (text.charCodeAt(10) !== SPACE && text.charCodeAt(10) !== T)) return undefined;
  if (text.charCodeAt(13) !== COLON || text.charCodeAt(16) !== COLON) return undefined;
  const hour = pairAt(text, 11);
  const minute = pairAt(text, 14);
  const second = pairAt(text, 17);
  if (hour > 23 || minute > 59 || second > 59) return undefined;

  let micros = microsOfClock(hour, minute, second);
  let index = 19;
  if (index < text.length && text.charCodeAt(index) === DOT) {
    for (let unit = 100000; ++index < text.length && unit >= 1; unit /= 10) {
      const digit = text.charCodeAt(index) - 48;
      if (digit < 0 || digit > 9) break;
      micros += digit * unit;
    }
  }
  if (index === text.length) return { day, micros, offset: undefined };
  const offset = readIsoOffset(text, index);
  return offset === undefined ? undefined : { day, micros, offset };
}
