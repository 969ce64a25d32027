/** Turns JSON objects into rows: the populate_record and to_record families. */
import { SqlError } from '../../../common/errors.ts';
import type { CallSite } from '../../../common/signature.ts';
import { ANYELEMENT, baseTypeOf, JSON_TYPE, JSONB, RECORD } from '../../../common/types/index.ts';
import { asSqlText, elementsOf, kindOfText, membersOf } from '../../../common/types/json/slices.ts';
import type { Field, TypeEnvironment } from '../../../common/types/type.ts';
import { arrayOf, type Datum, type Row, type SqlArray, type Value } from '../../../common/values.ts';
import { fn, lenientFn, lenientSetFn, setFn, STABLE, type Definition } from '../define.ts';
import { FLAVORS, type Flavor } from './flavors.ts';

/** The first elements' nesting gives the number of dimensions. */
function readArray(json: string, element: Field, session: TypeEnvironment): SqlArray {
  const notArray = (): SqlError =>
    new SqlError('22P02', 'expected JSON array', { hint: `See the value of key "${element.name}".` });
  const dimensions: SqlArray['dimensions'][number][] = [];
  let parts = [json];
  do {
    if (parts.some((part) => kindOfText(part) !== 'array')) throw notArray();
    const rows = parts.map(elementsOf);
    if (rows.some((row) => row.length !== rows[0].length)) {
      const detail = 'Multidimensional arrays must have sub-arrays with matching dimensions.';
      throw new SqlError('22P02', 'malformed JSON array', { detail });
    }
    dimensions.push({ length: rows[0].length, lower: 1 });
    parts = rows.flat();
  } while (parts.length > 0 && kindOfText(parts[0]) === 'array');
  return parts.length === 0
    ? arrayOf([])
    : { dimensions, elements: parts.map((part) => readValue(part, element, null, session)) };
}

function readValue(json: string, field: Field, base: Value, session: TypeEnvironment): Value {
  const text = asSqlText(json);
  if (text === null) return null;
  const type = baseTypeOf(field.type);
  if (kindOfText(json) !== 'string') {
    if (type.kind === 'array' && type.element)
      return readArray(json, { ...field, type: type.element }, session);
    if (type.fields) return readRecord(json, type.fields, base, session);
  }
  const { typmod = -1 } = field;
  const value = type.parse(type.oid === JSON_TYPE.oid || type.oid === JSONB.oid ? json : text, session);
  return typmod >= 0 && type.modifier ? type.modifier.apply(value, typmod, false) : value;
}

/** Fields that the object lacks come from `base`. */
function readRecord(json: string, fields: readonly Field[], base: Value, session: TypeEnvironment): Row {
  const kind = kindOfText(json);
  if (kind !== 'object') {
    throw new SqlError(
      '22023',
      `cannot call populate_composite on ${kind === 'array' ? 'an array' : 'a scalar'}`,
    );
  }
  const members = new Map(membersOf(json));
  return fields.map((field, index) => {
    const member = members.get(field.name);
    const given = (base as Row | null)?.[index] ?? null;
    return member === undefined ? given : readValue(member, field, given, session);
  });
}

function recordReader(name: string, { returnType, session }: CallSite): (json: string, base?: Value) => Row {
  const { fields, oid } = baseTypeOf(returnType);
  return (json, base = null) => {
    if (fields) return readRecord(json, fields, base, session);
    if (oid !== RECORD.oid) throw new SqlError('42804', `first argument of ${name} must be a row type`);
    const hint =
      'Provide a non-null record argument, or call the function in the FROM clause using a column definition list.';
    throw new SqlError('0A000', `could not determine row type for result of ${name}`, { hint });
  };
}

function recordsReader(name: string, site: CallSite): (json: string, base?: Value) => Row[] {
  const read = recordReader(name, site);
  return (json, base) => {
    if (kindOfText(json) !== 'array') throw new SqlError('22023', `cannot call ${name} on a non-array`);
    return elementsOf(json).map((element) => {
      if (kindOfText(element) === 'object') return read(element, base);
      throw new SqlError('22023', `argument of ${name} must be an array of objects`);
    });
  };
}

function populators({ type }: Flavor): Definition[] {
  const [toRecord, populate] = [`${type.name}_to_record`, `${type.name}_populate_record`];
  return [
    fn(toRecord, [type], RECORD, { at: (site) => recordReader(toRecord, site) }, STABLE),
    setFn(`${toRecord}set`, [type], RECORD, { at: (site) => recordsReader(`${toRecord}set`, site) }, STABLE),
    lenientFn(
      populate,
      [ANYELEMENT, type],
      ANYELEMENT,
      {
        at(site) {
          const read = recordReader(populate, site);
          return (base, json): Datum | null => (json === null ? base : read(json, base));
        },
      },
      STABLE,
    ),
    lenientSetFn(
      `${populate}set`,
      [ANYELEMENT, type],
      ANYELEMENT,
      {
        at(site) {
          const read = recordsReader(`${populate}set`, site);
          return (base, json) => (json === null ? [] : read(json, base));
        },
      },
      STABLE,
    ),
  ];
}

export const definitions: Definition[] = FLAVORS.flatMap(populators);
