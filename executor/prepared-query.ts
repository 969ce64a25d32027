import { SqlError } from '../common/errors.ts';
import type { Task } from '../common/task.ts';
import type { Field, SqlType } from '../common/types/type.ts';
import type { Row } from '../common/values.ts';
import type { Stream } from '../common/vector.ts';
import type { PlannedStatement, PlanningEnvironment, PlanningOptions } from '../planner/environment.ts';
import { typeByOid } from '../planner/names/types.ts';
import { planStatement } from '../planner/planner.ts';
import type { Statement } from '../planner/syntax/nodes.ts';
import { FIRST_USER_OID, objectResource, type Table } from '../storage/schema/objects.ts';
import type { LockMode, Stamp, TreeId } from '../storage/store.ts';
import { withAttempts } from './attempts.ts';
import { checkAccess } from './catalog/privileges.ts';
import { foreignTablesOf, learnAbout } from './foreign/knowledge.ts';
import type { Analysis } from './operator.ts';
import { type CompiledQuery, compileQuery } from './query.ts';
import type { CommandResult, PreparedStatement, Session } from './session.ts';

/** Table sizes are compared with those the plan assumed at most this often, in microseconds. */
const SIZE_CHECK_INTERVAL = 20_000;

const TAG_PREFIXES: Readonly<Record<PlannedStatement['command'], string>> = {
  select: 'SELECT ',
  insert: 'INSERT 0 ',
  update: 'UPDATE ',
  delete: 'DELETE ',
  merge: 'MERGE ',
};

interface CurrentPlan {
  readonly environment: PlanningEnvironment;
  readonly planned: PlannedStatement;
  readonly locks: readonly { readonly resource: string; readonly mode: LockMode }[];
  readonly sizes: readonly { readonly tree: TreeId; readonly rows: number }[];
  readonly foreignTables: readonly Table[];
  /** Absent when it neither writes nor locks rows. */
  readonly write: { readonly command: string; readonly onlyTemporary: boolean } | undefined;
  /** Set at the first run, once privileges have been checked. */
  compiled?: CompiledQuery;
}

/** A SELECT, INSERT, UPDATE, DELETE or MERGE that keeps its plan for as long as the plan is right. */
export class PreparedQuery implements PreparedStatement {
  readonly #statement: Statement;
  readonly #session: Session;
  readonly #options: PlanningOptions;
  #current: CurrentPlan;
  #nextSizeCheck: Stamp = 0;

  constructor(statement: Statement, session: Session, options: PlanningOptions) {
    this.#statement = statement;
    this.#session = session;
    this.#options = options;
    this.#current = this.#plan(options);
  }

  get planned(): PlannedStatement {
    return this.#current.planned;
  }

  get parameterTypes(): readonly SqlType[] {
    return this.planned.parameterTypes;
  }

  get columns(): PlannedStatement['columns'] {
    return this.planned.columns;
  }

  get changesRows(): boolean {
    return this.planned.locks.some(({ mode }) => mode !== 'access share' && mode !== 'row share');
  }

