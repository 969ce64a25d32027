import { SqlError } from '../../common/errors.ts';
import { Scanner } from './scanner.ts';

/** The parser recurses over the tree it builds, and a stack overflow leaves it corrupt. */
export const MAX_NESTING = 2000;

/** A subquery costs the parser's stack several times what an operator does. */
const SUBQUERY_LEVELS = 3;

const NESTS = /^(?:not|is|isnull|notnull|collate|at|operator|in|like|ilike|contains|overlaps|equals)$/i;
const CHAINS = /^(?:union|intersect|except|join)$/i;
const SEPARATES = /^(?:and|or|when|then|else)$/i;

/** One pair of brackets, or a CASE. */
interface Level {
  /** Set operations and joins, which nest whatever lies between them. */
  chain: number;
  /** Operators in the list item being read. */
  operators: number;
  /** The deepest brackets in that item, and the deepest earlier item. */
  inner: number;
  deepest: number;
}

const openLevel = (): Level => ({ chain: 0, operators: 0, inner: 0, deepest: 0 });
const depthOf = (level: Level): number =>
  level.chain + Math.max(level.deepest, level.operators + level.inner);

/** Fails with 54001 if the text's syntax tree could be deeper than the limit. */
export function checkNesting(text: string): void {
  if (text.length <= MAX_NESTING) return;
  const scanner = new Scanner(text);
  const outer: Level[] = [];
  let level = openLevel();
  for (let kind = scanner.next(); kind; kind = scanner.next()) {
    if (kind !== 'word' && kind !== 'operator' && kind !== 'punctuation') continue;
    const token = text.slice(scanner.start, scanner.end).toLowerCase();
    if (token === '(' || token === '[' || token === 'case') {
      outer.push(level);
      level = openLevel();
    } else if ((token === ')' || token === ']' || token === 'end') && outer.length > 0) {
      const depth = depthOf(level) + 1;
      level = outer.pop()!;
      level.inner = Math.max(level.inner, depth);
    } else if (token === ';' && outer.length === 0) level = openLevel();
    else if (token === 'select') level.operators += SUBQUERY_LEVELS;
    else if (kind === 'operator' || token === '::' || NESTS.test(token)) level.operators++;
    else if (token === ',' || SEPARATES.test(token) || CHAINS.test(token)) {
      level.deepest = Math.max(level.deepest, level.operators + level.inner);
      level.operators = level.inner = 0;
      if (CHAINS.test(token)) level.chain++;
    }
    if (outer.length + depthOf(level) > MAX_NESTING) {
      throw new SqlError('54001', 'statement is nested too deeply', {
        detail: `Brackets, operators, joins and set operations may nest ${MAX_NESTING} levels.`,
      });
    }
  }
}
