import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { INT2, INT4, INT8 } from '../../common/types/index.ts';
import type { Int } from '../../common/values.ts';
import { rangeVarName } from '../../planner/names/relations.ts';
import { resolveTypeName, typeByOid } from '../../planner/names/types.ts';
import type { AlterSeqStmt, CreateSeqStmt, DefElem } from '../../planner/syntax/nodes.ts';
import type { Oid, Sequence } from '../../storage/schema/objects.ts';
import type { SequenceState } from '../../storage/store.ts';
import { sequenceStateOf } from '../catalog/sequence-relation.ts';
import { initialGrants } from './default-grants.ts';
import { asTable, owned, relationNamed, unlessMissing, wrongKind } from './lookup.ts';
import { placeForRelation } from './naming.ts';
import type { ObjectHeader, SchemaChange } from './schema-change.ts';
import { SequenceStates } from './sequence-states.ts';
import { itemsOf, nodeOf, optionFlag, optionsOf, optionText, stringsOf } from './syntax.ts';
import { columnNamed } from './table/column-lookup.ts';

export type SequenceOptions = ReadonlyMap<string, DefElem>;
type Parameters = Pick<Sequence, 'type' | 'start' | 'increment' | 'min' | 'max' | 'cache' | 'cycles'>;

const TYPE_LIMITS = new Map<Oid, readonly [Int, Int]>([
  [INT2.oid, [-32768, 32767]],
  [INT4.oid, [-2147483648, 2147483647]],
  [INT8.oid, [-(2n ** 63n), 2n ** 63n - 1n]],
]);

export function isSequenceType(type: Oid): boolean {
  return TYPE_LIMITS.has(type);
}

function limitsOf(type: Oid): readonly [Int, Int] {
  const limits = TYPE_LIMITS.get(type);
  if (!limits) throw new SqlError('22023', 'sequence type must be smallint, integer, or bigint');
  return limits;
}

function numberOf(change: SchemaChange, option: DefElem | undefined): Int | undefined {
  return option?.arg && (INT8.parse(optionText(option), change.session) as Int);
}

function requireWithin(what: string, value: Int, { min, max }: Parameters): void {
  if (value < min)
    throw new SqlError('22023', `${what} value (${value}) cannot be less than MINVALUE (${min})`);
  if (value > max)
    throw new SqlError('22023', `${what} value (${value}) cannot be greater than MAXVALUE (${max})`);
}

function checkParameters(change: SchemaChange, parameters: Parameters): Parameters {
  const { type, increment, min, max, cache, start } = parameters;
  const [lowest, highest] = limitsOf(type);
  if (increment === 0) throw new SqlError('22023', 'INCREMENT must not be zero');
  for (const [name, value] of Object.entries({ MAXVALUE: max, MINVALUE: min })) {
    if (value >= lowest && value <= highest) continue;
    const { displayName } = typeByOid(change.catalog, type);
    throw new SqlError('22023', `${name} (${value}) is out of range for sequence data type ${displayName}`);
  }
  if (min >= max) throw new SqlError('22023', `MINVALUE (${min}) must be less than MAXVALUE (${max})`);
  requireWithin('START', start, parameters);
  if (cache <= 0) throw new SqlError('22023', `CACHE (${cache}) must be greater than zero`);
  return parameters;
}

/** A limit that was its old type's own follows a change of type. */
function parametersFrom(
  change: SchemaChange,
  options: SequenceOptions,
  fallbackType: Oid,
  old?: Parameters,
): Parameters {
  const given = (name: string): Int | undefined => numberOf(change, options.get(name));
  const typeName = nodeOf('TypeName', options.get('as')?.arg);
  const type = typeName ? resolveTypeName(change.env, typeName).type.oid : fallbackType;
  const increment = given('increment') ?? old?.increment ?? 1;
  const limit = (name: string, side: 0 | 1, previous: Int | undefined, usual: Int): Int => {
    if (options.has(name) || !old || previous === undefined) return given(name) ?? usual;
    return previous === limitsOf(old.type)[side] ? limitsOf(type)[side] : previous;
  };
  const min = limit('minvalue', 0, old?.min, increment > 0 ? 1 : limitsOf(type)[0]);
  const max = limit('maxvalue', 1, old?.max, increment > 0 ? limitsOf(type)[1] : -1);
  const cycle = options.get('cycle');
  return checkParameters(change, {
    type,
    increment,
    min,
    max,
    start: given('start') ?? old?.start ?? (increment > 0 ? min : max),
    cache: given('cache') ?? old?.cache ?? 1,
    cycles: cycle ? optionFlag(cycle) : (old?.cycles ?? false),
  });
}

