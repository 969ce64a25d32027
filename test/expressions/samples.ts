/** Input texts for each type: everyday values, and the edges. */

const words = (text: string) => text.split(' ');

const SMALL = words('0 1 2 3 -1 -2 5 7 10 12 31 -17 100');
const SPECIAL = words('NaN Infinity -Infinity');
const FRACTIONS = words('0.5 -0.5 1.5 2.5 0.1 -2.75 123.456 0.001 99.995 1000000');

export const SAMPLES: Record<string, string[]> = {
  bool: words('t f'),
  int2: [...SMALL, '32767', '-32768'],
  int4: [...SMALL, ...SMALL, '2147483647', '-2147483648', '1999'],
  int8: [...SMALL, ...words('9223372036854775807 -9223372036854775808 9007199254740993 -4294967296')],
  oid: words('0 1 16 4294967295'),
  float4: [...SMALL, ...FRACTIONS, ...SPECIAL, ...words('3.4e38 1e-30 16777217 -0')],
  float8: [...SMALL, ...FRACTIONS, ...SPECIAL, ...words('1e308 1e-300 1e15 1e23 -0 30 45 90')],
  numeric: [
    ...SMALL,
    ...FRACTIONS,
    ...SPECIAL,
    ...words('1.00 0.000 9999.9999 1e20 -1e-20 12345678901234567890.123456789 9007199254740993 1.0000001'),
  ],
  text: [
    '',
    ' ',
    'a',
    'b',
    'abc',
    'ABC',
    'a,b,,c',
    ',',
    ' two  words ',
    "it's",
    'é😀ñ',
    'x\\y',
    '"q"',
    '12',
    'a\nb',
  ],
  varchar: ['', 'a', 'abc ', '12', 'é😀'],
  bpchar: ['', 'a', 'a  ', 'abc', ' b '],
  name: ['a', 'abc', 'UTF8'],
  char: ['', 'a', 'Z'],
  bytea: words('\\x \\x00 \\x61 \\x616263 \\xdeadbeef \\x5c27 \\xc3a9 \\x25'),
  bit: ['', '0', '1', '101', '011', '11110000101'],
  varbit: ['', '1', '10', '101'],
  uuid: words('00000000-0000-0000-0000-000000000000 a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
  date: words('2000-01-01 2024-02-29 1999-12-31 2021-03-14 0001-01-01  9999-12-31'),
  time: words('00:00 12:30:45.123456 23:59:59 24:00 04:05:06'),
  timetz: words('00:00+00 12:30:45.5-08 23:59:59+05:30'),
  timestamp: words(
    '2000-01-01 2024-02-29T23:59:59.999999 1969-07-20T20:17:40 2021-03-14T02:30 9999-12-31T12:00',
  ),
  timestamptz: words('2000-01-01 2024-01-31T10:00:00.5+02 1969-07-20T20:17:40Z 2021-11-07T06:30Z'),
  interval: ['0', '1 day', '1 month', '-1 year 2 days', '36 hours', '1.5 sec', '1 month -30 days', '15 min'],
  json: ['null', '1.50', '"a"', '[1, "a", null, [2]]', '{"a": 1, "b": {"c": [true]}, "a": 2}', '{}', '[]'],
  jsonb: [
    'null',
    '1.50',
    '"a"',
    'true',
    '[1, "a", null, [2]]',
    '{"a": 1, "b": {"c": [true], "a": null}}',
    '{}',
    '[]',
  ],
  inet: words('192.168.1.5 192.168.1.5/24 10.0.0.0/8 ::1 2001:db8::/32'),
  cidr: words('192.168.1.0/24 10.0.0.0/8 2001:db8::/32'),
  int4range: words('empty [1,5) [5,10] (,3) [2,) (,) [3,4)'),
  numrange: words('empty [1.5,5) (5,10] (,3] [2.0,2.0]'),
  daterange: words('empty [2000-01-01,2001-01-01) [2000-06-01,) (,2000-01-01]'),
  int4multirange: words('{} {[1,3),[5,8)} {(,2],[10,)} {[3,5)}'),
  nummultirange: words('{} {[1.5,3),(3,8]} {(,2]}'),
  datemultirange: words('{} {[2000-01-01,2000-02-01),[2000-06-01,)}'),
  _int4: words('{} {1} {1,2,3} {3,NULL,1,3} {{1,2},{3,4}} [0:1]={7,2} {2,2}'),
  _numeric: words('{} {1.0,2.50} {NULL,1.00,NaN}'),
  _date: words('{} {2000-01-01,infinity}'),
  _float8: words('{0.25,0.5,NULL} {1}'),
  _text: ['{}', '{a}', '{a,b}', '{b,c,0}', '{"x y",NULL,"","NULL"}', '{{a,1},{b,2}}', '{0}'],
};

const UNITS = words(
  'year quarter month week day hour minute second milliseconds epoch dow doy isoyear century x',
);
const ZONES = words('UTC America/New_York Asia/Kolkata EST +03');
const FLAGS = ['', 'i', 'g', 'gi', 'n', 'x', 'z'];
const REGEXES = [
  ...words('a ^a c$ . (a)(x)?(b) [a-c]+ \\s+ \\w+? (,)\\1 a|abc b* \\m. (?<=a). a(?!b) [[:upper:]] ( x{2,1}'),
  '',
];
const LIKE_PATTERNS = words('% _ a% %b% _b_ %c a\\%  %\\\\% __ñ A%');
const NUMBER_TEMPLATES = words(
  '999 0999 9990.99 FM999.99 FM990.00 9,999,999.99 S999D9 999S 999MI MI999 999PR FM999PR SG99 PL99 999th ' +
    'RN FMrn 99V99 9.99EEEE L999 "n="99 FM9999999999999999999999.9999 .99 FM9. 9G999',
);
const TIME_TEMPLATES = [
  'YYYY-MM-DD',
  'HH24:MI:SS.US',
  'FMDay, FMDDth Mon YY',
  'HH12 AM TZ',
  'IYYY-IW-ID Q DDD',
];

/** Texts that suit a function's text parameter better than the general ones. */
export function suitableTexts(
  name: string,
  position: number,
  types: readonly string[],
): string[] | undefined {
  const isLast = position === types.length - 1;
  if (/^(date_part|date_trunc|extract)$/.test(name)) return position === 0 ? UNITS : ZONES;
  if (name === 'timezone' || name === 'make_timestamptz') return ZONES;
  if (/^!?~~\*?$|^like/.test(name) && position === 1) return LIKE_PATTERNS;
  if (/^(!?~\*?|regexp_.*|substring)$/.test(name) && position === 1) return REGEXES;
  if (name === 'regexp_replace' && position === 2) return ['', 'X', '<\\&>', '\\2\\1', '\\\\'];
  if (name.startsWith('regexp_') && position > 1) return FLAGS;
  if (name === 'to_char') return /int[48]|float|numeric/.test(types[0]) ? NUMBER_TEMPLATES : TIME_TEMPLATES;
  if (name === 'to_number')
    return isLast
      ? NUMBER_TEMPLATES.filter((template) => !/rn/i.test(template))
      : words('12 -12.5 1,234.56 <12> 12- +7 $45 x');
  if (name === 'to_date' || name === 'to_timestamp')
    return isLast ? TIME_TEMPLATES : ['2024-02-29', '13:05:06.7'];
  if (/^(convert.*|length)$/.test(name) && position > 0) return ['UTF8'];
  if (name === 'format') return words('%s %I:%L %2$s%1$s %5s|%-5s| %*s %% %z %');
  if (name === 'encode' || name === 'decode')
    return isLast ? words('hex base64 escape') : words('6162 YQ== a\\\\b x');
  if (name.includes('normalize') && isLast) return words('NFC NFD NFKC');
  if (name.endsWith('range')) return words('[] [) (] ()');
  return undefined;
}
