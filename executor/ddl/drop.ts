/** DROP, with everything that depends on what is dropped. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { DropStmt, Node } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { periodColumnNumbers } from '../../storage/schema/columns.ts';
import {
  type Address,
  dependenciesOf,
  type Dependency,
  dependentsOf,
} from '../../storage/schema/dependencies.ts';
import type { SchemaObject, Table } from '../../storage/schema/objects.ts';
import type { Transaction } from '../../storage/store.ts';
import { kindName } from '../catalog/kinds.ts';
import { describeAddress } from '../catalog/names.ts';
import { owns, requireOwner } from '../catalog/privileges.ts';
import { hasPendingChecks } from '../write/maintenance.ts';
import { unmark } from '../views/marks.ts';
import { objectNamed, RELATION_TYPES, relationNamed, requireRelationType, unlessMissing } from './lookup.ts';
import { retireFormerTypes } from './retired-types.ts';
import type { SchemaChange } from './schema-change.ts';
import { SequenceStates } from './sequence-states.ts';
import { itemsOf, objectTypeWords, stringsOf } from './syntax.ts';
import { requireUnusedRowType } from './type-uses.ts';

const keyOf = ({ oid, column, isDefault }: Address): string => `${oid}/${column ?? ''}/${isDefault ?? ''}`;

export interface DropPlan {
  readonly doomed: readonly Address[];
  /** For each object that only CASCADE would drop, why. */
  readonly cascades: readonly Dependency[];
}

export function planDrop(catalog: Catalog, targets: readonly Address[]): DropPlan {
  const doomed = new Map(targets.map((target) => [keyOf(target), target]));
  const implied = new Set(doomed.keys());
  const reasons: Dependency[] = [];
  for (const address of doomed.values()) {
    for (const dependency of dependentsOf(catalog, address)) {
      const key = keyOf(dependency.dependent);
      if (dependency.type !== 'normal') implied.add(key);
      if (doomed.has(key)) continue;
      doomed.set(key, dependency.dependent);
      reasons.push({ ...dependency, referenced: address });
    }
  }
  const isWithinAnother = ({ oid, column, isDefault }: Address): boolean =>
    (column !== undefined && doomed.has(keyOf({ oid }))) ||
    (isDefault === true && doomed.has(keyOf({ oid, column })));
  return {
    doomed: [...doomed.values()].filter((address) => !isWithinAnother(address)),
    cascades: reasons.filter(
      ({ dependent }) => !implied.has(keyOf(dependent)) && !isWithinAnother(dependent),
    ),
  };
}

function refuseInternalTarget(change: SchemaChange, target: Address, plan: DropPlan): void {
  const object = change.catalog.find(target.oid);
  if (!object || target.column !== undefined) return;
  const whole = dependenciesOf(change.catalog, object).find(({ type }) => type === 'internal')?.referenced;
  if (!whole || plan.doomed.some(({ oid }) => oid === whole.oid)) return;
  const [part, owner] = [target, whole].map((address) => describeAddress(change.env, address));
  throw new SqlError('2BP01', `cannot drop ${part} because ${owner} requires it`, {
    hint: `You can drop ${owner} instead.`,
  });
}

function reportCascades(
  change: SchemaChange,
  targets: readonly Address[],
  plan: DropPlan,
  cascade: boolean,
): void {
  if (plan.cascades.length === 0) return;
  const describe = (address: Address): string => describeAddress(change.env, address);
  if (!cascade) {
    const message =
      targets.length === 1
        ? `cannot drop ${describe(targets[0])} because other objects depend on it`
        : 'cannot drop desired object(s) because other objects depend on them';
    throw new SqlError('2BP01', message, {
      detail: plan.cascades
        .map(({ dependent, referenced }) => `${describe(dependent)} depends on ${describe(referenced)}`)
        .join('\n'),
      hint: 'Use DROP ... CASCADE to drop the dependent objects too.',
    });
  }
  const lines = plan.cascades.map(({ dependent }) => `drop cascades to ${describe(dependent)}`);
  if (lines.length === 1) change.notice(lines[0]);
  else change.notice(`drop cascades to ${lines.length} other objects`, '00000', { detail: lines.join('\n') });
}

