/** The syntax tree of a regular expression. */
import { SqlError } from '../../../common/errors.ts';

export type CharacterTest = (code: number) => boolean;

/** What lies on one side of a position in the text. */
export type Neighbour = 'edge' | 'newline' | 'word' | 'other';

export type Preference = 'longest' | 'shortest';

export type Pattern =
  | { readonly kind: 'character'; readonly test: CharacterTest }
  | { readonly kind: 'anchor'; readonly test: (before: Neighbour, after: Neighbour) => boolean }
  | Look
  | { readonly kind: 'sequence' | 'choice'; readonly items: readonly Pattern[] }
  | { readonly kind: 'group'; readonly number: number; readonly body: Pattern }
  | { readonly kind: 'reference'; readonly number: number }
  | Repeat;

export interface Look {
  readonly kind: 'look';
  readonly behind: boolean;
  readonly negated: boolean;
  readonly body: Pattern;
}

export interface Repeat {
  readonly kind: 'repeat';
  readonly body: Pattern;
  readonly min: number;
  readonly max: number;
  /** Absent for `{n}`, which takes its body's. */
  readonly preference?: Preference;
}

export interface Flags {
  ignoreCase: boolean;
  /** `.` and negated brackets do not match a newline. */
  newlineStops: boolean;
  /** `^` and `$` match at newlines too. */
  newlineAnchors: boolean;
  /** White space and comments in the pattern do not count. */
  expanded: boolean;
  literal: boolean;
}

export const ANY_CHARACTER: Pattern = { kind: 'character', test: () => true };
export const ANY_TEXT: Pattern = {
  kind: 'repeat',
  body: ANY_CHARACTER,
  min: 0,
  max: Infinity,
  preference: 'longest',
};
export const TEXT_END: Pattern = { kind: 'anchor', test: (_, after) => after === 'edge' };
export const TEXT_START: Pattern = { kind: 'anchor', test: (before) => before === 'edge' };

export function childrenOf(pattern: Pattern): readonly Pattern[] {
  if ('items' in pattern) return pattern.items;
  return 'body' in pattern && pattern.kind !== 'look' ? [pattern.body] : [];
}

export function invalidPattern(reason: string): SqlError {
  return new SqlError('2201B', `invalid regular expression: ${reason}`);
}

export function tooComplex(): SqlError {
  return invalidPattern('regular expression is too complex');
}
