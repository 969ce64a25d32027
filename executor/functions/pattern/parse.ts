/** Reads PostgreSQL's advanced regular expressions. */
import { unsupported } from '../../../common/errors.ts';
import { CLASSES, ignoringCase } from './classes.ts';
import {
  invalidPattern,
  TEXT_END,
  TEXT_START,
  tooComplex,
  type CharacterTest,
  type Flags,
  type Pattern,
} from './syntax.ts';

const MAX_REPETITIONS = 255;
const MAX_NESTING = 200;
const NEWLINE = 10;

const FLAG_LETTERS: ReadonlyMap<string, Partial<Flags>> = new Map([
  ['c', { ignoreCase: false }],
  ['i', { ignoreCase: true }],
  ['m', { newlineStops: true, newlineAnchors: true }],
  ['n', { newlineStops: true, newlineAnchors: true }],
  ['p', { newlineStops: true, newlineAnchors: false }],
  ['q', { literal: true }],
  ['s', { newlineStops: false, newlineAnchors: false }],
  ['t', { expanded: false }],
  ['w', { newlineStops: false, newlineAnchors: true }],
  ['x', { expanded: true }],
]);

/** Applies one option letter. False if there is no such option. */
export function applyFlag(flags: Flags, letter: string): boolean {
  if (letter === 'b' || letter === 'e') throw unsupported(`regular expression option "${letter}"`);
  Object.assign(flags, FLAG_LETTERS.get(letter));
  return FLAG_LETTERS.has(letter);
}

const WORD_START: Pattern = {
  kind: 'anchor',
  test: (before, after) => before !== 'word' && after === 'word',
};
const WORD_END: Pattern = { kind: 'anchor', test: (before, after) => before === 'word' && after !== 'word' };
const LINE_START: Pattern = { kind: 'anchor', test: (before) => before === 'edge' || before === 'newline' };
const LINE_END: Pattern = { kind: 'anchor', test: (_, after) => after === 'edge' || after === 'newline' };

const ANCHORS: ReadonlyMap<string, Pattern> = new Map([
  ['\\A', TEXT_START],
  ['\\Z', TEXT_END],
  ['\\m', WORD_START],
  ['\\M', WORD_END],
  ['[[:<:]]', WORD_START],
  ['[[:>:]]', WORD_END],
  ['\\y', { kind: 'anchor', test: (before, after) => (before === 'word') !== (after === 'word') }],
  ['\\Y', { kind: 'anchor', test: (before, after) => (before === 'word') === (after === 'word') }],
]);

const ESCAPED_CODES: Readonly<Record<string, number>> = {
  a: 7,
  b: 8,
  B: 92,
  e: 27,
  f: 12,
  n: 10,
  r: 13,
  t: 9,
  v: 11,
};
const ESCAPED_CLASSES: Readonly<Record<string, string>> = { d: 'digit', s: 'space', w: 'word' };

/** One character, or a class of them. */
type Member = number | CharacterTest;

function testOf(member: Member): CharacterTest {
  return typeof member === 'number' ? (code) => code === member : member;
}

export interface ParsedPattern {
  readonly pattern: Pattern;
  readonly groupCount: number;
  readonly ignoreCase: boolean;
}

export function parsePattern(source: string, flags: Flags): ParsedPattern {
  return new PatternParser(source, { ...flags }).read();
}

class PatternParser {
  #offset = 0;
  #depth = 0;
  #lookDepth = 0;
  #groupCount = 0;
  readonly #closedGroups = new Set<number>();

  constructor(
    private readonly source: string,
    private readonly flags: Flags,
  ) {}

