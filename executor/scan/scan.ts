import { isWait, type Task } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, valueAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Scan, Sort } from '../../planner/plan/plan.ts';
import { outputsOf, referencesOf } from '../../planner/plan/walk.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type SystemWindow, type Version } from '../../storage/store.ts';
import type { IndexSearch } from '../indexes/access-method.ts';
import { accessMethodOf } from '../indexes/methods.ts';
import type { BatchEvaluator, NodeCompiler, Operator, Run, Selector } from '../operator.ts';
import { statisticsOf } from '../run.ts';
import { keepColumns, ONE_EMPTY_ROW, selectRows, sequence } from '../vectors/reshape.ts';
import { compileBlockFilters } from './block-filters.ts';
import { HeldVersions } from './held-versions.ts';
import { KeyDirectory } from './key-directory.ts';
import { compileSystemTime, type Reading } from './system-time.ts';
import { TableReader } from './table-reader.ts';

const FIRST_INDEX_BATCH = 64;

interface CompiledScan {
  readonly recheckId: number | undefined;
  readonly reader: TableReader;
  readonly past: ReturnType<typeof compileSystemTime> | undefined;
  readonly index: IndexSearch | undefined;
  readonly indexValues: BatchEvaluator;
  readonly directory: KeyDirectory | undefined;
  readonly held: HeldVersions | undefined;
  readonly readBlocks: (run: Run, reading: Reading) => Stream;
  readonly finishing: Finishing;
}

export function compileScan(scan: Scan, compiler: NodeCompiler): Operator {
  const { table, systemTime, access, region, recheckId } = scan;
  const reader = new TableReader(
    compiler,
    table,
    scan.columns.map(({ source }) => source),
  );
  const chosen = (access ?? region)?.index;
  const index = chosen && accessMethodOf(chosen).search(scan);
  const compiled: CompiledScan = {
    recheckId,
    reader,
    past: systemTime && table.versioned ? compileSystemTime(table, systemTime, compiler) : undefined,
    index,
    indexValues: compiler.batch(index?.exprs ?? [], []),
    directory: systemTime && table.versioned ? KeyDirectory.of(scan, compiler) : undefined,
    held: HeldVersions.of(scan, reader, compiler),
    readBlocks: compileBlockScan(scan, reader, compiler),
    finishing: compileFinishing(scan, reader, compiler),
  };
  const order = access?.sortKeys;
  const sorted: Sort | undefined = order?.length
    ? { kind: 'sort', input: { ...scan, access: undefined }, order }
    : undefined;
  return (run, wanted = Infinity) =>
    sorted && !index?.covers(run, run)
      ? compiler.operator(sorted)(run, wanted)
      : scanRows(run, compiled, wanted);
}

function* scanRows(run: Run, compiled: CompiledScan, wanted: number): Stream {
  const { recheckId, reader, past, index, directory, held } = compiled;
  const reading: Reading | undefined = past ? yield* past(run) : { view: run.view };
  if (!reading) return;
  const heldSlots = held && (yield* held.slots(run, reading));
  if (heldSlots) return yield* finishAll(run, compiled.finishing, heldSlots);
  let versions: Iterable<Version> | undefined =
    recheckId === undefined ? undefined : run.rechecks.get(recheckId);
  if (!versions && index?.covers(run, reading)) {
    versions = index.versions(reading, yield* compiled.indexValues(run, ONE_EMPTY_ROW), run);
  }
  if (!versions && directory) versions = yield* directory.versions(run, reading);
  const { pacer } = run.session;
  const batches = versions
    ? batchVersions(reader, versions, reading, wanted)
    : compiled.readBlocks(run, reading);
  for (const item of held?.timed(run, batches) ?? batches) {
    if (!versions && !isWait(item)) directory?.noteScanned(run, item.length);
    const result = isWait(item) ? item : yield* finish(run, compiled.finishing, item);
    if (isWait(result) || result.length > 0) yield result;
    if ((!versions || (item as Batch).length > 1) && pacer.due()) yield* pacer.pause();
  }
}

