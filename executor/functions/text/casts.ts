import { SqlError } from '../../../common/errors.ts';
import { truncateName } from '../../../common/identifiers.ts';
import {
  BOOL,
  BPCHAR,
  CHAR,
  INT4,
  NAME,
  PG_NODE_TREE,
  REGCLASS,
  TEXT,
  VARCHAR,
} from '../../../common/types/index.ts';
import { withoutPadding } from '../../../common/types/scalar/characters.ts';
import { byteOfChar, charOfByte } from '../../../common/types/scalar/text.ts';
import { cast, STABLE, type Definition } from '../define.ts';

export const definitions: Definition[] = [
  cast(TEXT, VARCHAR, 'implicit'),
  cast(VARCHAR, TEXT, 'implicit'),
  cast(PG_NODE_TREE, TEXT, 'implicit'),
  cast(BPCHAR, NAME, 'implicit', (text) => withoutPadding(truncateName(text))),
  ...[TEXT, VARCHAR].flatMap((type) => [
    cast(type, BPCHAR, 'implicit'),
    cast(BPCHAR, type, 'implicit', withoutPadding),
    cast(type, NAME, 'implicit', (text) => truncateName(text)),
    cast(
      type,
      REGCLASS,
      'implicit',
      { at: (site) => (text) => site.session.resolveObject('regclass', text) },
      STABLE,
    ),
  ]),
  ...[TEXT, VARCHAR, BPCHAR].flatMap((type) => [
    cast(NAME, type, type === TEXT ? 'implicit' : 'assignment'),
    cast(CHAR, type, type === TEXT ? 'implicit' : 'assignment'),
    cast(type, CHAR, 'assignment', (text) => charOfByte(byteOfChar(text))),
    cast(BOOL, type, 'assignment', String),
  ]),
  cast(CHAR, INT4, 'explicit', (value) => (byteOfChar(value) << 24) >> 24),
  cast(INT4, CHAR, 'explicit', (value) => {
    if (value < -128 || value > 127) throw new SqlError('22003', '"char" out of range');
    return charOfByte(value & 0xff);
  }),
];
