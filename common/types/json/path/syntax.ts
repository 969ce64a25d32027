/** The syntax tree of the SQL/JSON path language, and its text form. */
import { formatJsonb, isNumber, quoteJson, type Json } from '../tree.ts';

export const METHODS = ['abs', 'ceiling', 'double', 'floor', 'keyvalue', 'size', 'type'] as const;

export type Arithmetic = '+' | '-' | '*' | '/' | '%';
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'starts with';

export type Step =
  | { readonly kind: 'member'; readonly key: string }
  | { readonly kind: 'members' }
  | { readonly kind: 'elements' }
  | { readonly kind: 'subscripts'; readonly ranges: readonly { from: PathNode; to?: PathNode }[] }
  /** `.**{from to to}`, where Infinity stands for `last`. */
  | { readonly kind: 'descendants'; readonly from: number; readonly to: number }
  | { readonly kind: 'filter'; readonly test: Predicate }
  | { readonly kind: 'method'; readonly name: (typeof METHODS)[number] };

export type Predicate =
  | {
      readonly kind: 'logic';
      readonly symbol: '&&' | '||';
      readonly left: Predicate;
      readonly right: Predicate;
    }
  | {
      readonly kind: 'comparison';
      readonly symbol: Comparison;
      readonly left: PathNode;
      readonly right: PathNode;
    }
  | { readonly kind: 'not'; readonly operand: Predicate }
  | { readonly kind: 'unknown'; readonly operand: Predicate }
  | { readonly kind: 'exists'; readonly operand: PathNode }
  | { readonly kind: 'regex'; readonly operand: PathNode; readonly pattern: string; readonly flags: string };

export type PathNode =
  | Predicate
  | { readonly kind: 'literal'; readonly value: Json }
  | { readonly kind: '$' | '@' | 'last' }
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'step'; readonly input: PathNode; readonly step: Step }
  | { readonly kind: 'sign'; readonly symbol: '+' | '-'; readonly operand: PathNode }
  | {
      readonly kind: 'arithmetic';
      readonly symbol: Arithmetic;
      readonly left: PathNode;
      readonly right: PathNode;
    };

export interface JsonPath {
  readonly isStrict: boolean;
  readonly root: PathNode;
}

export function isPredicate(node: PathNode): node is Predicate {
  return ['logic', 'comparison', 'not', 'unknown', 'exists', 'regex'].includes(node.kind);
}

/** Higher binds tighter. Comparisons are 2. */
export const PRECEDENCE: Readonly<Record<string, number>> = {
  '||': 0,
  '&&': 1,
  '+': 3,
  '-': 3,
  '*': 4,
  '/': 4,
  '%': 4,
};
const SIGN_PRECEDENCE = 5;
const PRIMARY_PRECEDENCE = 6;

function precedenceOf(node: PathNode): number {
  if (node.kind === 'sign') return SIGN_PRECEDENCE;
  if (node.kind === 'regex') return 2;
  return 'symbol' in node ? (PRECEDENCE[node.symbol] ?? 2) : PRIMARY_PRECEDENCE;
}

function formatOperand(node: PathNode, outer = SIGN_PRECEDENCE): string {
  return precedenceOf(node) <= outer ? `(${formatNode(node)})` : formatNode(node);
}

function formatStep(step: Step): string {
  switch (step.kind) {
    case 'member':
      return `.${quoteJson(step.key)}`;
    case 'members':
      return '.*';
    case 'elements':
      return '[*]';
    case 'subscripts':
      return `[${step.ranges.map(({ from, to }) => formatNode(from) + (to ? ` to ${formatNode(to)}` : '')).join(',')}]`;
    case 'descendants': {
      const levels = [...new Set([step.from, step.to])].map((level) => (level === Infinity ? 'last' : level));
      return step.from === 0 && step.to === Infinity ? '.**' : `.**{${levels.join(' to ')}}`;
    }
    case 'filter':
      return `?(${formatNode(step.test)})`;
    case 'method':
      return `.${step.name}()`;
  }
}

function formatNode(node: PathNode): string {
  switch (node.kind) {
    case 'literal':
      return formatJsonb(node.value);
    case 'variable':
      return `$${quoteJson(node.name)}`;
    case 'step': {
      const { input } = node;
      const needsParentheses = isPredicate(input) || (input.kind === 'literal' && isNumber(input.value));
      return (needsParentheses ? `(${formatNode(input)})` : formatOperand(input)) + formatStep(node.step);
    }
    case 'sign':
      return node.symbol + formatOperand(node.operand);
    case 'logic':
    case 'comparison':
    case 'arithmetic':
      return [node.left, node.right]
        .map((side) => formatOperand(side, precedenceOf(node)))
        .join(` ${node.symbol} `);
    case 'not':
      return `!(${formatNode(node.operand)})`;
    case 'unknown':
      return `(${formatNode(node.operand)}) is unknown`;
    case 'exists':
      return `exists (${formatNode(node.operand)})`;
    case 'regex':
      return `${formatOperand(node.operand, 2)} like_regex ${quoteJson(node.pattern)}${node.flags && ` flag "${node.flags}"`}`;
    default:
      return node.kind;
  }
}

export function formatJsonPath({ isStrict, root }: JsonPath): string {
  return (isStrict ? 'strict ' : '') + formatOperand(root);
}
