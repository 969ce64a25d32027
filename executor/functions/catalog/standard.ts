/** The information schema's helper functions, which drivers call in their own metadata queries. */
import { ANYARRAY, ANYELEMENT, INT4, OID, RECORD, TEXT } from '../../../common/types/index.ts';
import { typeLimits } from '../../catalog/rows/standard.ts';
import { type Definition, fn, setFn } from '../define.ts';

const IN_SCHEMA = { schema: 'information_schema' };

const LIMITS = {
  _pg_char_max_length: 'character_maximum_length',
  _pg_char_octet_length: 'character_octet_length',
  _pg_numeric_precision: 'numeric_precision',
  _pg_numeric_precision_radix: 'numeric_precision_radix',
  _pg_numeric_scale: 'numeric_scale',
  _pg_datetime_precision: 'datetime_precision',
};

export const STANDARD_FUNCTIONS: Definition[] = [
  ...Object.entries(LIMITS).map(([name, column]) =>
    fn(
      name,
      [OID, INT4],
      INT4,
      (oid, typmod) => (typeLimits({ oid, typmod })[column] as number | undefined) ?? null,
      IN_SCHEMA,
    ),
  ),
  fn(
    '_pg_interval_type',
    [OID, INT4],
    TEXT,
    (oid, typmod) => (typeLimits({ oid, typmod }).interval_type as string | undefined) ?? null,
    IN_SCHEMA,
  ),
  setFn(
    '_pg_expandarray',
    [ANYARRAY],
    RECORD,
    ({ elements }) => elements.map((element, index) => [element, index + 1]),
    {
      ...IN_SCHEMA,
      outputs: [
        { name: 'x', type: ANYELEMENT },
        { name: 'n', type: INT4 },
      ],
    },
  ),
];
