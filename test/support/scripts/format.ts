/** Reads the script format that test/scripts/README.md describes. */

const DIRECTIVES = [
  '>',
  '<',
  'empty',
  'contains',
  'lacks',
  'error',
  'position',
  'notice',
  'tag',
  'columns',
  'with',
  'capture',
  'waits',
] as const;

export type Directive = (typeof DIRECTIVES)[number];
export type Expectations = Partial<Record<Directive, string[]>>;

export type Step = { line: number } & (
  | { kind: 'statement'; sql: string; expected: Expectations }
  | { kind: 'resume'; name: string; expected: Expectations }
  | { kind: 'on'; name: string; role: string | undefined }
  | { kind: 'drop'; name: string }
);

export interface Case {
  title: string;
  steps: Step[];
}

const OPAQUE =
  /--[^\n]*|\/\*[^]*?(?:\*\/|$)|\b[eE]'(?:[^'\\]|\\[^])*(?:'|$)|'[^']*(?:'|$)|"[^"]*(?:"|$)|(?<!\w)(\$(?:[a-zA-Z_]\w*)?\$)[^]*?(?:\1|$)/g;

/** The SQL with its comments blanked, and each quoted part made `x`s. An unclosed one reaches the end. */
export function codeOf(sql: string): string {
  return sql.replace(OPAQUE, (part) => (/^(--|\/\*)/.test(part) ? ' ' : 'x').repeat(part.length));
}

export function isComplete(sql: string): boolean {
  const code = codeOf(sql);
  return /;\s*$/.test(code) && (!/\bbegin\s+atomic\b/i.test(code) || /\bend\s*;\s*$/i.test(code));
}

export function isOrdered(sql: string): boolean {
  let code = codeOf(sql);
  if (/^\s*(explain|fetch|copy)\b/i.test(code)) return true;
  while (/\([^()]*\)/.test(code)) code = code.replace(/\([^()]*\)/g, ' ');
  return /\border\s+by\b/i.test(code);
}

/** Puts in captured values as psql does, outside quotes. */
export function interpolate(sql: string, variables: ReadonlyMap<string, string | null>): string {
  const code = codeOf(sql);
  return sql.replace(/(?<!:):(?:(['"])(\w+)\1|([a-zA-Z_]\w*))/g, (whole, quote, quoted, bare, at) => {
    const value = variables.get(quoted ?? bare);
    if (value === undefined || code[at] !== ':') return whole;
    return value === null ? 'NULL' : quote ? quote + value.replaceAll(quote, quote + quote) + quote : value;
  });
}

export function parseScript(text: string): Case[] {
  const cases: Case[] = [{ title: '', steps: [] }];
  let unfinished: { sql: string; line: number } | undefined;
  for (const [index, content] of text.split(/\r?\n/).entries()) {
    const line = index + 1;
    const { steps } = cases.at(-1)!;
    if (!unfinished && /^\s*$|^\s*--(\s|-|$)/.test(content)) continue;
    if (!unfinished && content.startsWith('--')) addExpectation(steps.at(-1), content, line);
    else if (!unfinished && content.startsWith('\\case ')) cases.push({ title: content.slice(6), steps: [] });
    else if (!unfinished && content.startsWith('\\')) steps.push(commandStep(content, line));
    else {
      if (/^--(>|error |empty$|tag )/.test(content))
        throw new Error(`line ${line}: the statement above has not ended`);
      unfinished = {
        sql: unfinished ? `${unfinished.sql}\n${content}` : content,
        line: unfinished?.line ?? line,
      };
      if (!content.includes(';') || !isComplete(unfinished.sql)) continue;
      steps.push({ kind: 'statement', ...unfinished, expected: {} });
      unfinished = undefined;
    }
  }
  if (unfinished) throw new Error(`line ${unfinished.line}: this statement never ends`);
  return cases.filter(({ steps }) => steps.length > 0);
}

function addExpectation(step: Step | undefined, content: string, line: number): void {
  const [, name, argument] = /^--([<>]|\w*) ?(.*)$/.exec(content)!;
  if (!DIRECTIVES.includes(name as Directive))
    throw new Error(`line ${line}: unknown expectation ${content}`);
  if (!step || !('expected' in step)) throw new Error(`line ${line}: an expectation must follow a statement`);
  (step.expected[name as Directive] ??= []).push(argument);
}

function commandStep(content: string, line: number): Step {
  const [command, name, role] = content.slice(1).trim().split(/\s+/);
  if (name && command === 'on') return { kind: 'on', name, role, line };
  if (name && command === 'resume') return { kind: 'resume', name, expected: {}, line };
  if (name && command === 'drop') return { kind: 'drop', name, line };
  throw new Error(`line ${line}: unknown command ${content}`);
}
