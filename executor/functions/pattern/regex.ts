/**
 * Matches by POSIX's rules, as PostgreSQL does. Automata first fix the whole match: the leftmost, and then
 * the longest or shortest as the pattern prefers. Only then is that span divided among the groups.
 */
import { lowerCase } from '../text/case.ts';
import { Automaton, type Subject } from './automaton.ts';
import type { ParsedPattern } from './parse.ts';
import { ANY_TEXT, childrenOf, type Pattern, type Preference, type Repeat } from './syntax.ts';

/** UTF-16 offsets. */
export type Span = readonly [start: number, end: number];

/** The whole match, then each group, which is undefined if it took no part. */
export type Match = [Span, ...(Span | undefined)[]];

function memoized<T>(compute: (pattern: Pattern) => T): (pattern: Pattern) => T {
  const known = new WeakMap<Pattern, T>();
  return (pattern) => {
    if (!known.has(pattern)) known.set(pattern, compute(pattern));
    return known.get(pattern) as T;
  };
}

const forward = memoized((pattern) => new Automaton(pattern));
const backward = memoized((pattern) => new Automaton(pattern, true));
const somewhere = memoized((pattern): Pattern => ({ kind: 'sequence', items: [ANY_TEXT, pattern] }));

/** Every preference within a pattern. The first is the pattern's own. */
const preferencesOf: (pattern: Pattern) => Preference[] = memoized((pattern) => {
  const own =
    pattern.kind === 'choice' ? 'longest' : pattern.kind === 'repeat' ? pattern.preference : undefined;
  return [...new Set([...(own ? [own] : []), ...childrenOf(pattern).flatMap(preferencesOf)])];
});

const groupsIn: (pattern: Pattern) => number[] = memoized((pattern) => [
  ...(pattern.kind === 'group' ? [pattern.number] : []),
  ...childrenOf(pattern).flatMap(groupsIn),
]);

const hasReferences: (pattern: Pattern) => boolean = memoized(
  (pattern) => pattern.kind === 'reference' || childrenOf(pattern).some(hasReferences),
);

function needsDividing(pattern: Pattern): boolean {
  return groupsIn(pattern).length > 0 || hasReferences(pattern);
}

/** A sequence as its first part and the rest. Leading items that prefer alike and capture nothing are one part. */
const halvesOf = memoized((sequence): [Pattern, Pattern] => {
  const items = childrenOf(sequence);
  const preferences = new Set<Preference>();
  const plain = items.findIndex((item) => {
    for (const preference of preferencesOf(item)) preferences.add(preference);
    return needsDividing(item) || preferences.size > 1;
  });
  const count = Math.max(plain, 1);
  const rest: Pattern = { kind: 'sequence', items: items.slice(count) };
  return [count === 1 ? items[0] : { kind: 'sequence', items: items.slice(0, count) }, rest];
});

/** All of a repeat but its last round. */
const earlierRounds = memoized((pattern): Pattern => {
  if (pattern.kind !== 'repeat') return pattern;
  return { ...pattern, min: pattern.min - 1, max: pattern.max - 1 };
});

function endsByPreference(pattern: Pattern, subject: Subject, start: number, limit: number): number[] {
  const ends = forward(pattern).ends(subject, start, limit);
  return preferencesOf(pattern)[0] === 'shortest' ? ends : ends.reverse();
}

export function isMatch(parsed: ParsedPattern, subject: Subject): boolean {
  if (hasReferences(parsed.pattern)) return findMatch(parsed, subject, 0) !== undefined;
  return forward(somewhere(parsed.pattern)).ends(subject, 0, subject.text.length, 1).length > 0;
}

/** The first match that starts at or after `from`. */
function findMatch(parsed: ParsedPattern, subject: Subject, from: number): Match | undefined {
  const { pattern } = parsed;
  const { length } = subject.text;
  if (forward(somewhere(pattern)).ends(subject, from, length, 1).length === 0) return undefined;
  const firstWillDo = preferencesOf(pattern)[0] === 'shortest' && !hasReferences(pattern);
  for (let start = from; start <= length; start += subject.codeAfter(start) > 0xffff ? 2 : 1) {
    const ends = firstWillDo
      ? forward(pattern).ends(subject, start, length, 1)
      : endsByPreference(pattern, subject, start, length);
    for (const end of ends) {
      const division = new Division(subject, parsed, [start, end]);
      if (division.divide(pattern, start, end)) return division.match;
    }
  }
  return undefined;
}