  read(): ParsedPattern {
    if (!this.flags.literal) this.#options();
    const pattern = this.flags.literal ? this.#literalRest() : this.#choice();
    if (this.#offset < this.source.length) throw invalidPattern('parentheses () not balanced');
    return { pattern, groupCount: this.#groupCount, ignoreCase: this.flags.ignoreCase };
  }

  #options(): void {
    if (this.#take('***=')) return void (this.flags.literal = true);
    this.#take('***:');
    const options = this.#match(/\(\?([a-z]+)(\)?)/iy);
    if (options && (options[2] === '' || ![...options[1]].every((letter) => applyFlag(this.flags, letter)))) {
      throw invalidPattern('invalid embedded option');
    }
  }

  #literalRest(): Pattern {
    const items: Pattern[] = [];
    while (this.#offset < this.source.length) items.push(this.#character(this.#code()));
    return { kind: 'sequence', items };
  }

  #choice(): Pattern {
    const items = [this.#sequence()];
    while (this.#take('|')) items.push(this.#sequence());
    return items.length === 1 ? items[0] : { kind: 'choice', items };
  }

  #sequence(): Pattern {
    const items: Pattern[] = [];
    for (this.#skipComments(); !'|)'.includes(this.source[this.#offset] ?? '|'); this.#skipComments()) {
      items.push(this.#constraint() ?? this.#quantified(this.#atom()));
    }
    return { kind: 'sequence', items };
  }

  #skipComments(): void {
    while (this.#match(/\(\?#[^)]*\)?/y) || (this.flags.expanded && this.#match(/\s+|#.*/y)));
  }

  #constraint(): Pattern | undefined {
    if (this.#take('^')) return this.flags.newlineAnchors ? LINE_START : TEXT_START;
    if (this.#take('$')) return this.flags.newlineAnchors ? LINE_END : TEXT_END;
    for (const [spelling, anchor] of ANCHORS) if (this.#take(spelling)) return anchor;
    const look = this.#match(/\(\?(<?)([=!])/y);
    if (!look) return undefined;
    this.#lookDepth++;
    const body = this.#parenthesized();
    this.#lookDepth--;
    return { kind: 'look', behind: look[1] === '<', negated: look[2] === '!', body };
  }

  #parenthesized(): Pattern {
    if (++this.#depth > MAX_NESTING) throw tooComplex();
    const body = this.#choice();
    if (!this.#take(')')) throw invalidPattern('parentheses () not balanced');
    this.#depth--;
    return body;
  }

  #atom(): Pattern {
    if (this.#match(/[*+?]|\{\d/y)) throw invalidPattern('quantifier operand invalid');
    if (this.#take('(?:') || (this.#lookDepth > 0 && this.#take('('))) return this.#parenthesized();
    if (this.#take('(')) {
      const number = ++this.#groupCount;
      const body = this.#parenthesized();
      this.#closedGroups.add(number);
      return { kind: 'group', number, body };
    }
    if (this.#take('.')) return this.#allBut(() => false);
    if (this.#take('[')) return this.#bracket();
    if (this.#take('\\')) return this.#reference() ?? this.#character(this.#escape());
    return this.#character(this.#code());
  }

  #quantified(body: Pattern): Pattern {
    this.#skipComments();
    const quantifier = this.#match(/[*+?]|\{(\d+)(?:(,)(\d*))?(\}?)/y);
    if (!quantifier) return body;
    const [symbol, low, comma, high, close] = quantifier;
    const preference = this.#take('?') ? 'shortest' : 'longest';
    if (low === undefined) {
      return {
        kind: 'repeat',
        body,
        min: symbol === '+' ? 1 : 0,
        max: symbol === '?' ? 1 : Infinity,
        preference,
      };
    }
    if (close === '' && this.#offset === this.source.length) throw invalidPattern('braces {} not balanced');
    const min = Number(low);
    const max = comma === undefined ? min : high === '' ? Infinity : Number(high);
    if (close === '' || min > max || (max === Infinity ? min : max) > MAX_REPETITIONS) {
      throw invalidPattern('invalid repetition count(s)');
    }
    return { kind: 'repeat', body, min, max, preference: comma === undefined ? undefined : preference };
  }

  /** Several digits are a back-reference only if there is such a group, and otherwise an octal code. */
  #reference(): Pattern | undefined {
    const start = this.#offset;
    const number = Number(this.#match(/[1-9]\d*/y)?.[0] ?? 0);
    if (number === 0 || (number > 9 && number > this.#groupCount)) return void (this.#offset = start);
    if (this.#lookDepth > 0 || !this.#closedGroups.has(number))
      throw invalidPattern('invalid backreference number');
    return { kind: 'reference', number };
  }

  #escape(): Member {
    const hex = this.#match(/u([\da-fA-F]{4})|U([\da-fA-F]{8})|x([\da-fA-F]+)/y);
    if (hex) return parseInt(hex[1] ?? hex[2] ?? hex[3], 16);
    const octal = this.#match(/0[0-7]{0,2}|[1-3][0-7]{1,2}|[4-7][0-7]/y);
    if (octal) return parseInt(octal[0], 8);
    if (this.#match(/c(?=.)/sy)) return this.#code() & 0x1f;
    const letter = this.#match(/[a-z\d]|$/iy)?.[0];
    if (letter === undefined) return this.#code();
    if (letter in ESCAPED_CODES) return ESCAPED_CODES[letter];
    const test = CLASSES.get(ESCAPED_CLASSES[letter.toLowerCase()]);
    if (!test) throw invalidPattern('invalid escape \\ sequence');
    return letter in ESCAPED_CLASSES ? test : (code) => !test(code);
  }

  #bracket(): Pattern {
    const negated = this.#take('^');
    const tests: CharacterTest[] = [];
    do {
      tests.push(this.#range());
    } while (!this.#take(']'));
    const test: CharacterTest = (code) => tests.some((member) => member(code));
    return negated ? this.#allBut(test) : this.#character(test);
  }

  #range(): CharacterTest {
    const low = this.#member();
    if (!this.#match(/-(?!\])/y)) return testOf(low);
    const high = this.#member();
    if (typeof low !== 'number' || typeof high !== 'number' || low > high || this.#match(/-(?!\])/y)) {
      throw invalidPattern('invalid character range');
    }
    return (code) => code >= low && code <= high;
  }

  #member(): Member {
    if (this.#offset >= this.source.length) throw invalidPattern('brackets [] not balanced');
    if (this.#take('\\')) return this.#escape();
    const named = this.#match(/\[([:.=])(?:(.*?)\1\])?/sy);
    if (!named) return this.#code();
    const [, delimiter, name] = named;
    if (name === undefined) throw invalidPattern('brackets [] not balanced');
    const member =
      delimiter === ':' ? CLASSES.get(name) : /^.$/su.test(name) ? name.codePointAt(0) : undefined;
    if (member !== undefined) return member;
    throw invalidPattern(delimiter === ':' ? 'invalid character class' : 'invalid collating element');
  }

  #withCase(test: CharacterTest): CharacterTest {
    return this.flags.ignoreCase ? ignoringCase(test) : test;
  }

  #character(member: Member): Pattern {
    return { kind: 'character', test: this.#withCase(testOf(member)) };
  }

  #allBut(excluded: CharacterTest): Pattern {
    const isExcluded = this.#withCase(excluded);
    const { newlineStops } = this.flags;
    return { kind: 'character', test: (code) => !isExcluded(code) && !(newlineStops && code === NEWLINE) };
  }

  #code(): number {
    const code = this.source.codePointAt(this.#offset) ?? 0;
    this.#offset += code > 0xffff ? 2 : 1;
    return code;
  }

  #take(text: string): boolean {
    if (!this.source.startsWith(text, this.#offset)) return false;
    this.#offset += text.length;
    return true;
  }

  #match(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.#offset;
    const match = sticky.exec(this.source);
    if (match) this.#offset = sticky.lastIndex;
    return match;
  }
}
