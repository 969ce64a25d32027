import { SqlError } from '../../../common/errors.ts';
import { checkEscape } from './like.ts';

const TRANSLATIONS: Readonly<Record<string, string>> = {
  '%': '.*',
  _: '.',
  '(': '(?:',
  '\\': '\\\\',
  '.': '\\.',
  '^': '\\^',
  $: '\\$',
};

/** The escaped double quotes of SUBSTRING ... SIMILAR open and close the one group. */
const SEPARATORS = ['){1,1}?(', '){1,1}(?:'];

/** Turns a SIMILAR TO pattern into a regular expression. */
export function similarToRegex(pattern: string, escape = '\\'): string {
  checkEscape(escape);
  let result = '';
  let escaped = false;
  let separators = 0;
  let bracketDepth = 0;
  /** A `]` at or before this offset of the result is a bracket's first member. */
  let firstMember = 0;
  for (const character of pattern) {
    if (escaped) {
      if (character !== '"' || bracketDepth > 0) result += `\\${character}`;
      else if (separators < SEPARATORS.length) result += SEPARATORS[separators++];
      else
        throw new SqlError(
          '2200C',
          'SQL regular expression may not contain more than two escape-double-quote separators',
        );
      escaped = false;
    } else if (character === escape) {
      escaped = true;
    } else if (bracketDepth === 0 && character !== '[') {
      result += TRANSLATIONS[character] ?? character;
    } else {
      if (character === '[' && bracketDepth++ === 0) firstMember = result.length + 1;
      else if (character === '^' && result.length === firstMember && result.endsWith('[')) firstMember++;
      else if (character === ']' && result.length > firstMember) bracketDepth--;
      result += character === '\\' ? '\\\\' : character;
    }
  }
  return `^(?:${result})$`;
}