/** Matches one after another. An empty match makes the next search start a character later. */
export function* allMatches(parsed: ParsedPattern, subject: Subject, from = 0): Iterable<Match> {
  while (from <= subject.text.length) {
    const match = findMatch(parsed, subject, from);
    if (!match) return;
    yield match;
    const [start, end] = match[0];
    from = end > start ? end : end + (subject.codeAfter(end) > 0xffff ? 2 : 1);
  }
}

/** What dividing costs at each node of the pattern, in an automaton's steps. */
const STEPS_PER_DIVISION = 20;

class Division {
  readonly match: Match;

  constructor(
    private readonly subject: Subject,
    private readonly parsed: ParsedPattern,
    whole: Span,
  ) {
    this.match = [whole, ...new Array<undefined>(parsed.groupCount)];
  }

  /** Sets the groups of a pattern whose automaton matches the span. False if its back-references cannot hold. */
  divide(pattern: Pattern, start: number, end: number): boolean {
    if (!needsDividing(pattern)) return true;
    this.subject.spend(STEPS_PER_DIVISION);
    for (const number of groupsIn(pattern)) this.match[number] = undefined;
    switch (pattern.kind) {
      case 'group':
        if (!this.divide(pattern.body, start, end)) return false;
        this.match[pattern.number] = [start, end];
        return true;
      case 'reference':
        return this.#repeatsGroup(pattern.number, start, end);
      case 'choice':
        return pattern.items.some((item) => this.#matches(item, start, end));
      case 'repeat':
        return this.#divideRepeat(pattern, start, end);
      default: {
        const [first, rest] = halvesOf(pattern);
        const middles = this.#middles(first, rest, start, end);
        return middles.some((middle) => this.divide(first, start, middle) && this.divide(rest, middle, end));
      }
    }
  }

  #matches(pattern: Pattern, start: number, end: number): boolean {
    if (forward(pattern).ends(this.subject, start, end).at(-1) !== end) return false;
    if (this.divide(pattern, start, end)) return true;
    for (const number of groupsIn(pattern)) this.match[number] = undefined;
    return false;
  }

  /** Where `first` can end and `rest` begin, best first. */
  #middles(first: Pattern, rest: Pattern, start: number, end: number): number[] {
    const restStarts = new Set(backward(rest).ends(this.subject, end, start));
    this.subject.spend(restStarts.size * STEPS_PER_DIVISION);
    return endsByPreference(first, this.subject, start, end).filter((middle) => restStarts.has(middle));
  }

  #repeatsGroup(number: number, start: number, end: number): boolean {
    const span = this.match[number];
    if (!span || span[1] - span[0] !== end - start) return false;
    this.subject.spend(end - start);
    const [captured, here] = [this.subject.text.slice(...span), this.subject.text.slice(start, end)];
    return this.parsed.ignoreCase ? lowerCase(captured) === lowerCase(here) : captured === here;
  }

  /** The groups keep what they matched in the last round. */
  #divideRepeat(repeat: Repeat, start: number, end: number): boolean {
    const { body, min, max } = repeat;
    if (max === 0) return true;
    if (min > 0 && !hasReferences(body)) {
      return this.divide(body, this.#middles(earlierRounds(repeat), body, start, end)[0], end);
    }
    if (start < end) return this.#divideIntoRounds(repeat, start, end);
    return (
      (min === 0 && preferencesOf(body)[0] === 'shortest') || this.#matches(body, start, end) || min === 0
    );
  }

  /** A depth-first search for rounds that fill the span, each as the body prefers. */
  #divideIntoRounds({ body, min, max }: Repeat, start: number, end: number): boolean {
    const choicesAt = (offset: number): number[] =>
      endsByPreference(body, this.subject, offset, end).reverse();
    const rounds = [{ from: start, choices: choicesAt(start) }];
    const tried = new Set<number>();
    for (let round = rounds.at(-1); round; round = rounds.at(-1)) {
      const to = round.choices.pop();
      const count = rounds.length;
      this.subject.spend(STEPS_PER_DIVISION);
      if (to === undefined) rounds.pop();
      else if ((to > round.from || count < min) && this.divide(body, round.from, to)) {
        if (to === end && count >= min) return true;
        const position = Math.min(count, max === Infinity ? min : max) * (end + 1) + to;
        if (count < max && !tried.has(position)) rounds.push({ from: to, choices: choicesAt(to) });
        tried.add(position);
      }
    }
    return false;
  }
}