export function withNewState(change: SchemaChange, sequence: Sequence, state: SequenceState): Sequence {
  const renewed = { ...sequence, state: change.transaction.allocateOid() };
  change.session.store.setSequenceState(renewed.state, state);
  change.session.transactionState(SequenceStates).track(renewed);
  return renewed;
}

/** The old state stays until the commit, so that a restart can be rolled back. */
export function restarted(change: SchemaChange, sequence: Sequence, value: Int = sequence.start): Sequence {
  requireWithin('RESTART', value, sequence);
  change.session.transactionState(SequenceStates).track(sequence);
  return withNewState(change, sequence, { last: value, called: false });
}

export function newSequence(
  change: SchemaChange,
  header: ObjectHeader,
  options: SequenceOptions,
  type: Oid,
): Sequence {
  const parameters = parametersFrom(change, options, type);
  const grants = initialGrants(change, 'sequence', header);
  const sequence: Sequence = { ...header, kind: 'sequence', ...parameters, grants, state: 0 };
  const first = numberOf(change, options.get('restart')) ?? parameters.start;
  requireWithin('RESTART', first, parameters);
  return withNewState(change, sequence, { last: first, called: false });
}

export function alteredSequence(
  change: SchemaChange,
  old: Sequence,
  options: SequenceOptions,
  type: Oid = old.type,
): Sequence {
  const sequence = { ...old, ...parametersFrom(change, options, type, old) };
  if (options.has('restart')) return restarted(change, sequence, numberOf(change, options.get('restart')));
  requireWithin('RESTART', sequenceStateOf(change.session.store, old).last, sequence);
  return sequence;
}

function* withOwningColumn(
  change: SchemaChange,
  sequence: Sequence,
  options: SequenceOptions,
): Task<Sequence> {
  if (options.has('sequence_name')) throw new SqlError('42601', 'invalid sequence option SEQUENCE NAME');
  const option = options.get('owned_by');
  if (!option) return sequence;
  const previous = sequence.ownedBy && change.table(sequence.ownedBy.table);
  if (previous?.columns.some(({ identity }) => identity?.sequence === sequence.oid)) {
    throw new SqlError('0A000', 'cannot change ownership of identity sequence', {
      detail: `Sequence "${sequence.name}" is linked to table "${previous.name}".`,
    });
  }
  const parts = stringsOf(itemsOf(option.arg));
  if (parts.length === 1) {
    if (parts[0] === 'none') return { ...sequence, ownedBy: undefined };
    throw new SqlError('42601', 'invalid OWNED BY option', {
      hint: 'Specify OWNED BY table.column or OWNED BY NONE.',
    });
  }
  const table = yield* change.locked('access share', () =>
    asTable(relationNamed(change, parts.slice(0, -1))),
  );
  if (table.owner !== sequence.owner) {
    throw new SqlError('55000', 'sequence must have same owner as table it is linked to');
  }
  if (table.parent !== sequence.parent) {
    throw new SqlError('55000', 'sequence must be in same schema as table it is linked to');
  }
  return {
    ...sequence,
    ownedBy: { table: table.oid, column: columnNamed(table, parts[parts.length - 1]).number },
  };
}

export function* createSequence(change: SchemaChange, node: CreateSeqStmt): Task<void> {
  const place = yield* placeForRelation(change, node.sequence ?? {}, node.if_not_exists);
  if (!place) return;
  const options = optionsOf(node.options);
  const sequence = newSequence(change, change.header(place.schema.oid, place.name), options, INT8.oid);
  yield* change.save(yield* withOwningColumn(change, sequence, options));
}

export function* alterSequence(change: SchemaChange, node: AlterSeqStmt): Task<void> {
  const sequence = yield* change.locked('share row exclusive', () =>
    unlessMissing(change, node.missing_ok, () =>
      owned(change, relationNamed(change, rangeVarName(node.sequence ?? {}))),
    ),
  );
  if (!sequence) return;
  if (sequence.kind !== 'sequence') throw wrongKind(sequence, 'sequence');
  const options = optionsOf(node.options);
  yield* change.save(yield* withOwningColumn(change, alteredSequence(change, sequence, options), options));
}
