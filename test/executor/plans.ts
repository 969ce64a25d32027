/** Runs hand-built plans over given rows, without a store, so that tests choose batch sizes and vector forms. */
import { isWait, Pacer, runTask } from '../../common/task.ts';
import { INT8 } from '../../common/types/index.ts';
import { Dictionary, rowAt } from '../../common/vector.ts';
import { readSource } from '../../executor/expressions/plan-cache.ts';
import { library } from '../../executor/functions/library.ts';
import { PlanCompiler } from '../../executor/compiler.ts';
import { standalone } from '../../executor/standalone.ts';

let lastId = 0;

export function column(type = INT8) {
  return { kind: 'column', id: ++lastId, name: `c${lastId}`, type };
}

export function period() {
  return { from: column(), to: column() };
}

function matching(signatures, args) {
  return signatures.find(
    ({ parameters }) =>
      parameters.length === args.length &&
      parameters.every((type, i) => type.kind === 'pseudo' || type.oid === args[i].type.oid),
  );
}

export function operator(symbol, ...args) {
  const signature = matching(library.operators(symbol), args);
  return { kind: 'call', signature, args, type: signature.returns };
}

export function aggregateCall(name, args, options = {}) {
  const signature = matching(library.functions(name), args);
  const type = signature.returns.kind === 'pseudo' ? (options.type ?? args[0].type) : signature.returns;
  return { output: column(type), signature, args, direct: [], distinct: false, order: [], ...options };
}

const sources = new Map();

/** An input with these rows, in batches of `batchRows`. Its columns take each form of vector in turn. */
export function input(columns, rows, batchRows = 50) {
  const id = ++lastId;
  sources.set(id, function* () {
    for (let start = 0, form = id; start < rows.length; start += batchRows) {
      const part = rows.slice(start, start + batchRows);
      const vectors = columns.map((_, i) =>
        vectorOf(
          part.map((row) => row[i]),
          form++ % 3,
        ),
      );
      form++;
      yield { length: part.length, columns: vectors };
    }
  });
  return { kind: 'read', id, name: 'input', columns, positions: columns.map((_, i) => i) };
}

function vectorOf(values, form) {
  if (form === 0) {
    const entries = [...new Set(values)];
    const codes = new Map(entries.map((entry, code) => [entry, code]));
    return new Dictionary(
      Int32Array.from(values, (value) => codes.get(value)),
      entries,
    );
  }
  const packs = values.every(
    (value) => value === null || (typeof value === 'number' && !Number.isNaN(value)),
  );
  return form === 1 && packs ? Float64Array.from(values, (value) => value ?? NaN) : values;
}

export async function rowsOf(plan, settings = {}) {
  const session = {
    pacer: new Pacer(),
    sessionState: (State) => new State(),
    setting: (name) => settings[name] ?? '1GB',
    transaction: { openView: () => ({ stamp: 0, release() {} }) },
  };
  session.pacer.start();
  const { compiler, withRun } = standalone(session, new PlanCompiler(session));
  const rows = [];
  await runTask(
    withRun(function* (run) {
      for (const [id, source] of sources) readSource(id).set(run, source);
      sources.clear();
      for (const item of compiler.operator(plan)(run)) {
        if (isWait(item)) yield item;
        else if (item.length === 0) throw new Error('an operator gave an empty batch');
        else for (let row = 0; row < item.length; row++) rows.push(rowAt(item, row));
      }
    }),
  );
  return rows;
}

/** Rows as a bag, for comparing. */
export function bag(rows) {
  const show = (value) => JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}n` : part));
  return rows
    .map((row) => row.map((value) => (typeof value === 'object' ? show(value) : String(value))).join(' '))
    .sort();
}
