/**
 * Runs a pattern over text without backtracking. The pattern becomes a nondeterministic automaton (Thompson,
 * "Regular Expression Search Algorithm"), and each set of its nodes that the text reaches is remembered as one
 * state of a deterministic one. Groups mean nothing here, and a back-reference matches any text.
 */
import { SqlError } from '../../../common/errors.ts';
import type { Pacer } from '../../../common/task.ts';
import { isWordCharacter } from './classes.ts';
import { ANY_TEXT, tooComplex, type Look, type Neighbour, type Pattern, type Repeat } from './syntax.ts';

const MAX_NODES = 100_000;
const MAX_REMEMBERED_NODES = 200_000;
const BASE_STEPS = 50_000_000;
const STEPS_PER_CHARACTER = 50;
const STEPS_BETWEEN_CHECKS = 100_000;
/** What making a state costs for each of its nodes, against one step for following a known transition. */
const STEPS_PER_NODE = 4;
const END_OF_TEXT = -1;

/** The text being matched. Matching cannot yield to other sessions, so it has a budget of steps. */
export class Subject {
  #steps = 0;
  #nextCheck = STEPS_BETWEEN_CHECKS;

  constructor(
    readonly text: string,
    private readonly pacer: Pacer,
  ) {}

  spend(steps: number): void {
    if ((this.#steps += steps) < this.#nextCheck) return;
    this.#nextCheck = this.#steps + STEPS_BETWEEN_CHECKS;
    this.pacer.check();
    if (this.#steps > BASE_STEPS + STEPS_PER_CHARACTER * this.text.length) {
      throw new SqlError('54000', 'pattern takes too many steps to match');
    }
  }

  codeAfter(offset: number): number {
    return offset < this.text.length ? (this.text.codePointAt(offset) ?? 0) : END_OF_TEXT;
  }

  codeBefore(offset: number): number {
    if (offset === 0) return END_OF_TEXT;
    return this.codeAfter((this.text.charCodeAt(offset - 1) & 0xfc00) === 0xdc00 ? offset - 2 : offset - 1);
  }
}

function classify(code: number): Neighbour {
  if (code === END_OF_TEXT) return 'edge';
  return code === 10 ? 'newline' : isWordCharacter(code) ? 'word' : 'other';
}

const ASCII_NEIGHBOURS = Array.from({ length: 129 }, (_, index) => classify(index - 1));

function neighbourOf(code: number): Neighbour {
  return code < 128 ? ASCII_NEIGHBOURS[code + 1] : classify(code);
}

/** A node without a condition leads on freely. Node 0 accepts. */
interface Node {
  readonly condition?: Extract<Pattern, { kind: 'character' | 'anchor' | 'look' }>;
  readonly next: number[];
}

interface State {
  readonly nodes: readonly number[];
  /** The character just passed. */
  readonly passed: Neighbour;
  /** By the next character's code plus one, for ASCII and the end of the text. */
  readonly common: (Step | undefined)[];
  readonly rare: Map<number, Step>;
}

interface Step {
  /** Whether a match ends just before this character. */
  readonly accepts: boolean;
  readonly next: State;
}

export class Automaton {
  readonly #nodes: Node[] = [{ next: [] }];
  readonly #entry: number;
  readonly #looks = new Map<Look, Automaton>();
  readonly #states = new Map<string, State>();
  #starts: Partial<Record<Neighbour, State>> = {};
  #remembered = 0;
  #hasAnchors = false;

  /** A backward automaton reads from the end of a match toward its start. */
  constructor(
    pattern: Pattern,
    private readonly backward = false,
  ) {
    this.#entry = this.#build(pattern, 0);
  }

  /** The far ends of the matches that begin at `from`, nearest first: at most `wanted`, and none past `limit`. */
  ends(subject: Subject, from: number, limit: number, wanted = Infinity): number[] {
    const { backward } = this;
    const ends: number[] = [];
    const passed = this.#neighbour(backward ? subject.codeAfter(from) : subject.codeBefore(from));
    let state = (this.#starts[passed] ??= this.#state([this.#entry], passed));
    for (let offset = from; ;) {
      const code = backward ? subject.codeBefore(offset) : subject.codeAfter(offset);
      const known = code < 128 ? state.common[code + 1] : state.rare.get(code);
      const step = known ?? this.#step(state, code, subject, offset);
      if (step.accepts) ends.push(offset);
      state = step.next;
      if (offset === limit || state.nodes.length === 0 || ends.length === wanted) {
        subject.spend(Math.abs(offset - from) + 1);
        return ends;
      }
      offset += (code > 0xffff ? 2 : 1) * (backward ? -1 : 1);
    }
  }

  #neighbour(code: number): Neighbour {
    return this.#hasAnchors ? neighbourOf(code) : 'other';
  }

  #step(state: State, code: number, subject: Subject, offset: number): Step {
    const coming = this.#neighbour(code);
    const [before, after] = this.backward ? [coming, state.passed] : [state.passed, coming];
    const reached = new Set(state.nodes);
    const advanced = new Set<number>();
    let dependsOnOffset = false;
    for (const index of reached) {
      const { condition, next } = this.#nodes[index];
      if (condition?.kind === 'character') {
        if (code !== END_OF_TEXT && condition.test(code)) advanced.add(next[0]);
        continue;
      }
      dependsOnOffset ||= condition?.kind === 'look';
      if (condition?.kind === 'look' && !this.#holds(condition, subject, offset)) continue;
      if (condition?.kind === 'anchor' && !condition.test(before, after)) continue;
      for (const target of next) reached.add(target);
    }
    subject.spend((reached.size + STEPS_PER_NODE) * STEPS_PER_NODE);
    const nodes = [...advanced].sort((a, b) => a - b);
    const step = { accepts: reached.has(0), next: this.#state(nodes, coming) };
    if (dependsOnOffset) return step;
    if (code < 128) state.common[code + 1] = step;
    else state.rare.set(code, step);
    return step;
  }

  #holds(look: Look, subject: Subject, offset: number): boolean {
    let automaton = this.#looks.get(look);
    if (!automaton) this.#looks.set(look, (automaton = new Automaton(look.body, look.behind)));
    const found = automaton.ends(subject, offset, look.behind ? 0 : subject.text.length, 1).length > 0;
    return found !== look.negated;
  }

  #state(nodes: readonly number[], passed: Neighbour): State {
    const key = `${passed}${nodes.join()}`;
    let state = this.#states.get(key);
    if (state) return state;
    if ((this.#remembered += nodes.length + 20) > MAX_REMEMBERED_NODES) {
      this.#states.clear();
      this.#starts = {};
      this.#remembered = 0;
    }
    this.#states.set(
      key,
      (state = { nodes, passed, common: new Array<Step | undefined>(129), rare: new Map() }),
    );
    return state;
  }

  #add(node: Node): number {
    if (this.#nodes.length === MAX_NODES) throw tooComplex();
    return this.#nodes.push(node) - 1;
  }

  /** Adds nodes that match `pattern` and then go to `next`, and returns the first. */
  #build(pattern: Pattern, next: number): number {
    switch (pattern.kind) {
      case 'sequence': {
        const lastFirst = this.backward ? pattern.items : pattern.items.toReversed();
        return lastFirst.reduce(
          (following, item) => this.#build(item, following),
          this.#add({ next: [next] }),
        );
      }
      case 'choice':
        return this.#add({ next: pattern.items.map((item) => this.#build(item, next)) });
      case 'group':
        return this.#build(pattern.body, next);
      case 'reference':
        return this.#build(ANY_TEXT, next);
      case 'repeat':
        return this.#buildRepeat(pattern, next);
      default:
        this.#hasAnchors ||= pattern.kind === 'anchor';
        return this.#add({ condition: pattern, next: [next] });
    }
  }

  #buildRepeat({ body, min, max }: Repeat, next: number): number {
    let entry = next;
    if (max === Infinity) {
      entry = this.#add({ next: [next] });
      this.#nodes[entry].next.push(this.#build(body, entry));
    } else {
      for (let count = min; count < max; count++)
        entry = this.#add({ next: [this.#build(body, entry), next] });
    }
    for (let count = 0; count < min; count++) entry = this.#build(body, entry);
    return entry;
  }
}
