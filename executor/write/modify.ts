/** The `modify` operator. It makes all its changes before it outputs a row, so a reader may stop early. */
import type { Modify } from '../../planner/plan/modify.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { compileAlter } from './commands/alter.ts';
import type { Command, CommandContext } from './commands/command.ts';
import { compileInsert } from './commands/insert.ts';
import { compileMerge } from './commands/merge.ts';
import { planReport, StatementReport } from './commands/report.ts';
import { WriteScope } from './scope.ts';
import { writeCatalog } from './target.ts';
import { TableWriter } from './writer.ts';

export function compileModify(node: Modify, compiler: NodeCompiler): Operator {
  const target = writeCatalog(compiler.session).target(node.table.oid);
  const context: CommandContext = {
    compiler,
    target,
    input: compiler.input(node.input),
    layout: outputsOf(node.input),
    reportsRows: node.returned !== undefined || node.viewChecks.length > 0,
  };
  const command = compileCommand(context, node);
  const reportPlan = planReport(context, node);
  return function* (run) {
    const scope = new WriteScope(run);
    const report = new StatementReport(reportPlan, run);
    yield* command(run, new TableWriter(scope, target), report);
    if (node.topLevel) run.rowsAffected += report.count;
    if (scope.hasWork) run.afterStatement.push(() => scope.finish());
    if (node.returned) yield* report.take();
  };
}

function compileCommand(context: CommandContext, { write }: Modify): Command {
  if (write.command === 'insert') return compileInsert(context, write);
  return write.command === 'merge' ? compileMerge(context, write) : compileAlter(context, write);
}