function* finishAll(run: Run, finishing: Finishing, batches: Iterable<Batch>): Stream {
  for (const slots of batches) {
    const batch = yield* finish(run, finishing, slots);
    if (batch.length > 0) yield batch;
    if (run.session.pacer.due()) yield* run.session.pacer.pause();
  }
}

/** Batches start small and grow, since each version costs a lookup that a LIMIT may not need. */
function* batchVersions(
  reader: TableReader,
  versions: Iterable<Version>,
  reading: Reading,
  wanted: number,
): Stream {
  let size = Math.min(wanted, FIRST_INDEX_BATCH);
  let pending: Version[] = [];
  for (const version of versions) {
    if (reading.contained && !liesWithin(version.systemFrom, version.systemTo, reading.window)) continue;
    if (pending.push(version) < size) continue;
    yield reader.slotsOf(pending);
    pending = [];
    size = Math.min(size * 2, BATCH_ROWS / 4);
  }
  if (pending.length > 0) yield reader.slotsOf(pending);
}

function liesWithin(from: unknown, to: unknown, window: SystemWindow | undefined): boolean {
  const [start, end] = [from ?? Infinity, to ?? Infinity] as number[];
  return window !== undefined && start >= window.first && end <= window.last;
}

function compileBlockScan(
  scan: Scan,
  reader: TableReader,
  compiler: NodeCompiler,
): (run: Run, reading: Reading) => Stream {
  let filtersOf: ReturnType<typeof compileBlockFilters> | undefined;
  return (run, { view, window, contained }) => {
    const blockFilters = (filtersOf ??= compileBlockFilters(scan, reader, compiler))(run);
    const slots = contained ? [...reader.slots, SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT] : reader.slots;
    const blocks = view.scan(scan.table.tree, {
      slots,
      window,
      blockFilters,
      counters: statisticsOf(run, scan),
    });
    return contained ? keepContained(blocks, window) : blocks;
  };
}

/** The last two columns are the stamps, and are dropped. */
function* keepContained(blocks: Stream, window: SystemWindow | undefined): Stream {
  for (const item of blocks) {
    if (isWait(item)) {
      yield item;
      continue;
    }
    const [from, to] = item.columns.slice(-2);
    const rows = sequence(item.length).filter((row) =>
      liesWithin(valueAt(from, row), valueAt(to, row), window),
    );
    yield selectRows({ length: item.length, columns: item.columns.slice(0, -2) }, rows);
  }
}

interface Finishing {
  readonly scan: Scan;
  readonly reader: TableReader;
  /** The conditions that can be tested before values of a former type are converted. */
  readonly selectEarly: Selector | undefined;
  readonly selectLate: Selector | undefined;
  readonly kept: readonly boolean[];
}

function compileFinishing(scan: Scan, reader: TableReader, compiler: NodeCompiler): Finishing {
  const layout = outputsOf(scan);
  const readsRetyped = (condition: Expr): boolean =>
    layout.some((column, position) => reader.isRetyped(position) && referencesOf(condition).has(column.id));
  const firstLate = scan.filter.findIndex(readsRetyped);
  const early = reader.needsConverting ? scan.filter.slice(0, firstLate < 0 ? undefined : firstLate) : [];
  const late = scan.filter.slice(early.length);
  const [selectEarly, selectLate] = [early, late].map((conditions) =>
    conditions.length > 0 ? compiler.selector(conditions, layout) : undefined,
  );
  return { scan, reader, selectEarly, selectLate, kept: compiler.kept(layout) };
}

/** From a batch of slots to the scan's output, which may be empty. */
function* finish(
  run: Run,
  { scan, reader, selectEarly, selectLate, kept }: Finishing,
  slots: Batch,
): Task<Batch> {
  let batch = reader.resolvePeriod(run, slots);
  if (selectEarly) batch = selectRows(batch, yield* selectEarly(run, batch));
  if (reader.needsConverting) batch = yield* reader.convert(run, batch);
  if (selectLate) {
    const rows = yield* selectLate(run, batch);
    if (rows.length < batch.length) batch = selectRows(keepColumns(batch, kept), rows);
  }
  const statistics = statisticsOf(run, scan);
  if (statistics) statistics.removedRows += slots.length - batch.length;
  return batch;
}
