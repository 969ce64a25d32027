/** Time zones: fixed offsets, POSIX rules, and the IANA zones that Node's Intl knows. */
import type { Int } from '../../values.ts';
import { addInts } from '../scalar/integer.ts';
import type { TypeEnvironment } from '../type.ts';
import {
  civilFromDay,
  dayFromCivil,
  DAYS_PER_400_YEARS,
  daysInMonth,
  isLeapYear,
  UNIX_EPOCH_DAY,
  weekday,
} from './calendar.ts';
import { isInfinite, SECOND, SECONDS_PER_DAY, secondsOf } from './instant.ts';
import { ABBREVIATED_OFFSETS, ABBREVIATED_ZONES, ABBREVIATIONS_OF_NAMES } from './zone-names.ts';

/** Times are seconds since 2000-01-01 UTC; offsets are seconds east of UTC. */
export interface TimeZone {
  readonly name: string;
  /** Present when the offset never changes. */
  readonly fixedOffset?: number;
  offsetAt(seconds: number): number;
  abbreviationAt(seconds: number): string;
}

/** `+05`, `+05:30` or `-04:56:02`. */
export function formatOffset(offset: number, separator = ':', alwaysMinutes = false): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const count = parts[2] !== 0 ? 3 : parts[1] !== 0 || alwaysMinutes ? 2 : 1;
  const digits = parts.slice(0, count).map((part) => String(part).padStart(2, '0'));
  return (offset < 0 ? '-' : '+') + digits.join(separator);
}

export function fixedZone(offset: number, name = formatOffset(offset), abbreviation = name): TimeZone {
  return { name, fixedOffset: offset, offsetAt: () => offset, abbreviationAt: () => abbreviation };
}

export const UTC = fixedZone(0, 'UTC');

/** No zone changes its offset twice within this many seconds. */
const SPAN = 2 ** 19;
const MAX_CACHED_SPANS = 50000;
const YEAR_1800 = dayFromCivil(1800, 1, 1) * SECONDS_PER_DAY;
const SEASONS_OF_1975 = [1, 7].map((month) => dayFromCivil(1975, month, 15) * SECONDS_PER_DAY);
const CYCLE = DAYS_PER_400_YEARS * SECONDS_PER_DAY;

/** Zones have no rules before 1800, and their last rules repeat with the calendar. */
function withinRules(seconds: number): number {
  return seconds >= 2 * CYCLE ? CYCLE + (seconds % CYCLE) : Math.max(seconds, YEAR_1800);
}

function zoneText(format: Intl.DateTimeFormat, seconds: number): string {
  const text = format.format((seconds - UNIX_EPOCH_DAY * SECONDS_PER_DAY) * 1000);
  return text.slice(text.indexOf(', ') + 2);
}

function signedSeconds(sign: string | undefined, hours = '0', minutes = '0', seconds = '0'): number {
  const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return sign === '-' ? 0 - size : size;
}

class IanaZone implements TimeZone {
  readonly #spans = new Map<number, { before: number; change: number; after: number }>();
  #names: Intl.DateTimeFormat | undefined;

  constructor(
    readonly name: string,
    private readonly offsets: Intl.DateTimeFormat,
  ) {}

