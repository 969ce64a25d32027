import { SqlError } from '../../common/errors.ts';
import { bindFrom } from '../binder/from/index.ts';
import { combineRelations } from '../binder/from/joins.ts';
import {
  type BoundWrite,
  inClause,
  nodeOf,
  type RangeVariable,
  required,
  type Scope,
} from '../binder/scope.ts';
import { bindCondition } from '../binder/typing/coerce.ts';
import { conjunctsOf, extend, join, TRUE } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { ColumnWrite, Merge, MergeClause } from '../plan/modify.ts';
import type { Plan } from '../plan/plan.ts';
import type { MergeStmt, MergeWhenClause } from '../syntax/nodes.ts';
import { readTarget } from './alter.ts';
import {
  assignValues,
  bindGiven,
  bindSet,
  exprsOfWrites,
  insertable,
  insertDestinations,
} from './assignments.ts';
import { bindReturning, finishWrite } from './returning.ts';
import { Target, type TargetRow, variablesOf } from './target.ts';
import { refusePeriodWrites } from './timing.ts';

const COMMANDS: Readonly<Record<string, MergeClause['command']>> = {
  CMD_INSERT: 'insert',
  CMD_UPDATE: 'update',
  CMD_DELETE: 'delete',
  CMD_NOTHING: 'nothing',
};

const MATCHES: Readonly<Record<string, MergeClause['when']>> = {
  MERGE_WHEN_MATCHED: 'matched',
  MERGE_WHEN_NOT_MATCHED_BY_SOURCE: 'not matched by source',
  MERGE_WHEN_NOT_MATCHED_BY_TARGET: 'not matched by target',
};

export function bindMerge(statement: MergeStmt, scope: Scope): BoundWrite {
  if (statement.withClause?.recursive)
    throw new SqlError('42601', 'WITH RECURSIVE is not supported for MERGE statement');
  const nodes = (statement.mergeWhenClauses ?? []).map((node) => nodeOf('MergeWhenClause', node));
  refuseUnreachable(nodes);
  const commands = nodes
    .map(({ commandType }) => COMMANDS[required(commandType)])
    .filter((command) => command !== 'nothing');
  const target = new Target(required(statement.relation), commands, scope);
  const source = bindFrom([required(statement.sourceRelation)], scope);
  const matchWith = ({ relation }: TargetRow): Expr => {
    const relations = combineRelations(source.relations, [relation]);
    return bindCondition(
      required(statement.joinCondition),
      'JOIN/ON',
      inClause({ ...scope, relations }, 'JOIN conditions'),
    );
  };
  const existing = target.newRow(scope);
  const match = matchWith(existing);
  const clauses = nodes.map((node) => bindClause(node, existing, source.relations, scope));
  const hasSource = scope.binding.columns.assign(TRUE, 'source');
  const input = joinFor(
    clauses,
    extend(source.plan, [hasSource]),
    readTarget(target, scope),
    conjunctsOf(matchWith(target.row)),
  );
  const exprs = clauses.flatMap(({ condition, values }) => [condition, ...exprsOfWrites(values)]);
  const write: Merge = {
    command: 'merge',
    rowId: target.row.scanned.rowId,
    hasSource: hasSource.output,
    existing: variablesOf(existing, [match, ...exprs]),
    match,
    clauses,
  };
  const returning = bindReturning(statement.returningClause, target, scope, { ...source, isMerge: true });
  return finishWrite(target, { input, write }, returning, scope);
}

function refuseUnreachable(nodes: readonly MergeWhenClause[]): void {
  const isUnreachable = (node: MergeWhenClause, position: number): boolean =>
    nodes.slice(0, position).some(({ matchKind, condition }) => matchKind === node.matchKind && !condition);
  if (nodes.some(isUnreachable))
    throw new SqlError('42601', 'unreachable WHEN clause specified after unconditional WHEN clause');
}

function joinFor(
  clauses: readonly MergeClause[],
  source: Plan,
  target: Plan,
  conditions: readonly Expr[],
): Plan {
  const acts = (when: MergeClause['when']): boolean =>
    clauses.some((clause) => clause.when === when && clause.command !== 'nothing');
  const keepsSource = acts('not matched by target');
  if (!acts('not matched by source')) return join(keepsSource ? 'left' : 'inner', source, target, conditions);
  return join(keepsSource ? 'full' : 'left', target, source, conditions);
}

function bindClause(
  node: MergeWhenClause,
  existing: TargetRow,
  source: readonly RangeVariable[],
  outer: Scope,
): MergeClause {
  const when = MATCHES[required(node.matchKind)];
  const command = COMMANDS[required(node.commandType)];
  const relations = [
    ...(when === 'not matched by source' ? [] : source),
    ...(when === 'not matched by target' ? [] : [existing.relation]),
  ];
  const scope = { ...outer, relations };
  const condition =
    node.condition && bindCondition(node.condition, 'WHEN', inClause(scope, 'MERGE WHEN conditions'));
  const values =
    command === 'insert'
      ? bindInsertValues(node, existing, scope)
      : bindSet(node.targetList, existing, inClause(scope, 'UPDATE'));
  const { table } = existing.scanned.scan;
  if (table.validTime?.kind === 'hidden') refusePeriodWrites(table, values, 'MERGE');
  return { when, condition, command, values };
}

function bindInsertValues(
  { values = [], targetList, override }: MergeWhenClause,
  row: TargetRow,
  outer: Scope,
): ColumnWrite[] {
  const scope = inClause(outer, 'VALUES');
  const given = bindGiven(values, scope);
  return insertable(assignValues(insertDestinations(row, targetList, given), given, scope), row, override);
}