/** The column's values stay in the versions that hold them, but nothing reads its slots again. */
function withoutPart(table: Table, { column: number, isDefault }: Address): Table {
  if (isDefault) {
    const columns = table.columns.map((column) =>
      column.number === number ? { ...column, default: undefined } : column,
    );
    return { ...table, columns };
  }
  const endsPeriod = periodColumnNumbers(table, 'valid time').some((bound) => bound === number);
  return {
    ...table,
    columns: table.columns.filter((column) => column.number !== number),
    validTime: endsPeriod ? undefined : table.validTime,
  };
}

/** Removes objects with their trees, and parts of tables, without regard to what depends on them. */
export function removeAddresses(transaction: Transaction, addresses: readonly Address[]): void {
  const { catalog } = transaction;
  for (const address of addresses) {
    const object = catalog.find(address.oid);
    if (address.column !== undefined) {
      transaction.putObject(withoutPart(transaction.catalog.get('table', address.oid), address));
      continue;
    }
    if ((object?.kind === 'table' || object?.kind === 'index') && object.tree !== undefined) {
      transaction.dropTree(object.tree);
    }
    if (object?.kind === 'index' && object.regionTree !== undefined) transaction.dropTree(object.regionTree);
    if (object?.kind === 'table' && object.materialized) unmark(transaction, object);
    transaction.dropObject(address.oid);
  }
  retireFormerTypes(transaction, catalog);
}

export function requireNoPendingChecks(change: SchemaChange, table: Table, command: string): void {
  if (hasPendingChecks(change.session, table)) {
    throw new SqlError('55006', `cannot ${command} "${table.name}" because it has pending trigger events`);
  }
}

function applyDrop(change: SchemaChange, plan: DropPlan): void {
  const { catalog, transaction } = change;
  for (const address of plan.doomed) {
    const object = catalog.find(address.oid);
    if (object?.kind === 'table' && address.column === undefined)
      requireNoPendingChecks(change, object, 'DROP TABLE');
    if (object?.kind === 'sequence') change.session.transactionState(SequenceStates).track(object);
  }
  removeAddresses(transaction, plan.doomed);
  for (const { oid, column, isDefault } of plan.doomed) {
    if (column !== undefined && !isDefault) requireUnusedRowType(change.catalog, change.table(oid));
  }
}

/** Drops objects or columns that the caller has locked, and may drop. */
export function* dropAddresses(
  change: SchemaChange,
  targets: readonly Address[],
  cascade: boolean,
): Task<void> {
  for (;;) {
    const { catalog } = change;
    const plan = planDrop(catalog, targets);
    for (const { oid } of plan.doomed) {
      const object = catalog.find(oid);
      if (object) yield* change.lockObject(object, 'access exclusive');
    }
    if (change.catalog !== catalog) continue;
    for (const target of targets) refuseInternalTarget(change, target, plan);
    reportCascades(change, targets, plan, cascade);
    return applyDrop(change, plan);
  }
}

function objectToDrop(change: SchemaChange, type: DropStmt['removeType'], name: Node): SchemaObject {
  const object = RELATION_TYPES.has(type)
    ? relationNamed(change, stringsOf(itemsOf(name)), objectTypeWords(type).toLowerCase())
    : objectNamed(change, type, name);
  const kind = kindName(object);
  requireRelationType(
    object,
    type,
    `Use DROP ${kind.toUpperCase()} to remove ${kind === 'index' ? 'an' : 'a'} ${kind}.`,
  );
  const schema = change.catalog.find(object.parent);
  const ownsSchema = schema?.kind === 'schema' && owns(change.catalog, change.session.currentRole, schema);
  if (!ownsSchema) requireOwner(change.session, object);
  return object;
}

export function* drop(change: SchemaChange, node: DropStmt): Task<void> {
  if (node.concurrent) change.requireNoTransactionBlock('DROP INDEX CONCURRENTLY');
  const targets: Address[] = [];
  for (const name of node.objects ?? []) {
    const object = yield* change.locked('access exclusive', () =>
      unlessMissing(change, node.missing_ok, () => objectToDrop(change, node.removeType, name)),
    );
    if (object) targets.push({ oid: object.oid });
  }
  yield* dropAddresses(change, targets, node.behavior === 'DROP_CASCADE');
}
