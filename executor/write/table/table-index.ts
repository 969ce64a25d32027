/**
 * An index's entries. Each is the Keys of its elements, then for a key that holds per instant the row's span,
 * then the row id. A hidden bound is NULL in the entry just when it is in the row, and means that row's stamp.
 */
import type { Task } from '../../../common/task.ts';
import { quoteIdentifier } from '../../../common/identifiers.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Key, Row, Value } from '../../../common/values.ts';
import type { Index, IndexElement } from '../../../storage/schema/objects.ts';
import type { KeyRange, ProbedRow, TreeId, TreeKey } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { compileOverTable } from './expressions.ts';
import type { Compilation, RowExpression } from './expressions.ts';
import { describeKey, rowIdOf, showValue } from './layout.ts';
import type { RowLayout } from './layout.ts';
import { keyPeriodOf } from './periods.ts';
import type { PeriodAccess } from './periods.ts';
import { versionsOf } from './readers.ts';
import type { RowSource } from './readers.ts';
import { ALL_TIME, overlaps } from './spans.ts';
import type { Span } from './spans.ts';

/** A column's slot, or an expression. */
export interface Element {
  readonly name: string;
  readonly type: SqlType;
  readonly source: number | RowExpression;
}

export interface Match extends Span {
  readonly rowId: number;
  /** The transaction to wait for before this match can be trusted. */
  readonly pendingIn: number | undefined;
}

export function entryWidth(index: Index): number {
  return index.elements.length + (index.per ? 2 : 0) + 1;
}

export class TableIndex {
  readonly tree: TreeId | undefined;
  readonly elements: readonly Element[];
  readonly predicate: RowExpression | undefined;
  readonly period: PeriodAccess | undefined;
  readonly hasHiddenPeriod: boolean;
  /** The valid time from which one key's versions are disjoint. Infinity stands for this transaction's commit. */
  readonly uniqueSince: number;
  /** The slots that an entry depends on. */
  readonly slots: readonly number[];

  constructor(
    compilation: Compilation,
    readonly layout: RowLayout,
    readonly definition: Index,
  ) {
    const { predicate, per } = definition;
    this.tree = definition.tree;
    this.elements = definition.elements.map((element) => compileElement(compilation, layout, element));
    this.predicate = predicate && compileOverTable(compilation, layout.table, predicate, 'index');
    this.period = keyPeriodOf(layout, per);
    this.hasHiddenPeriod = per === 'valid time' && layout.hasHiddenPeriod;
    this.uniqueSince = definition.repeatsInPast
      ? (compilation.env.treeInfo(this.tree as TreeId).createdAt ?? Infinity)
      : -Infinity;
    this.slots = [
      ...this.elements.flatMap(({ source }) => (typeof source === 'number' ? source : source.slots)),
      ...(this.predicate?.slots ?? []),
      ...(this.period?.columns.map((column) => column.slot) ?? []),
    ];
  }

  mayDiffer(a: Row, b: Row): boolean {
    for (const slot of this.slots) if ((a[slot] ?? null) !== (b[slot] ?? null)) return true;
    return false;
  }

  /** The elements' values, or undefined for a row outside a partial index. */
  *valuesOf(run: Run, row: Row): Task<Value[] | undefined> {
    if (this.predicate && (yield* this.predicate.ofRow(run, row)) !== true) return undefined;
    const values: Value[] = [];
    for (const { source } of this.elements) {
      values.push(typeof source === 'number' ? (row[source] ?? null) : yield* source.ofRow(run, row));
    }
    return values;
  }

  /** Undefined for a row outside a partial index, and in an index that has no tree. */
  *entryOf(run: Run, row: Row): Task<TreeKey | undefined> {
    const values = this.tree === undefined ? undefined : yield* this.valuesOf(run, row);
    if (!values) return undefined;
    const entry = this.elements.map(({ type }, position) => keyOf(type, values[position]));
    if (this.period) entry.push(...this.boundsOf(row));
    entry.push(rowIdOf(row));
    return entry;
  }

