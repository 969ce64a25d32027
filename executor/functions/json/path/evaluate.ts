/** Runs a SQL/JSON path over a document. Every expression yields a sequence of items. */
import { SqlError } from '../../../../common/errors.ts';
import type { Pacer } from '../../../../common/task.ts';
import {
  isPredicate,
  type Comparison,
  type JsonPath,
  type PathNode,
  type Predicate,
  type Step,
} from '../../../../common/types/json/path/syntax.ts';
import {
  isContainer,
  isNumber,
  sortedMembers,
  type Json,
  type JsonObject,
} from '../../../../common/types/json/tree.ts';
import {
  addDecimals,
  decimalOf,
  divideDecimals,
  multiplyDecimals,
  negateDecimal,
  remainderOfDecimals,
  subtractDecimals,
  truncateDecimal,
} from '../../../../common/types/scalar/decimal.ts';
import type { Decimal } from '../../../../common/values.ts';
import { Subject } from '../../pattern/automaton.ts';
import { cached } from '../../pattern/cache.ts';
import { parsePattern } from '../../pattern/parse.ts';
import { isMatch } from '../../pattern/regex.ts';
import { applyMethod, compareItems } from './items.ts';

/** True, false, or null for unknown. */
type Truth = boolean | null;

interface Focus {
  /** `@` */
  readonly item: Json;
  /** `last` */
  readonly lastIndex: number;
  /** Whether a missing member or element is an error. */
  readonly checksStructure: boolean;
}

const ARITHMETIC = {
  '+': addDecimals,
  '-': subtractDecimals,
  '*': multiplyDecimals,
  '/': divideDecimals,
  '%': remainderOfDecimals,
};

const STEPS_BETWEEN_CHECKS = 4096;

const regexWithFlags = cached((flags) =>
  cached((source) =>
    parsePattern(source, {
      ignoreCase: flags.includes('i'),
      newlineStops: !flags.includes('s'),
      newlineAnchors: flags.includes('m'),
      expanded: false,
      literal: flags.includes('q'),
    }),
  ),
);

/** Errors about the data make a predicate unknown, and a silent call gives up on them quietly. */
export function isDataError(error: unknown): boolean {
  return error instanceof SqlError && /^22(03.|003|012)$/.test(error.code);
}

function childrenOf(item: Json): Json[] {
  return item instanceof Map
    ? sortedMembers(item).map(([, value]) => value)
    : Array.isArray(item)
      ? item
      : [];
}

function* descendantsOf(item: Json, from: number, to: number, level = 0): Generator<Json> {
  const isLeafWanted = from === Infinity && level > 0 && !isContainer(item);
  if (level >= from || isLeafWanted) yield item;
  if (level < to) for (const child of childrenOf(item)) yield* descendantsOf(child, from, to, level + 1);
}

/** What `.**` finds need not have the structure that later steps ask for. */
function followsDescent(node: PathNode): boolean {
  return node.kind === 'step' && (node.step.kind === 'descendants' || followsDescent(node.input));
}

class PathRun {
  #steps = 0;

  constructor(
    private readonly isStrict: boolean,
    private readonly document: Json,
    private readonly variables: JsonObject,
    private readonly pacer: Pacer,
  ) {}

  *items(node: PathNode, focus: Focus): Generator<Json> {
    if (++this.#steps % STEPS_BETWEEN_CHECKS === 0) this.pacer.check();
    if (isPredicate(node)) return yield this.#test(node, focus);
    switch (node.kind) {
      case 'literal':
        return yield node.value;
      case '$':
        return yield this.document;
      case '@':
        return yield focus.item;
      case 'last':
        return yield decimalOf(focus.lastIndex);
      case 'variable':
        if (this.variables.has(node.name)) return yield this.variables.get(node.name) ?? null;
        throw new SqlError('42704', `could not find jsonpath variable "${node.name}"`);
      case 'sign':
        return yield* this.#signed(node.symbol, this.#unwrapped(node.operand, focus));
      case 'arithmetic': {
        const [left, right] = (['left', 'right'] as const).map((side) =>
          this.#onlyNumber(node[side], focus, `${side} operand of jsonpath operator ${node.symbol}`),
        );
        return yield ARITHMETIC[node.symbol](left, right);
      }
      case 'step': {
        const inner = followsDescent(node.input) ? { ...focus, checksStructure: false } : focus;
        for (const item of this.items(node.input, focus)) {
          for (const target of this.#targets(item, node.step)) yield* this.#step(target, node.step, inner);
        }
      }
    }
  }

  /** In lax mode, a step that is not about arrays applies to an array's elements. */
  #targets(item: Json, step: Step): Json[] {
    const name = step.kind === 'method' ? step.name : step.kind;
    const takesArrays = ['elements', 'subscripts', 'descendants', 'size', 'type'].includes(name);
    return Array.isArray(item) && !this.isStrict && !takesArrays ? item : [item];
  }

  #unwrapped(node: PathNode, focus: Focus): Json[] {
    const items = [...this.items(node, focus)];
    return this.isStrict ? items : items.flat();
  }

