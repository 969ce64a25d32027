/** Parses the SQL/JSON path language by precedence climbing. */
import { SqlError, unsupported } from '../../../errors.ts';
import { invalidInput } from '../../define.ts';
import { negateDecimal, parseDecimal } from '../../scalar/decimal.ts';
import { isNumber, type Json } from '../tree.ts';
import {
  isPredicate,
  METHODS,
  PRECEDENCE,
  type Arithmetic,
  type Comparison,
  type JsonPath,
  type PathNode,
  type Predicate,
  type Step,
} from './syntax.ts';

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const WORD = String.raw`[^?%$.[\]{}()|&!=<>@#,*:\-+/\\"\s]+`;
const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const TOKEN = new RegExp(
  String.raw`/\*.*?\*/|\$?${STRING}|${NUMBER}|\$?${WORD}|&&|\|\||[=!<>]=|<>|\*\*|\S`,
  'gs',
);
const IS_WORD = new RegExp(`^(?!\\d)${WORD}$`);
const COMPARISONS = ['==', '!=', '<>', '<', '<=', '>', '>=', 'starts', 'like_regex'];
const COMPARISON_PRECEDENCE = 2;
const MAX_TOKENS = 5000;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const LITERALS = new Map<string, Json>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

function unquote(token: string): string {
  return token
    .slice(1, -1)
    .replace(
      /\\(?:u\{([\da-fA-F]{1,5})\}|u([\da-fA-F]{4})|x([\da-fA-F]{2})|(.))/gs,
      (_, ...groups: (string | undefined)[]) => {
        const [braced, unit, byte, letter = ''] = groups;
        const digits = braced ?? unit ?? byte;
        if (digits && parseInt(digits, 16) === 0)
          throw new SqlError('22P05', 'unsupported Unicode escape sequence');
        return digits ? String.fromCodePoint(parseInt(digits, 16)) : (ESCAPES[letter] ?? letter);
      },
    );
}

class PathParser {
  #index = 0;
  #filterDepth = 0;
  #subscriptDepth = 0;

  constructor(private readonly tokens: readonly string[]) {}

  path(): JsonPath {
    const isStrict = !this.#take('lax') && this.#take('strict');
    const root = this.#expression();
    if (this.#peek() !== '') this.#fail();
    return { isStrict, root };
  }

  #peek(): string {
    return this.tokens[this.#index] ?? '';
  }

  #take(token: string): boolean {
    if (this.#peek().toLowerCase() !== token) return false;
    this.#index++;
    return true;
  }

  #expect(token: string): void {
    if (!this.#take(token)) this.#fail();
  }

  #fail(): never {
    const where = this.#peek() === '' ? 'at end' : `at or near "${this.#peek()}"`;
    throw new SqlError('42601', `syntax error ${where} of jsonpath input`);
  }

