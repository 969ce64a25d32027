import type { SchemaObject } from '../../storage/schema/objects.ts';

/** What messages call this kind of object. */
export function kindName(object: SchemaObject): string {
  if (object.kind === 'table' && object.materialized) return 'materialized view';
  if (object.kind === 'table' && object.foreign) return 'foreign table';
  if (object.kind === 'routine') return object.isProcedure ? 'procedure' : 'function';
  return object.kind;
}