  offsetAt(at: number): number {
    const seconds = withinRules(at);
    const index = Math.floor(seconds / SPAN);
    let span = this.#spans.get(index);
    if (!span) {
      if (this.#spans.size >= MAX_CACHED_SPANS) this.#spans.clear();
      this.#spans.set(index, (span = this.#survey(index * SPAN)));
    }
    return seconds < span.change ? span.before : span.after;
  }

  /** Intl has no names before 1970, so an older offset borrows the name it had in 1975. */
  abbreviationAt(seconds: number): string {
    const offset = this.offsetAt(seconds);
    if (offset === this.offsetAt(YEAR_1800)) return 'LMT';
    this.#names ??= new Intl.DateTimeFormat('en-US', { timeZone: this.name, timeZoneName: 'long' });
    const times = seconds < UNIX_EPOCH_DAY * SECONDS_PER_DAY ? SEASONS_OF_1975 : [withinRules(seconds)];
    for (const at of times) {
      const known = this.offsetAt(at) === offset && ABBREVIATIONS_OF_NAMES.get(zoneText(this.#names, at));
      if (known) return known;
    }
    return formatOffset(offset, '');
  }

  #survey(start: number): { before: number; change: number; after: number } {
    const before = this.#ask(start);
    const after = this.#ask(start + SPAN);
    let change = start + SPAN;
    for (let step = SPAN / 2; before !== after && step >= 1; step /= 2) {
      if (this.#ask(change - step) !== before) change -= step;
    }
    return { before, change, after };
  }

  #ask(seconds: number): number {
    const match = /([+-])(\d+):(\d+)(?::(\d+))?/.exec(zoneText(this.offsets, seconds));
    return match ? signedSeconds(match[1], match[2], match[3], match[4]) : 0;
  }
}

/** Intl also accepts Java's three-letter ids, which are not IANA names. */
const THREE_LETTER_ZONES = /^(CET|EET|EST|HST|MET|MST|PRC|ROC|ROK|WET)$/i;
const UPPER_CASE_WORDS = /^(us|gb|nz|chat|su|utc|uct|gmt|prc|roc|rok|[cemw]et|[cehmp]st|[cemp]dt)$/i;

/** Intl does not say how an alias is spelled, so this trusts mixed case and guesses otherwise. */
function restoreCase(name: string): string {
  if (/[A-Z][a-z].*\/[A-Z]/.test(name)) return name;
  return name.replace(/[a-z]+/gi, (word) =>
    UPPER_CASE_WORDS.test(word) ? word.toUpperCase() : word[0].toUpperCase() + word.slice(1).toLowerCase(),
  );
}

function ianaZone(name: string): TimeZone | undefined {
  const universal = /^(?:etc\/)?(?:(gmt(?:[+-]?0)?|greenwich)|utc|uct|universal|zulu)$/i.exec(name);
  if (universal) return fixedZone(0, restoreCase(name), universal[1] ? 'GMT' : 'UTC');
  if (!/^[a-z][\w/+-]*$/i.test(name) || (name.length === 3 && !THREE_LETTER_ZONES.test(name)))
    return undefined;
  let offsets: Intl.DateTimeFormat;
  try {
    offsets = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const resolved = offsets.resolvedOptions().timeZone;
  const zone = new IanaZone(
    resolved.toLowerCase() === name.toLowerCase() ? resolved : restoreCase(name),
    offsets,
  );
  if (/^[ehm]st$/i.test(name)) return fixedZone(zone.offsetAt(0), zone.name);
  if (!/^etc\//i.test(name)) return zone;
  return fixedZone(zone.offsetAt(0), zone.name, formatOffset(zone.offsetAt(0)));
}

const POSIX_NAME = String.raw`(<[^>]*>|[^\d,+\-<]*)`;
const POSIX_TIME = String.raw`([+-]?\d+(?::\d+){0,2})`;
const POSIX_RULE = String.raw`,(J?\d+|M(?:1[0-2]|[1-9])\.[1-5]\.[0-6])(?:/${POSIX_TIME})?`;
const POSIX_ZONE = new RegExp(
  `^${POSIX_NAME}${POSIX_TIME}(?:(?=[^:])${POSIX_NAME}${POSIX_TIME}?(?:${POSIX_RULE}${POSIX_RULE})?)?$`,
);

/** NaN when out of range. */
function posixSeconds(text: string): number {
  const [hours, minutes, seconds] = text.replace(/^[+-]/, '').split(':');
  const isValid = Number(hours) < 168 && !(Number(minutes) > 59) && !(Number(seconds) > 60);
  return isValid ? signedSeconds(text[0], hours, minutes, seconds) : NaN;
}

/** `Mm.w.d` is weekday d of week w of month m; `Jn` never counts a leap day; a plain number counts from 0. */
function posixRuleDay(rule: string, year: number): number {
  const [number, week, dayOfWeek] = rule.replace(/^[JM]/, '').split('.').map(Number);
  if (rule[0] === 'J') return dayFromCivil(year, 1, number) + (isLeapYear(year) && number >= 60 ? 1 : 0);
  if (rule[0] !== 'M') return dayFromCivil(year, 1, number + 1);
  const first = dayFromCivil(year, number, 1);
  const days = ((dayOfWeek - weekday(first) + 7) % 7) + (week - 1) * 7;
  return first + (days < daysInMonth(year, number) ? days : days - 7);
}

/** A POSIX specification such as `UTC+3` or `CET-1CEST,M3.5.0,M10.5.0/3`. Its offsets count westwards. */
function posixZone(name: string): TimeZone | undefined {
  const match = POSIX_ZONE.exec(name);
  if (!match) return undefined;
  const [, standardName, west, summerName, summerWest] = match;
  const [startRule = 'M3.2.0', startTime = '2', endRule = 'M11.1.0', endTime = '2'] = match.slice(5);
  const standard = 0 - posixSeconds(west);
  const summer = summerWest ? 0 - posixSeconds(summerWest) : standard + 3600;
  if (Number.isNaN(standard + summer) || summerName === '') return undefined;
  const bare = (text: string): string => text.replace(/^<|>$/g, '');
  if (summerName === undefined) return fixedZone(standard, name, bare(standardName));
  const isSummer = (seconds: number): boolean => {
    const { year } = civilFromDay(Math.floor((seconds + standard) / SECONDS_PER_DAY));
    const start = posixRuleDay(startRule, year) * SECONDS_PER_DAY + posixSeconds(startTime) - standard;
    const end = posixRuleDay(endRule, year) * SECONDS_PER_DAY + posixSeconds(endTime) - summer;
    return start < end ? seconds >= start && seconds < end : seconds >= start || seconds < end;
  };
  return {
    name,
    offsetAt: (seconds) => (isSummer(seconds) ? summer : standard),
    abbreviationAt: (seconds) => bare(isSummer(seconds) ? summerName : standardName),
  };
}

const MAX_CACHED_ZONES = 1000;
const MAX_NAME_LENGTH = 255;
const zones = new Map<string, TimeZone>([['UTC', UTC]]);

/** An IANA name in any case, or a POSIX specification. */
export function findZone(name: string): TimeZone | undefined {
  let zone = zones.get(name);
  if (zone || name.length > MAX_NAME_LENGTH) return zone;
  zone = ianaZone(name) ?? posixZone(name.toUpperCase());
  if (zones.size >= MAX_CACHED_ZONES) zones.clear();
  if (zone) zones.set(name, zone);
  return zone;
}

/** `MSK` never means Moscow's summer time, which had a name of its own. */
function withoutMoscowSummer(zone: TimeZone): TimeZone {
  const offsetAt = (seconds: number): number => {
    const { year } = civilFromDay(Math.floor(seconds / SECONDS_PER_DAY));
    return zone.offsetAt(
      zone.abbreviationAt(seconds) === 'MSD' ? dayFromCivil(year, 1, 1) * SECONDS_PER_DAY : seconds,
    );
  };
  return { name: zone.name, offsetAt, abbreviationAt: (seconds) => zone.abbreviationAt(seconds) };
}

/** `PST`, `CEST` and their kin, in any case. */
export function findAbbreviatedZone(text: string): TimeZone | undefined {
  const abbreviation = text.toUpperCase();
  const offset = ABBREVIATED_OFFSETS.get(abbreviation);
  if (offset !== undefined) return fixedZone(offset, abbreviation);
  const name = ABBREVIATED_ZONES.get(abbreviation);
  const zone = name === undefined ? undefined : findZone(name);
  return zone && abbreviation === 'MSK' ? withoutMoscowSummer(zone) : zone;
}

export function sessionZone(environment: TypeEnvironment): TimeZone {
  return findZone(environment.setting('TimeZone')) ?? UTC;
}

export function offsetOfInstant(zone: TimeZone, instant: Int): number {
  return zone.fixedOffset ?? zone.offsetAt(secondsOf(instant));
}

/** A wall time that a change skips takes the offset before the change; one that it repeats, the offset after. */
export function offsetOfWallTime(zone: TimeZone, wallTime: Int): number {
  if (zone.fixedOffset !== undefined) return zone.fixedOffset;
  const seconds = secondsOf(wallTime);
  const before = zone.offsetAt(seconds - SECONDS_PER_DAY);
  const after = zone.offsetAt(seconds + SECONDS_PER_DAY);
  return before === after || zone.offsetAt(seconds - after) === after ? after : before;
}

/** What the zone's clocks show at an instant. Infinities stay, and the range is not checked. */
export function toWallTime(instant: Int, zone: TimeZone): Int {
  return isInfinite(instant) ? instant : addInts(instant, offsetOfInstant(zone, instant) * SECOND);
}

export function fromWallTime(wallTime: Int, zone: TimeZone): Int {
  return isInfinite(wallTime) ? wallTime : addInts(wallTime, 0 - offsetOfWallTime(zone, wallTime) * SECOND);
}
