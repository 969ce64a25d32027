/** The bits of pg_trigger's tgtype, which the syntax tree uses too. */
export const TRIGGER_BITS = {
  row: 1,
  before: 2,
  insert: 4,
  delete: 8,
  update: 16,
  truncate: 32,
  instead: 64,
} as const;
