/** The templates of `to_char` and `to_number` for numbers, such as `FM999G999D00`. Symbols are the C locale's. */
import { SqlError } from '../../../common/errors.ts';
import { cached } from '../pattern/cache.ts';

/** A keyword in upper case, or else one character to copy. D and G are read as `.` and `,`. */
export interface Item {
  readonly keyword?: string;
  readonly text: string;
}

export interface Template {
  readonly items: readonly Item[];
  readonly has: (...keywords: string[]) => boolean;
  /** The digit positions before and after the point, and after V. */
  readonly whole: number;
  readonly fraction: number;
  readonly shift: number;
  /** The first position from which leading zeros show, and the number of positions through the last `0`. */
  readonly zerosFrom: number;
  readonly zerosThrough: number;
  /** Where S puts the sign. */
  readonly signSide: 'before' | 'after' | undefined;
}

const KEYWORD = /^(?:EEEE|FM|MI|PL|PR|RN|SG|SP|TH|[09.,BCDGLSV])$/;
const TOKEN = /"((?:\\.|[^"])*)"?|\\(")|EEEE|eeee|FM|fm|MI|mi|PL|pl|PR|pr|RN|rn|SG|sg|SP|sp|TH|th|./gsu;

function itemsOf(source: string): Item[] {
  return [...source.matchAll(TOKEN)].flatMap(([text, quoted, quote]): Item[] => {
    if (quoted !== undefined)
      return [...quoted.replace(/\\(.)/gs, '$1')].map((character) => ({ text: character }));
    const keyword = text.toUpperCase();
    if (quote || !KEYWORD.test(keyword)) return [{ text: quote ?? text }];
    return [{ text, keyword: keyword === 'D' ? '.' : keyword === 'G' ? ',' : keyword }];
  });
}

/** Why a keyword cannot follow those seen, if it cannot. */
function conflictOf(keyword: string, seen: (...keywords: string[]) => boolean): string | false {
  if (seen('EEEE'))
    return keyword === 'EEEE' ? 'cannot use "EEEE" twice' : '"EEEE" must be the last pattern used';
  switch (keyword) {
    case '9':
    case '0':
      return seen('PR') && `"${keyword}" must be ahead of "PR"`;
    case '.':
      return seen('.') ? 'multiple decimal points' : seen('V') && 'cannot use "V" and decimal point together';
    case 'V':
      return seen('.') && 'cannot use "V" and decimal point together';
    case 'S':
      if (seen('S')) return 'cannot use "S" twice';
      return seen('PL', 'MI', 'SG', 'PR') && 'cannot use "S" and "PL"/"MI"/"SG"/"PR" together';
    case 'MI':
    case 'PL':
    case 'SG':
      return seen('S') && `cannot use "S" and "${keyword}" together`;
    case 'PR':
      return seen('S', 'PL', 'MI', 'SG') && 'cannot use "PR" and "S"/"PL"/"MI"/"SG" together';
    case 'EEEE':
      return (
        seen('FM', 'S', 'PR', 'MI', 'PL', 'SG', 'RN', 'V') && '"EEEE" is incompatible with other formats'
      );
    default:
      return false;
  }
}

export const templateOf = cached((source): Template => {
  const items = itemsOf(source);
  const seen = new Set<string>();
  const has = (...keywords: string[]): boolean => keywords.some((keyword) => seen.has(keyword));
  const counts = { whole: 0, fraction: 0, shift: 0, zerosFrom: Infinity, zerosThrough: 0 };
  let digitsBeforeSign: number | undefined;
  for (const { keyword } of items) {
    if (keyword === undefined) continue;
    const conflict = conflictOf(keyword, has);
    if (conflict) throw new SqlError('42601', conflict);
    if (keyword === '0' && !has('.')) counts.zerosFrom = Math.min(counts.zerosFrom, counts.whole);
    if (keyword === '9' && has('V')) counts.shift++;
    else if (keyword === '9' || keyword === '0') counts[has('.') ? 'fraction' : 'whole']++;
    if (keyword === '0') counts.zerosThrough = counts.whole + counts.fraction;
    if (keyword === 'S' && !has('.')) digitsBeforeSign = counts.whole;
    seen.add(keyword);
  }
  const signSide = !has('S')
    ? undefined
    : (digitsBeforeSign ?? counts.whole) < counts.whole
      ? 'before'
      : 'after';
  return { items, has, ...counts, signSide };
});
