/** What a restore makes of each tree, so that the store is as it was at one instant. */
import type { Index, SchemaObject, Table } from '../schema/objects.ts';
import { FIRST_USER_TREE, type Stamp, type TreeId } from '../store.ts';
import type { DumpedTree, Header } from './frames.ts';

export interface TreePlan extends DumpedTree {
  /** Which rows it gets. Those of the dump's own time stand in where it kept no history at the instant. */
  readonly rows: 'of the instant' | 'of the dump' | 'none';
  /** For a table's own tree: its definition, which later ALTERs may have outgrown. */
  readonly table: Table | undefined;
}

export interface RestorePlan {
  readonly instant: Stamp;
  readonly objects: readonly SchemaObject[];
  readonly trees: ReadonlyMap<TreeId, TreePlan>;
  /** The names of the tables that are restored with later rows. */
  readonly unversioned: readonly string[];
  /** The names of those that are restored empty, as was asked. */
  readonly emptied: readonly string[];
  /** Indexes and materialized views that the dump lacks. They are left empty: the store is not whole until they are rebuilt. */
  readonly lost: readonly (Index | Table)[];
}

export function formatStamp(stamp: Stamp): string {
  const micros = ((stamp % 1000) + 1000) % 1000;
  const iso = new Date(Date.UTC(2000, 0, 1) + (stamp - micros) / 1000).toISOString();
  return `${iso.slice(0, -1)}${String(micros).padStart(3, '0')}Z`;
}

/** `mayBeEmpty` names the tables to do without, should the dump not have them as they were. */
export function planRestore(header: Header, instant: Stamp, mayBeEmpty: readonly string[]): RestorePlan {
  if (instant > header.stamp) throw new Error(`the dump ends earlier, at ${formatStamp(header.stamp)}`);
  const objects = objectsAt(header, instant);
  if (objects.length === 0) throw new Error('the dumped store did not exist yet at that time');
  const dumped = new Map(header.trees.map((tree) => [tree.tree, tree]));
  const tables = new Map(
    objects.filter((object) => object.kind === 'table').map((table) => [table.oid, table]),
  );
  const trees = new Map<TreeId, TreePlan>();
  for (const tree of header.trees) {
    if (tree.tree < FIRST_USER_TREE)
      trees.set(tree.tree, { ...tree, rows: 'of the instant', table: undefined });
  }
  const lost: (Index | Table)[] = [];
  const emptied: Table[] = [];
  for (const table of tables.values()) {
    const gap = gapIn(dumped.get(table.tree), table, instant, header);
    if (gap && !table.materialized && !mayBeEmpty.includes(table.name)) {
      throw new Error(
        `cannot restore to that time: table "${table.name}" ${gap}; use an earlier dump, or name it in --empty`,
      );
    }
    if (gap) (table.materialized ? lost : emptied).push(table);
    trees.set(
      table.tree,
      gap
        ? emptyTree(table.tree, table.versioned, instant)
        : { ...keptTree(dumped.get(table.tree)!, table), table },
    );
  }
  for (const index of objects.filter((object) => object.kind === 'index')) {
    const { tree, regionTree } = index;
    if (regionTree !== undefined)
      trees.set(regionTree, planGrtree(dumped.get(regionTree), regionTree, instant, header));
    if (tree === undefined) continue;
    const table = tables.get(index.table)!;
    const isLost = trees.get(table.tree)!.rows === 'none' || gapIn(dumped.get(tree), table, instant, header);
    if (isLost) lost.push(index);
    trees.set(tree, isLost ? emptyTree(tree, false, instant) : keptTree(dumped.get(tree)!, table));
  }
  const later = [...tables.values()].filter(
    ({ tree }) => instant < header.stamp && trees.get(tree)!.rows === 'of the dump',
  );
  const namesOf = (some: readonly Table[]): string[] => some.map(({ name }) => name);
  return { instant, objects, trees, lost, unversioned: namesOf(later), emptied: namesOf(emptied) };
}

/** Why the dump cannot give a table's tree, or its index's, as it was. */
function gapIn(
  tree: DumpedTree | undefined,
  table: Table,
  instant: Stamp,
  header: Header,
): string | undefined {
  if (!tree) return 'was dropped afterwards';
  if (instant < header.stamp && table.versioned && (!tree.keepsHistory || tree.horizon > instant))
    return `has no history before ${formatStamp(tree.horizon)}`;
  return undefined;
}

function keptTree(tree: DumpedTree, { versioned }: Table): TreePlan {
  return {
    ...tree,
    keepsHistory: versioned,
    rows: versioned ? 'of the instant' : 'of the dump',
    table: undefined,
  };
}

function emptyTree(tree: TreeId, keepsHistory: boolean, instant: Stamp): TreePlan {
  const horizon = keepsHistory ? instant : -Infinity;
  return {
    tree,
    keyWidth: 1,
    keepsHistory,
    createdAt: instant,
    horizon,
    nextRowId: 1,
    rows: 'none',
    table: undefined,
  };
}

/** A grtree has no past, so for an earlier instant it is left empty, and the server builds it when it starts. */
function planGrtree(dumped: DumpedTree | undefined, tree: TreeId, instant: Stamp, header: Header): TreePlan {
  if (dumped && instant === header.stamp) return { ...dumped, rows: 'of the dump', table: undefined };
  return emptyTree(tree, false, instant);
}

/** A sequence keeps its latest state, so that it repeats no value. */
function objectsAt({ definitions }: Header, instant: Stamp): SchemaObject[] {
  const latest = new Map(
    definitions.filter(([, , to]) => to === null).map(([object]) => [object.oid, object]),
  );
  return definitions
    .filter(([, from, to]) => from <= instant && (to === null || to > instant))
    .map(([object]) => {
      const later = latest.get(object.oid);
      return object.kind === 'sequence' && later?.kind === 'sequence'
        ? { ...object, state: later.state }
        : object;
    });
}
