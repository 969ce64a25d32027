/** Compares a grtree with every version that its table keeps. */
import { isWait, type Task } from '../../common/task.ts';
import type { TreeId } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { TableIndex } from '../write/table/table-index.ts';
import { entryMaker, versionsIn } from './entries.ts';
import { type Entry, everywhere } from './region.ts';
import { MissingNode, NodeReader, readHeader, rowsIn } from './stored-nodes.ts';
import { findPath, type NodeSource } from './tree.ts';

export function* checkRegions(
  { session, view }: Run,
  { layout: { table }, definition }: TableIndex,
): Task<string[]> {
  const rows = rowsIn(view, definition.regionTree as TreeId);
  const header = readHeader(rows);
  if (!header) return [];
  const [nodes, maker] = [new NodeReader(rows), entryMaker(table, definition)];
  const { horizon } = session.transaction.treeInfo(table.tree);
  let [found, missing, entries] = [0, 0, 0];
  try {
    for (const version of versionsIn(view, table.tree, maker.slots)) {
      if (isWait(version)) yield version;
      else if (
        findPath(
          nodes,
          version.systemTo === null ? header.currentRoot : header.archiveRoot,
          maker.entryOf(version),
        )
      )
        found++;
      else missing++;
    }
    for (const root of [header.currentRoot, header.archiveRoot])
      for (const { systemTo } of entriesUnder(nodes, everywhere(root)))
        entries += Number(systemTo >= horizon);
  } catch (error) {
    if (error instanceof MissingNode) return ['lacks some of its nodes'];
    throw error;
  }
  return [
    ...(missing > 0 ? [`lacks the entries of ${missing} versions`] : []),
    ...(entries > found ? [`has ${entries - found} entries that match no version`] : []),
  ];
}

function* entriesUnder(nodes: NodeSource, bound: Entry): Generator<Entry> {
  const { level, entries } = nodes.read(bound.id);
  if (level === 0) yield* entries;
  else for (const child of entries) yield* entriesUnder(nodes, child);
}