  #onlyNumber(node: PathNode, focus: Focus, what: string): Decimal {
    const items = this.#unwrapped(node, focus);
    if (items.length === 1 && isNumber(items[0])) return items[0];
    throw new SqlError('22038', `${what} is not a single numeric value`);
  }

  *#signed(symbol: string, items: readonly Json[]): Generator<Json> {
    for (const item of items) {
      if (!isNumber(item))
        throw new SqlError('2203B', `operand of unary jsonpath operator ${symbol} is not a numeric value`);
      yield symbol === '-' ? negateDecimal(item) : item;
    }
  }

  #step(item: Json, step: Step, focus: Focus): Iterable<Json> {
    const mismatch = (code: string, message: string): Json[] => {
      if (focus.checksStructure) throw new SqlError(code, message);
      return [];
    };
    const needs = (code: string, what: string, kind: string): Json[] =>
      mismatch(code, `jsonpath ${what} can only be applied to an ${kind}`);
    const array = Array.isArray(item) ? item : this.isStrict ? undefined : [item];
    switch (step.kind) {
      case 'member':
        if (!(item instanceof Map)) return needs('2203A', 'member accessor', 'object');
        if (item.has(step.key)) return [item.get(step.key) ?? null];
        return mismatch('2203A', `JSON object does not contain key "${step.key}"`);
      case 'members':
        return item instanceof Map ? childrenOf(item) : needs('2203C', 'wildcard member accessor', 'object');
      case 'elements':
        return array ?? needs('22039', 'wildcard array accessor', 'array');
      case 'subscripts':
        if (!array) return needs('22039', 'array accessor', 'array');
        return step.ranges.flatMap(({ from, to = from }) => {
          const [first, last] = [from, to].map((bound) =>
            this.#index(bound, { ...focus, lastIndex: array.length - 1 }),
          );
          if (first < 0 || first > last || last >= array.length)
            mismatch('22033', 'jsonpath array subscript is out of bounds');
          return array.slice(Math.max(first, 0), Math.max(last + 1, 0));
        });
      case 'descendants':
        return descendantsOf(item, step.from, step.to);
      case 'filter':
        return this.#test(step.test, { ...focus, item }) ? [item] : [];
      case 'method':
        if (step.name !== 'size') return applyMethod(step.name, item);
        return array ? [decimalOf(array.length)] : needs('22039', 'item method .size()', 'array');
    }
  }

  #index(node: PathNode, focus: Focus): number {
    const items = [...this.items(node, focus)];
    if (items.length !== 1 || !isNumber(items[0])) {
      throw new SqlError('22033', 'jsonpath array subscript is not a single numeric value');
    }
    const index = Number(truncateDecimal(items[0], 0).units);
    if (Math.abs(index) >= 2 ** 31)
      throw new SqlError('22033', 'jsonpath array subscript is out of integer range');
    return index;
  }

  #test(node: Predicate, focus: Focus): Truth {
    try {
      return this.#testOrThrow(node, focus);
    } catch (error) {
      if (isDataError(error)) return null;
      throw error;
    }
  }

  #testOrThrow(node: Predicate, focus: Focus): Truth {
    switch (node.kind) {
      case 'logic': {
        const decisive = node.symbol === '||';
        const left = this.#test(node.left, focus);
        const right = left === decisive ? left : this.#test(node.right, focus);
        return right === !decisive ? left : right;
      }
      case 'not': {
        const truth = this.#test(node.operand, focus);
        return truth === null ? null : !truth;
      }
      case 'unknown':
        return this.#test(node.operand, focus) === null;
      case 'exists':
        return hasItems(this.items(node.operand, focus), this.isStrict);
      case 'regex': {
        const regex = regexWithFlags(node.flags)(node.pattern);
        const matches = (item: Json): Truth =>
          typeof item === 'string' ? isMatch(regex, new Subject(item, this.pacer)) : null;
        return this.#any(this.#unwrapped(node.operand, focus).map(matches));
      }
      case 'comparison':
        return this.#compare(
          node.symbol,
          this.#unwrapped(node.left, focus),
          this.#unwrapped(node.right, focus),
        );
    }
  }

  #compare(symbol: Comparison, left: readonly Json[], right: readonly Json[]): Truth {
    return this.#any(
      left.map((a) => {
        this.pacer.check();
        return this.#any(right.map((b) => compareItems(symbol, a, b)));
      }),
    );
  }

  /** One true outcome settles it in lax mode; in strict mode, one unknown does. */
  #any(outcomes: readonly Truth[]): Truth {
    if (outcomes.includes(null) && (this.isStrict || !outcomes.includes(true))) return null;
    return outcomes.includes(true);
  }
}

/** Strict mode reads to the end, so that it sees every error. */
export function hasItems(items: Generator<Json>, isStrict: boolean): boolean {
  return isStrict ? [...items].length > 0 : !items.next().done;
}

export function evaluatePath(
  path: JsonPath,
  document: Json,
  variables: JsonObject,
  pacer: Pacer,
): Generator<Json> {
  return new PathRun(path.isStrict, document, variables, pacer).items(path.root, {
    item: document,
    lastIndex: 0,
    checksStructure: path.isStrict,
  });
}