  /** A definition may change while a lock is awaited, and the new plan may need other locks. */
  *revalidate(): Task<void> {
    const session = this.#session;
    do {
      if (this.#current.environment !== session.planning() || this.#sizesHaveDrifted()) this.#replan();
      for (const { resource, mode } of this.#current.locks) {
        yield* session.transaction.lock(resource, mode, 'wait');
      }
      if (this.#current.foreignTables.length > 0) yield* this.#replanRemote();
    } while (this.#current.environment !== session.planning());
  }

  /** What is known of foreign servers changes with every run, and planning costs less than a round trip. */
  *#replanRemote(): Task<void> {
    const { planned, foreignTables, environment } = this.#current;
    checkAccess(this.#session, planned.accesses);
    yield* learnAbout(this.#session, foreignTables);
    if (environment === this.#session.planning()) this.#replan();
  }

  run(parameters: Row): Stream<CommandResult> {
    return this.#execute(this.#current, parameters, false);
  }

  /** For a caller that has just run `revalidate`, and so holds the locks. */
  runValidated(parameters: Row, analysis?: Analysis): Stream<CommandResult> {
    return this.#execute(this.#current, parameters, true, analysis);
  }

  *#execute(
    promised: CurrentPlan,
    parameters: Row,
    isLocked: boolean,
    analysis?: Analysis,
  ): Stream<CommandResult> {
    let current = promised;
    if (!isLocked || current.environment !== this.#session.planning()) {
      yield* this.revalidate();
      current = this.#current;
      requireSameColumns(promised.planned.columns, current.planned.columns);
    }
    const { planned, write } = current;
    if (write) this.#session.requireWritable(write.command, write.onlyTemporary);
    if (!current.compiled) {
      checkAccess(this.#session, planned.accesses);
      current.compiled = compileQuery(planned, this.#session);
    }
    const { compiled } = current;
    const { attempts } = this.#session.transaction;
    const rowCount = yield* attempts
      ? withAttempts(this.#session, attempts, write !== undefined, () => compiled.run(parameters, analysis))
      : compiled.run(parameters, analysis);
    return { tag: TAG_PREFIXES[planned.command] + rowCount, rowCount };
  }

  #plan(options: PlanningOptions): CurrentPlan {
    const environment = this.#session.planning();
    const planned = planStatement(this.#statement, environment, options);
    const written = planned.locks.filter(({ mode }) => mode !== 'access share');
    const isLocking = written.every(({ mode }) => mode === 'row share');
    return {
      environment,
      planned,
      locks: planned.locks.map(({ table, mode }) => ({ resource: objectResource(table.oid), mode })),
      foreignTables: foreignTablesOf(planned, environment.catalog),
      sizes: treesOf(planned, environment).map((tree) => ({ tree, rows: storedRows(environment, tree) })),
      write:
        written.length === 0
          ? undefined
          : {
              command: isLocking ? 'SELECT FOR UPDATE' : planned.command.toUpperCase(),
              onlyTemporary: written.every(({ table }) => table.persistence === 'temporary'),
            },
    };
  }

  /** Parameters keep their types, because clients have been told them. */
  #replan(): void {
    const { catalog } = this.#session.planning();
    const parameterTypes = this.parameterTypes.map((type) => {
      if (type.oid < FIRST_USER_OID) return type;
      if (!catalog.find(type.oid)) throw new SqlError('42704', `type "${type.name}" does not exist`);
      return typeByOid(catalog, type.oid);
    });
    this.#current = this.#plan({
      ...this.#options,
      parameterTypes: this.#options.parameterTypes && parameterTypes,
    });
  }

  #sizesHaveDrifted(): boolean {
    const now = this.#session.statementStart();
    if (now < this.#nextSizeCheck) return false;
    this.#nextSizeCheck = now + SIZE_CHECK_INTERVAL;
    const { environment, sizes } = this.#current;
    return sizes.some(({ tree, rows }) => {
      const present = storedRows(environment, tree);
      return Math.max(present, rows) > 2 * Math.min(present, rows) + 100;
    });
  }
}

function treesOf({ accesses }: PlannedStatement, { catalog }: PlanningEnvironment): TreeId[] {
  const objects = [...new Set(accesses.map(({ object }) => catalog.find(object)))];
  return objects.flatMap((object) => (object?.kind === 'table' ? [object.tree] : []));
}

function storedRows(environment: PlanningEnvironment, tree: TreeId): number {
  return environment.treeInfo(tree).estimatedRows;
}

export function requireSameColumns(
  before: readonly Field[] | undefined,
  after: readonly Field[] | undefined,
): void {
  if (before === after) return;
  const same =
    before?.length === after?.length &&
    before?.every(
      ({ name, type, typmod }, index) =>
        name === after?.[index].name && type.oid === after[index].type.oid && typmod === after[index].typmod,
    );
  if (!same) throw resultTypeChanged();
}

/** Drivers know this error by its routine, and answer it by preparing the statement again. */
export function resultTypeChanged(): SqlError {
  return new SqlError('0A000', 'cached plan must not change result type', {
    routine: 'RevalidateCachedQuery',
  });
}
