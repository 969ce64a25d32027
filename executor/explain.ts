import { SqlError, unsupported } from '../common/errors.ts';
import { isWait } from '../common/task.ts';
import { BOOL, JSON_TYPE, TEXT } from '../common/types/index.ts';
import type { PlanningOptions } from '../planner/environment.ts';
import { describePlan } from '../planner/explain/describe.ts';
import { renderJson, renderText, type Measurement, type RenderOptions } from '../planner/explain/render.ts';
import type { Plan } from '../planner/plan/plan.ts';
import type { DefElem, ExplainStmt, Statement } from '../planner/syntax/nodes.ts';
import { checkAccess } from './catalog/privileges.ts';
import type { Analysis, NodeStatistics } from './operator.ts';
import { PreparedQuery } from './prepared-query.ts';
import { describeOutsets, describeTimeslice, foreseeOutsets } from './scan/outsets.ts';
import type { PreparedStatement, Session } from './session.ts';

interface ExplainOptions {
  readonly analyze: boolean;
  readonly verbose: boolean;
  readonly costs: boolean;
  readonly timing: boolean;
  readonly summary: boolean;
  readonly json: boolean;
}

const EXPLAINABLE = ['SelectStmt', 'InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'];

export function prepareExplain(
  statement: Statement,
  session: Session,
  planning: PlanningOptions,
): PreparedStatement {
  const { query: node, options: written = [] } = (statement.node as { ExplainStmt: ExplainStmt }).ExplainStmt;
  const options = readOptions(
    written.map((option) => (option as { DefElem: DefElem }).DefElem),
    session,
  );
  if (
    !node ||
    !EXPLAINABLE.some((kind) => kind in node) ||
    ('SelectStmt' in node && node.SelectStmt.intoClause)
  ) {
    throw unsupported('EXPLAIN of anything but SELECT, INSERT, UPDATE, DELETE and MERGE');
  }
  const planningStart = performance.now();
  const query = new PreparedQuery({ ...statement, node }, session, planning);
  const planningTime = performance.now() - planningStart;
  return {
    parameterTypes: query.parameterTypes,
    columns: [{ name: 'QUERY PLAN', type: options.json ? JSON_TYPE : TEXT }],
    *run(parameters) {
      yield* query.revalidate();
      checkAccess(session, query.planned.accesses);
      const description = describePlan(query.planned.plan, session.planning(), options.verbose);
      const times = new Map(options.summary ? [['Planning Time', planningTime]] : []);
      const analysis: Analysis = new Map();
      if (options.analyze) {
        const start = performance.now();
        for (const item of query.runValidated(parameters, analysis)) if (isWait(item)) yield item;
        if (options.summary) times.set('Execution Time', performance.now() - start);
      }
      const outsets = options.analyze
        ? undefined
        : yield* foreseeOutsets(session, query.planned.plan, parameters);
      const measure = (plan: Plan): Measurement | undefined =>
        measurementOf(plan, analysis.get(plan), options);
      const rendering: RenderOptions = {
        costs: options.costs,
        measure: options.analyze ? measure : undefined,
        foresee: (plan) => ({ Outset: outsets?.get(plan) }),
      };
      const summary = [...times].map(([label, time]) => [label, time.toFixed(3)]);
      const lines = options.json
        ? [
            JSON.stringify(
              [
                {
                  Plan: renderJson(description, rendering),
                  ...Object.fromEntries(summary.map(([label, time]) => [label, Number(time)])),
                },
              ],
              null,
              2,
            ),
          ]
        : [...renderText(description, rendering), ...summary.map(([label, time]) => `${label}: ${time} ms`)];
      yield { length: lines.length, columns: [lines] };
      return { tag: 'EXPLAIN', rowCount: lines.length };
    },
  };
}

/** Blocks are always shown under ANALYZE, so BUFFERS asks for nothing more. */
const SWITCHES = ['analyze', 'verbose', 'costs', 'timing', 'summary', 'buffers'];
const UNSUPPORTED_SWITCHES = ['wal', 'settings', 'generic_plan', 'memory', 'serialize'];

function readOptions(written: readonly DefElem[], session: Session): ExplainOptions {
  const switches = new Map<string, boolean>();
  let format = 'text';
  for (const { defname: name = '', arg, location } of written) {
    const text =
      arg && ('String' in arg ? arg.String.sval : 'Integer' in arg ? String(arg.Integer.ival ?? 0) : '');
    if (name === 'format') format = text ?? '';
    else if (![...SWITCHES, ...UNSUPPORTED_SWITCHES].includes(name)) {
      throw new SqlError('42601', `unrecognized EXPLAIN option "${name}"`, { location });
    } else if (text !== undefined && !/^(true|false|on|off|1|0)$/i.test(text)) {
      throw new SqlError('42601', `${name} requires a Boolean value`);
    } else switches.set(name, text === undefined || BOOL.parse(text, session) === true);
  }
  const refused = UNSUPPORTED_SWITCHES.find((name) => switches.get(name));
  if (refused) throw unsupported(`EXPLAIN option ${refused.toUpperCase()}`);
  if (format === 'xml' || format === 'yaml') throw unsupported(`EXPLAIN format ${format.toUpperCase()}`);
  if (format !== 'text' && format !== 'json') {
    throw new SqlError('22023', `unrecognized value for EXPLAIN option "format": "${format}"`);
  }
  const analyze = switches.get('analyze') ?? false;
  if (switches.get('timing') && !analyze)
    throw new SqlError('22023', 'EXPLAIN option TIMING requires ANALYZE');
  return {
    analyze,
    verbose: switches.get('verbose') ?? false,
    costs: switches.get('costs') ?? true,
    timing: switches.get('timing') ?? analyze,
    summary: switches.get('summary') ?? analyze,
    json: format === 'json',
  };
}

function measurementOf(
  plan: Plan,
  statistics: NodeStatistics | undefined,
  { timing }: ExplainOptions,
): Measurement | undefined {
  if (!statistics?.loops) return undefined;
  const { loops, currentBlocks, archiveBlocks, skippedBlocks } = statistics;
  const kilobytes = (bytes: number): string | undefined =>
    bytes > 0 ? `${Math.ceil(bytes / 1024)}kB` : undefined;
  const hasBlocks = currentBlocks + archiveBlocks + skippedBlocks > 0;
  const isTimeslice = plan.kind === 'scan' && plan.systemTime?.form === 'as of' && hasBlocks;
  return {
    loops,
    rows: statistics.rows / loops,
    times: timing
      ? { firstRow: statistics.firstRowMilliseconds / loops, total: statistics.milliseconds / loops }
      : undefined,
    details: {
      [`Rows Removed by ${plan.kind === 'join' || plan.kind === 'adjust' ? 'Join ' : ''}Filter`]:
        Math.round(statistics.removedRows / loops) || undefined,
      Partitions:
        plan.kind === 'scan'
          ? ['current', ...(plan.systemTime && plan.table.versioned ? ['archive'] : [])]
          : undefined,
      'Index Nodes': statistics.indexNodes,
      Blocks: hasBlocks
        ? `current=${currentBlocks} archive=${archiveBlocks} skipped=${skippedBlocks}`
        : undefined,
      Timeslice: isTimeslice ? describeTimeslice(statistics) : undefined,
      Outset: isTimeslice ? describeOutsets(statistics) : undefined,
      'Time Partitions': statistics.timePartitions,
      Memory: kilobytes(statistics.peakBytes),
      Disk: kilobytes(statistics.spilledBytes),
    },
  };
}