  boundsOf(row: Row): [Key | null, Key | null] {
    const span = this.period?.spanOf(row, NaN);
    if (!span) return [null, null];
    return [Number.isNaN(span.from) ? null : span.from, Number.isNaN(span.to) ? null : span.to];
  }

  /** `(a, b)=(1, 2)` */
  *describe(run: Run, row: Row): Task<string> {
    const values = (yield* this.valuesOf(run, row)) ?? [];
    const parts = this.elements.map(({ name, type }, position) => ({
      name,
      text: showValue(type, values[position], run.session),
    }));
    return describeKey([...parts, ...(this.period?.show(row, run.session) ?? [])]);
  }

  /**
   * The rows with this key that overlap `span`. Settled versions of one key are disjoint, so a walk from the
   * span's far end stops at the first one that misses it.
   */
  *matches(source: RowSource, key: TreeKey, span: Span, now: number): Generator<Match> {
    const { period } = this;
    if (!period || period.partsOf) return yield* this.#allMatches(source, key, span);
    if (this.hasHiddenPeriod) {
      const stamped = { lower: [...key, null, span.from], lowerExclusive: true, upper: [...key, null] };
      yield* this.#walk(source, stamped, false, span, now);
    }
    yield* this.#walk(
      source,
      { lower: key, upper: [...key, span.to], upperExclusive: true },
      true,
      span,
      now,
    );
  }

  *#walk(source: RowSource, range: KeyRange, reverse: boolean, span: Span, now: number): Generator<Match> {
    for (const entry of source.probe(this.tree as TreeId, range, reverse)) {
      const match = this.#resolve(source, entry, now);
      if (overlaps(match, span)) yield match;
      else if (match.pendingIn === undefined && this.#hidesNone(match, span)) return;
    }
  }

  /** Whether no version beyond this one can overlap the span, as one may among those that repeat in the past. */
  #hidesNone(match: Match, span: Span): boolean {
    const since = this.uniqueSince;
    return since === -Infinity || (Number(span.from) >= since && Number(match.to) > since);
  }

  #resolve(source: RowSource, entry: ProbedRow, now: number): Match {
    const width = this.elements.length;
    const [from, to] = [entry.row[width] as Key | null, entry.row[width + 1] as Key | null];
    const rowId = entry.row[width + 2] as number;
    let { pendingIn } = entry;
    if (from !== null && to !== null) return { rowId, from, to, pendingIn };
    const versions = versionsOf(source, this.layout.table.tree, rowId);
    pendingIn ??= versions.find((version) => version.pendingIn !== undefined)?.pendingIn;
    if (pendingIn !== undefined) return { rowId, from: from ?? -Infinity, to: to ?? Infinity, pendingIn };
    const stamp = versions[0].systemFrom ?? now;
    return { rowId, from: from ?? stamp, to: to ?? stamp, pendingIn };
  }

  *#allMatches(source: RowSource, key: TreeKey, span: Span): Generator<Match> {
    for (const { row, pendingIn } of source.probe(this.tree as TreeId, { lower: key, upper: key })) {
      const rowId = row[entryWidth(this.definition) - 1] as number;
      if (!this.period) {
        yield { rowId, from: ALL_TIME.from, to: ALL_TIME.to, pendingIn };
        continue;
      }
      for (const version of versionsOf(source, this.layout.table.tree, rowId)) {
        for (const part of this.period.partsOf?.(version.row) ?? []) {
          if (overlaps(part, span)) yield { ...part, rowId, pendingIn: pendingIn ?? version.pendingIn };
        }
      }
    }
  }
}

function compileElement(compilation: Compilation, layout: RowLayout, element: IndexElement): Element {
  if ('column' in element) {
    const { name, sqlType, slot } = layout.column(element.column);
    return { name: quoteIdentifier(name), type: sqlType, source: slot };
  }
  const source = compileOverTable(compilation, layout.table, element.expression, 'index');
  return { name: element.expression.text, type: source.type, source };
}
