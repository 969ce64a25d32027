import type { Outcome, Reply } from '../wire-client.ts';
import { type Expectations, isOrdered } from './format.ts';

function reportText({ message, detail, hint, where }: Reply): string {
  return [message, detail, hint, where].filter(Boolean).join(' / ');
}

/** A value may itself hold a bar, so both sides are tidied alike. */
function tidy(line: string): string {
  return line
    .trim()
    .replace(/\s*\|\s*/g, ' | ')
    .trim();
}

function listed(lines: string[]): string {
  return lines.length === 0
    ? ' no rows'
    : lines
        .slice(0, 40)
        .map((line) => `\n    --> ${line}`)
        .join('');
}

/** Says how an outcome differs from what the script expects, if it does. */
export function mismatch(
  sql: string,
  expected: Expectations,
  outcome: Outcome,
  variables: ReadonlyMap<string, string | null>,
): string | undefined {
  const notices = outcome.notices.map(reportText);
  const missingNotice = expected.notice?.find((text) => !notices.some((notice) => notice.includes(text)));
  const difference =
    expected.error || outcome.error
      ? errorMismatch(expected, outcome)
      : rowMismatch(sql, expected, outcome, variables);
  return (
    difference ?? (missingNotice && `expected the notice "${missingNotice}", got ${JSON.stringify(notices)}`)
  );
}

function errorMismatch(
  { error: [wanted] = [], position }: Expectations,
  { error }: Outcome,
): string | undefined {
  if (!error) return `expected error ${wanted}, but it succeeded`;
  const got = `${error.code} ${reportText(error)}`;
  if (!wanted) return `failed with ${got}`;
  if (error.code !== wanted.slice(0, 5) || !got.includes(wanted.slice(5).trim()))
    return `expected error ${wanted}, got ${got}`;
  return position && position[0] !== error.position
    ? `expected position ${position}, got ${error.position}`
    : undefined;
}

function rowMismatch(
  sql: string,
  expected: Expectations,
  { rows, tag }: Outcome,
  variables: ReadonlyMap<string, string | null>,
): string | undefined {
  if (expected.tag && expected.tag[0] !== tag) return `expected tag ${expected.tag}, got ${tag}`;
  const lines = rows.map((row) => row.map((value) => value ?? 'NULL').join(' | '));
  const absent = expected.contains?.find((text) => !lines.some((line) => line.includes(text)));
  if (absent) return `expected a row with "${absent}", got${listed(lines)}`;
  const present = expected.lacks?.find((text) => lines.some((line) => line.includes(text)));
  if (present) return `expected no row with "${present}", got${listed(lines)}`;
  if (!expected['>'] && !expected.empty) return undefined;

  const fill = (line: string) =>
    line.replace(/(?<!:):('?)([a-zA-Z_]\w*)\1/g, (whole, _, name) =>
      variables.has(name) ? (variables.get(name) ?? 'NULL') : whole,
    );
  const arrange = (some: string[]) => (isOrdered(sql) ? some.map(tidy) : some.map(tidy).sort());
  const [wanted, got] = [arrange((expected['>'] ?? []).map(fill)), arrange(lines)];
  const isSame = wanted.length === got.length && wanted.join('\n') === got.join('\n');
  return isSame ? undefined : `expected${listed(wanted)}\n  got${listed(got)}`;
}
