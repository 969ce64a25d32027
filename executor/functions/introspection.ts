/** Functions about values and their types. */
import { SqlError } from '../../common/errors.ts';
import type { CallSite } from '../../common/signature.ts';
import { ANY, ANYARRAY, ANYENUM, baseTypeOf, INT4, REGTYPE, TEXT } from '../../common/types/index.ts';
import { arrayOf, type SqlArray, type Value } from '../../common/values.ts';
import { lenientFn, STABLE, type Definition } from './define.ts';

function enumValues({ argumentTypes }: CallSite): number[] {
  return (baseTypeOf(argumentTypes[0]).labels ?? []).map(({ position }) => position);
}

function enumEnd(name: string, index: number): Definition {
  const at = (site: CallSite) => (): number => {
    const value = enumValues(site).at(index);
    if (value !== undefined) return value;
    throw new SqlError('55000', `enum ${site.argumentTypes[0].displayName} contains no values`);
  };
  return lenientFn(name, [ANYENUM], ANYENUM, { at }, STABLE);
}

function enumRange(site: CallSite, first: number | null, last: number | null): SqlArray {
  return arrayOf(enumValues(site).filter((value) => value >= (first ?? value) && value <= (last ?? value)));
}

function collationOf({ argumentTypes: [type] }: CallSite): string | null {
  if (type.category === 'S') return type.name === 'name' ? '"C"' : '"default"';
  if (type.name === 'unknown') return null;
  throw new SqlError('42804', `collations are not supported by type ${type.displayName}`);
}

function counter(name: string, counts: (value: Value) => boolean): Definition {
  return lenientFn(name, [ANY], INT4, (...values: Value[]) => values.filter(counts).length, {
    variadic: true,
  });
}

export const definitions: Definition[] = [
  lenientFn('pg_typeof', [ANY], REGTYPE, { at: (site) => () => site.argumentTypes[0].oid }, STABLE),
  lenientFn('pg_collation_for', [ANY], TEXT, { at: (site) => () => collationOf(site) }, STABLE),
  counter('num_nulls', (value) => value === null),
  counter('num_nonnulls', (value) => value !== null),
  enumEnd('enum_first', 0),
  enumEnd('enum_last', -1),
  lenientFn('enum_range', [ANYENUM], ANYARRAY, { at: (site) => () => enumRange(site, null, null) }, STABLE),
  lenientFn(
    'enum_range',
    [ANYENUM, ANYENUM],
    ANYARRAY,
    { at: (site) => (a, b) => enumRange(site, a, b) },
    STABLE,
  ),
];
