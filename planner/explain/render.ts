/** Lays a plan's description out as EXPLAIN's text or JSON. */
import type { Plan } from '../plan/plan.ts';
import type { Description, Properties } from './describe.ts';

/** What a node did, for each of its loops. */
export interface Measurement {
  readonly loops: number;
  readonly rows: number;
  /** Milliseconds. Absent under TIMING OFF. */
  readonly times?: { readonly firstRow: number; readonly total: number };
  readonly details: Properties;
}

export interface RenderOptions {
  readonly costs: boolean;
  /** Absent unless the plan was run. Gives undefined for a node that never was. */
  readonly measure?: (plan: Plan) => Measurement | undefined;
  /** What a node would choose if it ran now. */
  readonly foresee?: (plan: Plan) => Properties;
}

const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));

export function renderText(node: Description, options: RenderOptions, depth = 0): string[] {
  const margin = node.subplanName ? depth + 2 : depth;
  const arrow = depth === 0 ? '' : `${' '.repeat(margin)}->  `;
  const inner = arrow.length + 2;
  const measured = options.measure?.(node.plan);
  const costs = options.costs
    ? ` (cost=0.00..${node.estimate.cost.toFixed(2)} rows=${Math.round(node.estimate.rows)})`
    : '';
  const actual = options.measure ? ` (${measured ? actualText(measured) : 'never executed'})` : '';
  const details = Object.entries({
    ...node.details,
    ...options.foresee?.(node.plan),
    ...measured?.details,
  }).flatMap(([label, value]) =>
    value === undefined ? [] : [`${' '.repeat(inner)}${label}: ${[value].flat().join(', ')}`],
  );
  return [
    ...(node.subplanName ? [' '.repeat(depth) + node.subplanName] : []),
    `${arrow}${node.title}${costs && ` ${costs}`}${actual}`,
    ...details,
    ...node.children.flatMap((child) => renderText(child, options, inner)),
  ];
}

function actualText({ times, rows, loops }: Measurement): string {
  const time = times ? `time=${times.firstRow.toFixed(3)}..${times.total.toFixed(3)} ` : '';
  return `actual ${time}rows=${Math.round(rows)} loops=${loops}`;
}

export function renderJson(node: Description, options: RenderOptions): object {
  const measured = options.measure?.(node.plan);
  const { cost, rows } = node.estimate;
  return {
    ...node.identity,
    'Subplan Name': node.subplanName,
    ...(options.costs && {
      'Startup Cost': 0,
      'Total Cost': rounded(cost, 2),
      'Plan Rows': Math.round(rows),
    }),
    ...(measured?.times && {
      'Actual Startup Time': rounded(measured.times.firstRow, 3),
      'Actual Total Time': rounded(measured.times.total, 3),
    }),
    ...(options.measure && {
      'Actual Rows': Math.round(measured?.rows ?? 0),
      'Actual Loops': measured?.loops ?? 0,
    }),
    ...node.details,
    ...options.foresee?.(node.plan),
    ...measured?.details,
    Plans: node.children.length > 0 ? node.children.map((child) => renderJson(child, options)) : undefined,
  };
}
