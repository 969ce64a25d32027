/** Character classes and case, as in PostgreSQL's C.UTF-8 locale. */
import { lowerCase, upperCase } from '../text/case.ts';
import type { CharacterTest } from './syntax.ts';

function matching(native: RegExp): CharacterTest {
  return (code) => native.test(String.fromCodePoint(code));
}

export const isWordCharacter = matching(/[\p{Alphabetic}\d_]/u);

export const CLASSES: ReadonlyMap<string, CharacterTest> = new Map([
  ['alnum', matching(/[\p{Alphabetic}\d]/u)],
  ['alpha', matching(/\p{Alphabetic}/u)],
  ['ascii', (code) => code < 128],
  ['blank', matching(/[ \t]/)],
  ['cntrl', matching(/\p{Cc}/u)],
  ['digit', matching(/\d/)],
  ['graph', matching(/[^\p{Cc}\p{Cn}\p{White_Space}]/u)],
  ['lower', matching(/\p{Lowercase}/u)],
  ['print', matching(/[^\p{Cc}\p{Cn}]/u)],
  ['punct', matching(/[\p{P}\p{S}]/u)],
  ['space', matching(/\p{White_Space}/u)],
  ['upper', matching(/\p{Uppercase}/u)],
  ['word', isWordCharacter],
  ['xdigit', matching(/[\da-f]/i)],
]);

export function ignoringCase(test: CharacterTest): CharacterTest {
  return (code) => {
    const character = String.fromCodePoint(code);
    return [character, lowerCase(character), upperCase(character)].some((form) =>
      test(form.codePointAt(0) ?? 0),
    );
  };
}
