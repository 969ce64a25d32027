import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { batchOf } from '../../common/vector.ts';
import { planStoredExpression } from '../../planner/stored.ts';
import type {
  AlterDomainStmt,
  Constraint as ConstraintNode,
  CreateDomainStmt,
  Node,
} from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type {
  Constraint,
  Oid,
  Table,
  TableColumn,
  TypeDefinition,
  UserType,
} from '../../storage/schema/objects.ts';
import { dropAddresses } from './drop.ts';
import { domainNamed, owned, unlessMissing } from './lookup.ts';
import { chooseConstraintName, placeFor } from './naming.ts';
import type { SchemaChange } from './schema-change.ts';
import { checkCollation, nodeOf, nodesOf, refuseClauses, stringsOf } from './syntax.ts';
import { storableType, storeDefault } from './table/columns.ts';
import { newConstraint } from './table/constraint-basics.ts';
import { computationOf, currentValue, forCurrentVersions } from './table/rewrite.ts';
import { columnsHolding } from './type-uses.ts';
import { defineType } from './types.ts';

type DomainDefinition = Extract<TypeDefinition, { form: 'domain' }>;

const definitionOf = (domain: UserType): DomainDefinition => domain.definition as DomainDefinition;

function readCheck(change: SchemaChange, domain: UserType, node: ConstraintNode): Constraint {
  if (node.contype !== 'CONSTR_CHECK' || !node.raw_expr) {
    throw new SqlError('42601', 'a domain can only have a default, NOT NULL and CHECK constraints', {
      location: node.location,
    });
  }
  refuseClauses({ 'a statement modifier on a domain constraint': node.modifier });
  const valueType = definitionOf(domain).base;
  const condition = change.store(change.text(node.raw_expr), {
    purpose: 'check',
    valueType,
  }).stored;
  const name = node.conname ?? chooseConstraintName(change.catalog, domain, [], 'check');
  return newConstraint(change, domain, name, { type: 'check', condition }, node);
}

export function* createDomain(change: SchemaChange, node: CreateDomainStmt): Task<void> {
  const place = yield* placeFor(change, stringsOf(node.domainname));
  checkCollation(node.collClause?.collname);
  const base = storableType(change, node.typeName ?? {}, 'VALUE');
  const clauses = nodesOf('Constraint', node.constraints);
  const ofType = (type: string): ConstraintNode[] =>
    clauses.filter(({ contype }) => contype === `CONSTR_${type}`);
  const [defaults, notNulls, nulls] = ['DEFAULT', 'NOTNULL', 'NULL'].map(ofType);
  if (defaults.length > 1) throw new SqlError('42601', 'multiple default expressions');
  if (notNulls.length > 0 && nulls.length > 0)
    throw new SqlError('42601', 'conflicting NULL/NOT NULL constraints');
  const expression = defaults[0]?.raw_expr;
  const domain = yield* defineType(change, place, {
    form: 'domain',
    base,
    notNull: notNulls.length > 0,
    default: expression && storeDefault(change, change.text(expression), { name: place.name, type: base }),
  });
  for (const clause of clauses) {
    if (![...defaults, ...notNulls, ...nulls].includes(clause))
      yield* change.save(readCheck(change, domain, clause));
  }
}

function isDomainOver(catalog: Catalog, type: Oid, domain: Oid): boolean {
  if (type === domain) return true;
  const object = catalog.find(type);
  return (
    object?.kind === 'type' &&
    object.definition.form === 'domain' &&
    isDomainOver(catalog, object.definition.base.oid, domain)
  );
}

/** Passes the current values of every column of the domain, with writers kept out. */
function* forStoredValues(
  change: SchemaChange,
  domain: UserType,
  visit: (values: Value[], subject: string) => Task<void> | void,
): Task<void> {
  let holders: { table: Table; column: TableColumn }[];
  let catalog: Catalog;
  do {
    catalog = change.catalog;
    holders = columnsHolding(catalog, domain.oid);
    for (const { table } of holders) yield* change.lock(table.oid, 'share');
  } while (catalog !== change.catalog);
  for (const { table, column } of holders) {
    if (!isDomainOver(catalog, column.type.oid, domain.oid)) {
      throw new SqlError(
        '0A000',
        `cannot alter type "${domain.name}" because column "${table.name}.${column.name}" uses it`,
      );
    }
    yield* forCurrentVersions(change, table, (versions) =>
      visit(
        versions.map((version) => currentValue(version, column)),
        `column "${column.name}" of table "${table.name}"`,
      ),
    );
  }
}

function* validateCheck(change: SchemaChange, domain: UserType, { rule }: Constraint): Task<void> {
  if (rule.type !== 'check') return;
  const valueType = definitionOf(domain).base;
  const test = computationOf(
    change.session,
    planStoredExpression(change.env, rule.condition, { purpose: 'check', valueType }),
  );
  yield* forStoredValues(change, domain, function* (values, subject) {
    const results = yield* test(
      batchOf(
        values.map((value) => [value]),
        1,
      ),
    );
    if (results.includes(false))
      throw new SqlError('23514', `${subject} contains values that violate the new constraint`);
  });
}

function* redefine(change: SchemaChange, domain: UserType, changes: Partial<DomainDefinition>): Task<void> {
  if (changes.notNull) {
    yield* forStoredValues(change, domain, (values, subject) => {
      if (values.includes(null)) throw new SqlError('23502', `${subject} contains null values`);
    });
  }
  yield* change.save<UserType>({ ...domain, definition: { ...definitionOf(domain), ...changes } });
}

function* addConstraint(change: SchemaChange, domain: UserType, definition: Node | undefined): Task<void> {
  const node = nodeOf('Constraint', definition) ?? {};
  if (node.contype === 'CONSTR_NOTNULL') return yield* redefine(change, domain, { notNull: true });
  const constraint = yield* change.save(readCheck(change, domain, node));
  if (constraint.validated) yield* validateCheck(change, domain, constraint);
}

export function* alterDomain(change: SchemaChange, node: AlterDomainStmt): Task<void> {
  const domain = yield* change.locked('access exclusive', () =>
    owned(change, domainNamed(change, { names: node.typeName })),
  );
  const named = (): Constraint => {
    const constraint = change.catalog.named('constraint', domain.oid, node.name ?? '');
    if (!constraint)
      throw new SqlError('42704', `constraint "${node.name}" of domain "${domain.name}" does not exist`);
    return constraint;
  };
  switch (node.subtype) {
    case 'T':
      return yield* redefine(change, domain, {
        default:
          node.def &&
          storeDefault(change, change.text(node.def), { name: domain.name, type: definitionOf(domain).base }),
      });
    case 'N':
    case 'O':
      return yield* redefine(change, domain, { notNull: node.subtype === 'O' });
    case 'C':
      return yield* addConstraint(change, domain, node.def);
    case 'X': {
      const constraint = unlessMissing(change, node.missing_ok, named);
      return yield* dropAddresses(change, constraint ? [{ oid: constraint.oid }] : [], false);
    }
    default:
      return yield* validateCheck(change, domain, yield* change.save({ ...named(), validated: true }));
  }
}
