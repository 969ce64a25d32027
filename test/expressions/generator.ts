/** Makes a query for each signature and cast of the library, so that a new function is tested unasked. */
import type { Cast, Signature } from '../../common/signature.ts';
import { quoteIdentifier, quoteLiteral } from '../../common/identifiers.ts';
import { library } from '../../executor/functions/library.ts';
import { SAMPLES, suitableTexts } from './samples.ts';

export type Pick = <T>(choices: readonly T[]) => T;

export function picker(seed: number): Pick {
  let state = seed;
  return (choices) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)];
  };
}

/** The types that polymorphic parameters stand for in one call. */
const FAMILIES = [
  { element: 'int4', range: 'int4range', multirange: 'int4multirange' },
  { element: 'numeric', range: 'numrange', multirange: 'nummultirange' },
  { element: 'date', range: 'daterange', multirange: 'datemultirange' },
  { element: 'text', range: undefined, multirange: undefined },
];

function concreteTypes({ parameters, variadic }: Signature, pick: Pick): string[] {
  const usesRanges = parameters.some(({ name }) => /^any.*range$/.test(name));
  const family = pick(usesRanges ? FAMILIES.slice(0, -1) : FAMILIES);
  const names = parameters.map(({ name }) => name);
  if (variadic && names.at(-1) === 'any') names.push('any');
  return names.map((name) => {
    if (name === 'any') return pick(['text', 'int4', ...Object.keys(SAMPLES)]);
    if (!name.startsWith('any') || name === 'anyenum') return name;
    if (name.endsWith('range')) return name.endsWith('multirange') ? family.multirange! : family.range!;
    return /^any(compatible)?array$/.test(name) ? `_${family.element}` : family.element;
  });
}

function literal(type: string, pick: Pick, texts = SAMPLES[type]): string {
  const isNull = pick([...Array(20).keys()]) === 0;
  return `${isNull ? 'NULL' : quoteLiteral(pick(texts))}::pg_catalog.${quoteIdentifier(type)}`;
}

function applied({ name, isOperator, variadic, parameters }: Signature, values: string[]): string {
  if (isOperator) return `(${values.toSpliced(-1, 0, name).join(' ')})`;
  const spreads = variadic && parameters.at(-1)!.name !== 'any';
  const marked = spreads ? values.with(-1, `VARIADIC ${values.at(-1)}`) : values;
  return `pg_catalog.${quoteIdentifier(name)}(${marked.join(', ')})`;
}

/** Operators are exact in both servers, so they can supply a function's arguments. */
const OPERATORS = library
  .signatures()
  .filter(({ isOperator, name }) => isOperator && !['^', '||/'].includes(name))
  .filter(({ parameters }) => parameters.every(({ name }) => name in SAMPLES));

function operand(type: string, pick: Pick): string {
  const inner =
    pick([true, false, false, false]) && pick(OPERATORS.filter(({ returns }) => returns.name === type));
  if (!inner) return literal(type, pick);
  return applied(
    inner,
    inner.parameters.map(({ name }) => literal(name, pick)),
  );
}

/** Our float sums are exact, and so differ from PostgreSQL's where its own overflow or cancel. */
const isModerate = (text: string) => !/e-?\d\d|16777217/.test(text);

function aggregateQuery(signature: Signature & { kind: 'aggregate' }, types: string[], pick: Pick): string {
  const direct = types.slice(0, signature.directParameters ?? 0).map((type) => literal(type, pick));
  const inputs = signature.variadic ? types.slice(0, 1) : types.slice(direct.length);
  const columns = inputs.map((_, index) => `c${index}`);
  const rows = Array.from(
    { length: pick([1, 2, 3, 6]) },
    (_, n) => `(${[n, ...inputs.map((type) => literal(type, pick, SAMPLES[type].filter(isModerate)))]})`,
  );
  const call =
    signature.directParameters === undefined
      ? `${signature.name}(${columns.length > 0 ? `${columns} ORDER BY n` : '*'})`
      : `${signature.name}(${direct}) WITHIN GROUP (ORDER BY c0 ${pick(['', 'DESC', 'NULLS FIRST'])})`;
  return `SELECT ${call} FROM (VALUES ${rows}) t (${['n', ...columns]})`;
}

/** Undefined when a parameter's type has no samples. */
export function signatureQuery(signature: Signature, pick: Pick): string | undefined {
  const types = concreteTypes(signature, pick);
  if (!types.every((type) => type in SAMPLES)) return undefined;
  if (signature.kind === 'aggregate') return aggregateQuery(signature, types, pick);
  const values = types.map((type, position) => {
    const texts =
      type === 'text' || type === 'name' ? suitableTexts(signature.name, position, types) : undefined;
    return texts ? literal(type, pick, texts) : operand(type, pick);
  });
  return `SELECT ${applied(signature, values)}${signature.kind === 'set' ? ' LIMIT 20' : ''}`;
}

export function castQuery({ from, to }: Cast, pick: Pick): string | undefined {
  if (!(from.name in SAMPLES && to.name in SAMPLES)) return undefined;
  return `SELECT ${operand(from.name, pick)}::pg_catalog.${quoteIdentifier(to.name)}`;
}

/** Reads a type's sample with one character changed, which is often bad input. */
export function inputQuery(type: string, pick: Pick): string {
  const characters = [...pick(SAMPLES[type])];
  const changed = characters.toSpliced(
    pick([...characters.keys(), characters.length]),
    pick([0, 1]),
    pick([...' 1-.,"\\{}e', '']),
  );
  return `SELECT ${quoteLiteral(changed.join(''))}::pg_catalog.${quoteIdentifier(type)}`;
}

function randomRegex(pick: Pick, depth: number): string {
  const atom = () => {
    if (depth === 0 || pick([true, true, false]))
      return pick(['a', 'a', 'b', 'c', '.', '[ab]', '[^a]', '\\w']);
    return `${pick(['(', '(', '(?:'])}${randomRegex(pick, depth - 1)})`;
  };
  const piece = () =>
    pick([...Array(12).keys()]) === 0
      ? pick(['^', '$', '\\y', '(?=a)', '(?<!b)'])
      : atom() + pick(['', '', '', '*', '+', '?', '*?', '+?', '??', '{2}', '{1,2}', '{0,2}?']);
  const branch = () => Array.from({ length: pick([1, 2, 3]) }, piece).join('');
  return Array.from({ length: pick([1, 1, 1, 2]) }, branch).join('|');
}

export function regexQuery(pick: Pick): string {
  const text = Array.from({ length: pick([0, 3, 6, 10]) }, () => pick([...'aaabbc '])).join('');
  const pattern = quoteLiteral(randomRegex(pick, 2));
  return `SELECT regexp_match('${text}', ${pattern}), regexp_replace('${text}', ${pattern}, '<\\&>', 'g')`;
}
