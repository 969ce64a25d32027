/** The templates of to_char, to_date and to_timestamp, such as `FMDay, DDth "of" Month`. */

export type Letters = 'upper' | 'lower' | 'title';

export interface Pattern {
  /** In upper case, whatever the spelling. */
  readonly name: string;
  readonly spelling: string;
  readonly letters: Letters;
  /** `FM`: no padding. */
  readonly isCompact: boolean;
  /** `TM`: names are not padded. */
  readonly isTranslated: boolean;
  /** `TH` or `th`. */
  readonly ordinal: Letters | undefined;
}

/** One literal character, or a pattern. */
export type TemplateItem = Pattern | { readonly text: string; readonly isQuoted: boolean };

/** Where one name starts another, the longer comes first. */
const NAMES = (
  'A.D. A.M. AD AM B.C. BC CC DAY DDD DD DY D FF1 FF2 FF3 FF4 FF5 FF6 FX HH24 HH12 HH IDDD ID IW IYYY IYY IY I J ' +
  'MI MM MONTH MON MS OF P.M. PM Q RM SSSSS SSSS SS TZH TZM TZ US WW W Y,YYY YYYY YYY YY Y'
).split(' ');

const SPELLINGS = ['Day', 'Dy', 'Month', 'Mon', ...NAMES, ...NAMES.map((name) => name.toLowerCase())];
const PATTERN = new RegExp(`(FM|fm|TM|tm)?(${SPELLINGS.join('|').replaceAll('.', '\\.')})(TH|th|SP)?`, 'y');
const QUOTED = /"((?:\\.|[^"])*)"?/sy;
const LITERAL = /(?:FM|fm|TM|tm)?(?:\\(")|((?!").)|)/suy;

function lettersOf(spelling: string): Letters {
  if (spelling === spelling.toUpperCase()) return 'upper';
  return spelling === spelling.toLowerCase() ? 'lower' : 'title';
}

export function inLetters(word: string, letters: Letters): string {
  return letters === 'title' ? word : letters === 'upper' ? word.toUpperCase() : word.toLowerCase();
}

function patternOf([, prefix = '', spelling, suffix]: RegExpExecArray): Pattern {
  return {
    name: spelling.toUpperCase(),
    spelling,
    letters: lettersOf(spelling),
    isCompact: prefix.toUpperCase() === 'FM',
    isTranslated: prefix.toUpperCase() === 'TM',
    ordinal: suffix && suffix !== 'SP' ? lettersOf(suffix) : undefined,
  };
}

function readTemplate(template: string): TemplateItem[] {
  const items: TemplateItem[] = [];
  let position = 0;
  const take = (expression: RegExp): RegExpExecArray | null => {
    expression.lastIndex = position;
    const match = expression.exec(template);
    if (match) position = expression.lastIndex;
    return match;
  };
  while (position < template.length) {
    const pattern = take(PATTERN);
    const quoted = pattern ? null : take(QUOTED);
    if (pattern) items.push(patternOf(pattern));
    else if (quoted)
      for (const text of quoted[1].replace(/\\(.)/gs, '$1')) items.push({ text, isQuoted: true });
    else {
      const [, quote, text = quote] = take(LITERAL) ?? [];
      if (text) items.push({ text, isQuoted: false });
    }
  }
  return items;
}

let last = { template: '', items: [] as readonly TemplateItem[] };

export function templateItems(template: string): readonly TemplateItem[] {
  if (template !== last.template) last = { template, items: readTemplate(template) };
  return last.items;
}

export const ROMAN_MONTHS = ['I', 'II', 'III', 'IV', 'V', 'VI', 'VII', 'VIII', 'IX', 'X', 'XI', 'XII'];
