/** The `modify` operator. It makes all its changes before it outputs a row, so a reader may stop early. */
import { SqlError } from '../../common/errors.ts';
import type { Stream } from '../../common/vector.ts';
import type { Modify } from '../../planner/plan/modify.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import { compileAlter } from './commands/alter.ts';
import { compileStretch } from './commands/command.ts';
import type { Command, CommandContext, SpanEvaluator } from './commands/command.ts';
import { compileInsert } from './commands/insert.ts';
import { compileMerge } from './commands/merge.ts';
import { planReport, type ReportPlan, StatementReport } from './commands/report.ts';
import { WriteScope } from './scope.ts';
import { isEmpty } from './table/spans.ts';
import { writeCatalog, type WriteTarget } from './target.ts';
import { TableWriter } from './writer.ts';

interface CompiledModify {
  readonly node: Modify;
  readonly target: WriteTarget;
  readonly command: Command;
  readonly window: SpanEvaluator | undefined;
  readonly reportPlan: ReportPlan;
}

export function compileModify(node: Modify, compiler: NodeCompiler): Operator {
  const target = writeCatalog(compiler.session).target(node.table.oid);
  const context: CommandContext = {
    compiler,
    target,
    input: compiler.input(node.input),
    layout: outputsOf(node.input),
    reportsRows: node.returned !== undefined || node.viewChecks.length > 0,
  };
  const compiled: CompiledModify = {
    node,
    target,
    command: compileCommand(context, node),
    window: node.window && compileStretch(context, node.window),
    reportPlan: planReport(context, node),
  };
  return (run) => modify(run, compiled);
}

function* modify(run: Run, { node, target, command, window, reportPlan }: CompiledModify): Stream {
  const scope = new WriteScope(run);
  const report = new StatementReport(reportPlan, run);
  const writer = new TableWriter(scope, target);
  if (window && isEmpty(yield* window(run, writer, ONE_EMPTY_ROW, 0))) {
    throw new SqlError('23514', 'the period to write is empty or inverted', {
      hint: 'Its start must come before its end.',
    });
  }
  yield* command(run, writer, report);
  if (node.topLevel) run.rowsAffected += report.count;
  if (scope.hasWork) run.afterStatement.push(() => scope.finish());
  if (node.returned) yield* report.take();
}

function compileCommand(context: CommandContext, { write }: Modify): Command {
  if (write.command === 'insert') return compileInsert(context, write);
  return write.command === 'merge' ? compileMerge(context, write) : compileAlter(context, write);
}
