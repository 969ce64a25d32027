/** What a restore makes of each tree, so that the store is as it was at one instant. */
import type { SchemaObject, Table } from '../schema/objects.ts';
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
}

export function formatStamp(stamp: Stamp): string {
  const micros = ((stamp % 1000) + 1000) % 1000;
  const iso = new Date(Date.UTC(2000, 0, 1) + (stamp - micros) / 1000).toISOString();
  return `${iso.slice(0, -1)}${String(micros).padStart(3, '0')}Z`;
}

export function planRestore(header: Header, instant: Stamp): RestorePlan {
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
  for (const object of objects) {
    if (object.kind === 'index' && object.regionTree !== undefined)
      trees.set(
        object.regionTree,
        planGrtree(dumped.get(object.regionTree), object.regionTree, instant, header),
      );
    if ((object.kind !== 'table' && object.kind !== 'index') || object.tree === undefined) continue;
    const table = object.kind === 'table' ? object : (tables.get(object.table) as Table);
    const tree = dumped.get(object.tree);
    const refusal = `cannot restore to that time: ${object.kind} "${object.name}"`;
    if (!tree) throw new Error(`${refusal} was dropped or rebuilt afterwards; use an earlier dump`);
    if (instant < header.stamp && table.versioned && (!tree.keepsHistory || tree.horizon > instant)) {
      throw new Error(`${refusal} has no history before ${formatStamp(tree.horizon)}`);
    }
    const keepsHistory = table.versioned;
    trees.set(tree.tree, {
      ...tree,
      keepsHistory,
      rows: keepsHistory ? 'of the instant' : 'of the dump',
      table: object === table ? table : undefined,
    });
  }
  const unversioned = instant < header.stamp ? [...tables.values()].filter((table) => !table.versioned) : [];
  return { instant, objects, trees, unversioned: unversioned.map(({ name }) => name) };
}

/** A grtree has no past, so for an earlier instant it is left empty, and the server builds it when it starts. */
function planGrtree(dumped: DumpedTree | undefined, tree: TreeId, instant: Stamp, header: Header): TreePlan {
  if (dumped && instant === header.stamp) return { ...dumped, rows: 'of the dump', table: undefined };
  return {
    tree,
    keyWidth: 1,
    keepsHistory: false,
    createdAt: instant,
    horizon: -Infinity,
    nextRowId: 1,
    rows: 'none',
    table: undefined,
  };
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
