/** Everything about writing a table that can be worked out ahead, kept while the catalog stays the same. */
import type { PlanningEnvironment } from '../../planner/environment.ts';
import type { Constraint, Index, Oid, Table } from '../../storage/schema/objects.ts';
import { treeOfIndex } from '../../storage/schema/objects.ts';
import type { AccessMethod } from '../indexes/access-method.ts';
import { accessMethodOf } from '../indexes/methods.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { assertionsOver } from './constraints/assertions.ts';
import { UniqueRule } from './constraints/conflicts.ts';
import type { ConflictRule } from './constraints/conflicts.ts';
import { ExclusionRule } from './constraints/exclusion.ts';
import { ForeignKey } from './constraints/foreign-key.ts';
import type { ForeignKeyRule } from './constraints/foreign-key.ts';
import { RowRules } from './constraints/row-rules.ts';
import { ColumnDefault } from './table/defaults.ts';
import type { Compilation } from './table/expressions.ts';
import { RowLayout } from './table/layout.ts';
import type { TypedColumn } from './table/layout.ts';
import { validTimeOf } from './table/periods.ts';
import type { PeriodAccess } from './table/periods.ts';
import { TableIndex } from './table/table-index.ts';
import { TableTriggers } from './table/triggers.ts';

export interface GuardedIndex {
  readonly index: TableIndex;
  readonly method: AccessMethod;
  readonly rule: ConflictRule | undefined;
}

const compilations = new WeakMap<PlanningEnvironment, WriteCatalog>();

export function writeCatalog(session: Session): WriteCatalog {
  const env = session.planning();
  let catalog = compilations.get(env);
  if (!catalog) compilations.set(env, (catalog = new WriteCatalog(env, standalone(session).compiler)));
  return catalog;
}

/** Compiles each object of one catalog state at its first use. */
class WriteCatalog implements Compilation {
  readonly #layouts = new Map<Oid, RowLayout>();
  readonly #indexes = new Map<Oid, GuardedIndex>();
  readonly #foreignKeys = new Map<Oid, ForeignKey>();
  readonly #targets = new Map<Oid, WriteTarget>();

  constructor(
    readonly env: PlanningEnvironment,
    readonly compiler: Compilation['compiler'],
  ) {}

  layout(table: Oid): RowLayout {
    return remember(
      this.#layouts,
      table,
      () => new RowLayout(this.env.catalog.get('table', table), this.env),
    );
  }

  target(table: Oid): WriteTarget {
    return (
      this.#targets.get(table) ??
      remember(this.#targets, table, () => new WriteTarget(this, this.layout(table)))
    );
  }

  index(oid: Oid): GuardedIndex {
    return remember(this.#indexes, oid, () => this.#compileIndex(this.env.catalog.get('index', oid)));
  }

  foreignKey(oid: Oid): ForeignKey {
    return remember(this.#foreignKeys, oid, () => {
      const constraint = this.env.catalog.get('constraint', oid);
      const { index } = this.index((constraint.rule as ForeignKeyRule).referencedIndex);
      return new ForeignKey(this, constraint, this.layout(constraint.parent), index);
    });
  }

  foreignKeys(test: (constraint: Constraint, rule: ForeignKeyRule) => boolean): ForeignKey[] {
    const found: Oid[] = [];
    for (const object of this.env.catalog.all()) {
      if (object.kind !== 'constraint' || object.rule.type !== 'foreign key') continue;
      if (test(object, object.rule)) found.push(object.oid);
    }
    return found.sort((a, b) => a - b).map((oid) => this.foreignKey(oid));
  }

  #compileIndex(definition: Index): GuardedIndex {
    const index = new TableIndex(this, this.layout(definition.table), definition);
    const method = accessMethodOf(definition);
    const constraint = this.env.catalog
      .children('constraint', definition.table)
      .find(({ rule }) => 'index' in rule && rule.index === definition.oid);
    if (constraint?.rule.type === 'exclusion') {
      return { index, method, rule: new ExclusionRule(this, index, constraint, constraint.rule.operators) };
    }
    return { index, method, rule: definition.unique ? new UniqueRule(index, constraint) : undefined };
  }
}

function remember<T>(known: Map<Oid, T>, oid: Oid, make: () => T): T {
  let value = known.get(oid);
  if (!value) known.set(oid, (value = make()));
  return value;
}

export class WriteTarget {
  readonly table: Table;
  readonly period: PeriodAccess | undefined;
  readonly rules: RowRules;
  readonly triggers: TableTriggers;
  readonly indexes: readonly GuardedIndex[];
  readonly primaryKey: TableIndex | undefined;
  /** The indexes that a foreign key could refer to. */
  readonly keys: readonly TableIndex[];

  /** The foreign keys of which it is the child, and the parent. */
  readonly references: readonly ForeignKey[];
  readonly referencedBy: readonly ForeignKey[];
  /** Whether a change has consequences beyond its row's indexes, triggers aside. */
  readonly isEntangled: boolean;
  readonly assertions: readonly Oid[];
  readonly #defaults = new Map<number, ColumnDefault>();

  constructor(
    readonly catalog: WriteCatalog,
    readonly layout: RowLayout,
  ) {
    const { oid } = (this.table = layout.table);
    this.period = validTimeOf(layout);
    this.rules = new RowRules(catalog, layout);
    this.triggers = new TableTriggers(catalog, layout);
    this.indexes = catalog.env.catalog
      .indexesOf(oid)
      .toSorted((a, b) => a.oid - b.oid)
      .map((index) => catalog.index(index.oid))
      .filter(({ index, rule }) => treeOfIndex(index.definition) !== undefined || rule);
    this.primaryKey = this.indexes.find(({ rule }) => rule?.constraint?.rule.type === 'primary key')?.index;
    this.keys = this.indexes

      .map(({ index }) => index)
      .filter(({ definition }) => definition.unique && !definition.predicate)
      .filter(({ elements }) => elements.every(({ source }) => typeof source === 'number'));

    this.references = catalog.foreignKeys((constraint) => constraint.parent === oid);
    this.referencedBy = catalog.foreignKeys((_, rule) => rule.referencedTable === oid);
    this.isEntangled = this.references.length + this.referencedBy.length > 0 || layout.hasHiddenPeriod;
    this.assertions = assertionsOver(catalog.env, oid);
  }

  defaultOf(column: TypedColumn): ColumnDefault {
    return remember(this.#defaults, column.number, () => new ColumnDefault(this.catalog, column));
  }
}