  #predicate(node: PathNode): Predicate {
    return isPredicate(node) ? node : this.#fail();
  }

  #value(node: PathNode): PathNode {
    return isPredicate(node) ? this.#fail() : node;
  }

  #parenthesized(): PathNode {
    this.#expect('(');
    const node = this.#expression();
    this.#expect(')');
    return node;
  }

  #string(): string {
    return /^".*"$/s.test(this.#peek()) ? unquote(this.tokens[this.#index++]) : this.#fail();
  }

  #expression(least = 0): PathNode {
    for (let left = this.#unary(); ;) {
      const symbol = this.#peek().toLowerCase();
      const precedence = COMPARISONS.includes(symbol) ? COMPARISON_PRECEDENCE : PRECEDENCE[symbol];
      if (!(precedence >= least)) return left;
      this.#index++;
      left = this.#binary(left, symbol, precedence);
    }
  }

  #binary(left: PathNode, symbol: string, precedence: number): PathNode {
    if (symbol === 'like_regex') return this.#regex(this.#value(left));
    if (symbol === 'starts') this.#expect('with');
    const right = this.#expression(precedence + 1);
    if (symbol === '&&' || symbol === '||') {
      return { kind: 'logic', symbol, left: this.#predicate(left), right: this.#predicate(right) };
    }
    const operands = { left: this.#value(left), right: this.#value(right) };
    if (precedence > COMPARISON_PRECEDENCE)
      return { kind: 'arithmetic', symbol: symbol as Arithmetic, ...operands };
    const comparison = symbol === '<>' ? '!=' : symbol === 'starts' ? 'starts with' : (symbol as Comparison);
    return { kind: 'comparison', symbol: comparison, ...operands };
  }

  #regex(operand: PathNode): PathNode {
    const pattern = this.#string();
    const given = this.#take('flag') ? this.#string() : '';
    if (/[^ismxq]/.test(given)) throw new SqlError('42601', 'invalid input syntax for type jsonpath');
    if (given.includes('x') && !given.includes('q')) throw unsupported('the XQuery "x" flag');
    return {
      kind: 'regex',
      operand,
      pattern,
      flags: [...'ismxq'].filter((flag) => given.includes(flag)).join(''),
    };
  }

  #unary(): PathNode {
    const symbol = this.#peek();
    if (this.#take('!')) return { kind: 'not', operand: this.#predicate(this.#primary()) };
    if (symbol === '+' || symbol === '-') {
      this.#index++;
      const operand = this.#value(this.#unary());
      if (operand.kind !== 'literal' || !isNumber(operand.value)) return { kind: 'sign', symbol, operand };
      return symbol === '+' ? operand : { kind: 'literal', value: negateDecimal(operand.value) };
    }
    let input = this.#primary();
    for (let step = this.#step(); step; step = this.#step()) input = { kind: 'step', input, step };
    return input;
  }

  #primary(): PathNode {
    const token = this.#peek();
    if (this.#take('exists')) return { kind: 'exists', operand: this.#value(this.#parenthesized()) };
    if (token[0] === '"') return { kind: 'literal', value: this.#string() };
    if (token === '(') {
      const node = this.#parenthesized();
      if (!this.#take('is')) return node;
      this.#expect('unknown');
      return { kind: 'unknown', operand: this.#predicate(node) };
    }
    const node = this.#atom(token);
    this.#index++;
    return node;
  }

  #atom(token: string): PathNode {
    if (token === '$') return { kind: '$' };
    if (token[0] === '$')
      return { kind: 'variable', name: token[1] === '"' ? unquote(token.slice(1)) : token.slice(1) };
    if (/^\.?\d/.test(token)) return { kind: 'literal', value: parseDecimal(token) };
    if (LITERALS.has(token)) return { kind: 'literal', value: LITERALS.get(token) ?? null };
    if (token === '@') {
      if (this.#filterDepth === 0) throw new SqlError('42601', '@ is not allowed in root expressions');
      return { kind: '@' };
    }
    if (token.toLowerCase() !== 'last') this.#fail();
    if (this.#subscriptDepth === 0) throw new SqlError('42601', 'LAST is allowed only in array subscripts');
    return { kind: 'last' };
  }

  #step(): Step | undefined {
    if (this.#take('.')) return this.#dottedStep();
    if (this.#take('[')) {
      const step: Step = this.#take('*') ? { kind: 'elements' } : this.#subscripts();
      this.#expect(']');
      return step;
    }
    if (!this.#take('?')) return undefined;
    this.#filterDepth++;
    const test = this.#predicate(this.#parenthesized());
    this.#filterDepth--;
    return { kind: 'filter', test };
  }

  #subscripts(): Step {
    const ranges: { from: PathNode; to?: PathNode }[] = [];
    this.#subscriptDepth++;
    do {
      const from = this.#value(this.#expression());
      ranges.push({ from, to: this.#take('to') ? this.#value(this.#expression()) : undefined });
    } while (this.#take(','));
    this.#subscriptDepth--;
    return { kind: 'subscripts', ranges };
  }

  #dottedStep(): Step {
    if (this.#take('*')) return { kind: 'members' };
    if (this.#take('**')) return this.#descendants();
    if (!IS_WORD.test(this.#peek())) return { kind: 'member', key: this.#string() };
    const key = this.tokens[this.#index++];
    if (this.#peek() !== '(') return { kind: 'member', key };
    if (key.toLowerCase() === 'datetime') throw unsupported('the jsonpath method .datetime()');
    const name = METHODS.find((method) => method === key.toLowerCase()) ?? this.#fail();
    this.#expect('(');
    this.#expect(')');
    return { kind: 'method', name };
  }

  #descendants(): Step {
    if (!this.#take('{')) return { kind: 'descendants', from: 0, to: Infinity };
    const level = (): number => {
      if (this.#take('last')) return Infinity;
      return /^\d+$/.test(this.#peek()) ? Number(this.tokens[this.#index++]) : this.#fail();
    };
    const from = level();
    const to = this.#take('to') ? level() : from;
    this.#expect('}');
    return { kind: 'descendants', from, to };
  }
}

export function parseJsonPath(text: string): JsonPath {
  const tokens = (text.match(TOKEN) ?? []).filter((token) => !token.startsWith('/*'));
  if (tokens.length === 0) throw invalidInput('jsonpath', text);
  if (tokens.length > MAX_TOKENS) throw new SqlError('54001', `jsonpath has more than ${MAX_TOKENS} tokens`);
  return new PathParser(tokens).path();
}
