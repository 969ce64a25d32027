/** Finds the hashed rows that each streamed row of a plain join matches. */
import type { Task, Wait } from '../../common/task.ts';
import type { Batch } from '../../common/vector.ts';
import type { Run } from '../operator.ts';
import { blankInts } from '../vectors/allocate.ts';
import { NO_ID } from '../vectors/keys.ts';
import { allRows, gatherInts } from '../vectors/reshape.ts';
import { BandTree } from './band-tree.ts';
import { type Operands, operandsOf, WasteMeter } from './band.ts';
import { PairCursor, type Pairs } from './pair-cursor.ts';
import type { CompiledPairing, HashedRows } from './pairing.ts';

/** Here `hashed` has row numbers. Streamed rows before `rowsFinished` have had all their pairs. */
export interface Matches extends Pairs {
  readonly rowsFinished: number;
}

/** So many rows visit a band's buckets at a time. */
const VISITING_ROWS = 256;

/** Tests each row against its key's whole group, until that proves wasteful and a band can narrow it. */
export class Matcher {
  readonly #cursor: PairCursor;
  readonly #waste: WasteMeter;
  #tree: BandTree | 'none' | undefined;

  /** With `oneIsEnough`, a row's pairs may be cut short once it has one, and come in no order. */
  constructor(
    readonly run: Run,
    readonly pairing: CompiledPairing,
    readonly hashed: HashedRows,
    readonly oneIsEnough: boolean,
  ) {
    this.#cursor = new PairCursor(oneIsEnough);
    this.#waste = new WasteMeter(hashed.rows.length);
  }

  *matches(batch: Batch): Generator<Matches | Wait> {
    const { run, pairing, hashed } = this;
    const { pacer } = run.session;
    const cursor = this.#cursor;
    const groups = yield* pairing.groupsOf(run, hashed, batch);
    if (
      !pairing.hasConditions &&
      hashed.table.size === hashed.rows.length &&
      hashed.buckets.rows.length === hashed.rows.length
    )
      return yield withUniqueKeys(groups);
    this.#waste.addRows(batch.length);
    cursor.start(groups, hashed.buckets.offsets);
    let narrowed: Generator<Matches | Wait> | undefined;
    for (let hasTried = false; ;) {
      if (!hasTried && (this.#tree || this.#waste.isExhausted)) {
        hasTried = true;
        narrowed = yield* this.#handOver(batch, groups);
      }
      const candidates = cursor.take();
      if (!candidates) break;
      const pairs = yield* this.#test(batch, candidates, hashed.buckets.rows);
      this.#waste.addPairs(candidates.probe.length - pairs.probe.length, pairs.probe.length);
      if (this.oneIsEnough) for (const row of pairs.probe) cursor.drop(row);
      yield { ...pairs, rowsFinished: cursor.rowsFinished };
      if (pacer.due()) yield* pacer.pause();
    }
    if (narrowed) yield* narrowed;
  }

  /** Takes the rows that the cursor has not begun away from it, if a band can serve them. */
  *#handOver(batch: Batch, groups: Int32Array): Task<Generator<Matches | Wait> | undefined> {
    const { run, hashed } = this;
    const band = this.pairing.bandOf(hashed.side);
    const tree = (this.#tree ??=
      (band && (yield* BandTree.build(band, hashed, hashed.buckets.rows))) ?? 'none');
    const operands = band && tree !== 'none' && (yield* operandsOf(run, band.streamed, batch));
    return operands ? this.#throughTree(batch, tree, this.#cursor.giveUp(), groups, operands) : undefined;
  }

  *#throughTree(
    batch: Batch,
    tree: BandTree,
    rows: Int32Array,
    groups: Int32Array,
    operands: Operands,
  ): Generator<Matches | Wait> {
    const { pacer } = this.run.session;
    const cursor = this.#cursor;
    for (let start = 0; start < rows.length; start += VISITING_ROWS) {
      const visits = tree.visits(rows.subarray(start, start + VISITING_ROWS), groups, operands);
      cursor.start(visits.buckets, tree.buckets.offsets);
      for (let found = cursor.take(); found; found = cursor.take()) {
        const candidates = { probe: gatherInts(visits.rows, found.probe), hashed: found.hashed };
        const pairs = yield* this.#test(batch, candidates, tree.buckets.rows);
        if (this.oneIsEnough) {
          const matched = new Set(pairs.probe);
          for (const visit of found.probe) if (matched.has(visits.rows[visit])) cursor.drop(visit);
        }
        yield { ...pairs, rowsFinished: candidates.probe[candidates.probe.length - 1] };
        if (pacer.due()) yield* pacer.pause();
      }
      if (pacer.due()) yield* pacer.pause();
    }
  }

  *#test(batch: Batch, candidates: Pairs, members: Int32Array): Task<Pairs> {
    const { probe, hashed } = yield* this.pairing.keepMatches(
      this.run,
      this.hashed,
      members,
      batch,
      candidates,
    );
    return { probe, hashed: gatherInts(members, hashed) };
  }
}

/** Where each hashed row has a key of its own, its group is its row number. */
function withUniqueKeys(groups: Int32Array): Matches {
  const rowsFinished = groups.length;
  if (!groups.includes(NO_ID)) return { probe: allRows(groups.length), hashed: groups, rowsFinished };
  const probe = blankInts(groups.length);
  let count = 0;
  for (let row = 0; row < groups.length; row++) {
    probe[count] = row;
    count += Number(groups[row] >= 0);
  }
  return {
    probe: probe.subarray(0, count),
    hashed: gatherInts(groups, probe.subarray(0, count)),
    rowsFinished,
  };
}
