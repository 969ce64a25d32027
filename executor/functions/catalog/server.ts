/** Facts about the server that tools ask for along with the catalogs. */
import { findEncoding } from '../../../common/encodings.ts';
import { unsupported } from '../../../common/errors.ts';
import { arrayType, BOOL, CHAR, INT4, INT8, NAME, OID, RECORD, TEXT } from '../../../common/types/index.ts';
import type { Row, SqlArray } from '../../../common/values.ts';
import { type Definition, fn, lenientFn, setFn, STABLE, VOLATILE } from '../define.ts';
import { KEYWORDS, NEEDING_AS } from './keywords.ts';

/** In the order of PostgreSQL's numbers, from 0. */
const ENCODINGS =
  `SQL_ASCII EUC_JP EUC_CN EUC_KR EUC_TW EUC_JIS_2004 UTF8 MULE_INTERNAL LATIN1 LATIN2 LATIN3 LATIN4
  LATIN5 LATIN6 LATIN7 LATIN8 LATIN9 LATIN10 WIN1256 WIN1258 WIN866 WIN874 KOI8R WIN1251 WIN1252 ISO_8859_5
  ISO_8859_6 ISO_8859_7 ISO_8859_8 WIN1250 WIN1253 WIN1254 WIN1255 WIN1257 KOI8U SJIS BIG5 GBK UHC
  GB18030`.split(/\s+/);

const CATEGORIES: Readonly<Record<string, string>> = {
  U: 'unreserved',
  C: 'unreserved (cannot be function or type name)',
  T: 'reserved (can be function or type name)',
  R: 'reserved',
};

function keywordRows(): Row[] {
  const needingAs = new Set(NEEDING_AS.split(/\s+/));
  return Object.entries(KEYWORDS)
    .flatMap(([code, list]) =>
      list.split(/\s+/).map((word) => ({ word, code, isBare: !needingAs.has(word) })),
    )
    .sort((a, b) => (a.word < b.word ? -1 : 1))
    .map(({ word, code, isBare }) => [
      word,
      code,
      isBare,
      CATEGORIES[code],
      isBare ? 'can be bare label' : 'requires AS',
    ]);
}

function optionRows({ elements }: SqlArray): Row[] {
  return elements.map((option) => {
    const [name, ...value] = String(option).split('=');
    return [name, value.length > 0 ? value.join('=') : null];
  });
}

function refuseSnapshotExport(): never {
  throw unsupported('exporting a snapshot', { hint: 'Run pg_dump without --jobs.' });
}

export const SERVER_FUNCTIONS: Definition[] = [
  fn('pg_encoding_to_char', [INT4], NAME, (number) => ENCODINGS[number] ?? '', STABLE),
  fn(
    'pg_char_to_encoding',
    [NAME],
    INT4,
    (name) => ENCODINGS.indexOf(findEncoding(name)?.name ?? ''),
    STABLE,
  ),
  fn('getdatabaseencoding', [], NAME, () => 'UTF8', STABLE),
  fn('pg_tablespace_location', [OID], TEXT, () => '', STABLE),
  fn('pg_export_snapshot', [], TEXT, refuseSnapshotExport, VOLATILE),
  // Scans are not counted.
  lenientFn('pg_stat_get_numscans', [OID], INT8, () => null, STABLE),
  setFn('pg_get_keywords', [], RECORD, keywordRows, {
    ...STABLE,
    outputs: [
      { name: 'word', type: TEXT },
      { name: 'catcode', type: CHAR },
      { name: 'barelabel', type: BOOL },
      { name: 'catdesc', type: TEXT },
      { name: 'baredesc', type: TEXT },
    ],
  }),
  setFn('pg_options_to_table', [arrayType(TEXT)], RECORD, optionRows, {
    ...STABLE,
    outputs: [
      { name: 'option_name', type: TEXT },
      { name: 'option_value', type: TEXT },
    ],
  }),
];
