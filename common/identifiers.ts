import { SqlError } from './errors.ts';

/** PostgreSQL 15's keywords, but for the unreserved ones. */
const KEYWORDS = new Set(
  `
  all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean
  both case cast char character check coalesce collate collation column concurrently constraint create
  cross current_catalog current_date current_role current_schema current_time current_timestamp
  current_user dec decimal default deferrable desc distinct do else end except exists extract false fetch
  float for foreign freeze from full grant greatest group grouping having ilike in initially inner inout
  int integer intersect interval into is isnull join lateral leading least left like limit localtime
  localtimestamp national natural nchar none normalize not notnull null nullif numeric offset on only or
  order out outer overlaps overlay placing position precision primary real references returning right row
  select session_user setof similar smallint some substring symmetric table tablesample then time
  timestamp to trailing treat trim true union unique user using values varchar variadic verbose when
  where window with xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi
  xmlroot xmlserialize xmltable`
    .trim()
    .split(/\s+/),
);

const MAX_NAME_BYTES = 63;

/** Quotes a name only if it needs it. */
export function quoteIdentifier(name: string): string {
  if (/^[a-z_][a-z0-9_]*$/.test(name) && !KEYWORDS.has(name)) return name;
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteLiteral(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

/** Cuts a name to the bytes allowed, between characters. */
export function truncateName(name: string, maxBytes = MAX_NAME_BYTES): string {
  if (name.length * 3 <= maxBytes) return name;
  const bytes = Buffer.from(name.slice(0, maxBytes + 1));
  if (bytes.length <= maxBytes) return name;
  let end = maxBytes;
  while ((bytes[end] & 0xc0) === 0x80) end--;
  return bytes.toString('utf8', 0, end);
}

/** Lowers ASCII letters only, as the C locale does. */
export function foldCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Splits `a."B c"` into its unquoted, folded parts. Undefined when it is malformed. */
export function splitIdentifiers(text: string, separator: '.' | ','): string[] | undefined {
  if (text.trim() === '') return [];
  const part = new RegExp(`\\s*(?:"((?:[^"]|"")*)"|([^\\s"${separator}][^\\s${separator}]*))\\s*`, 'y');
  const parts: string[] = [];
  for (;;) {
    const match = part.exec(text);
    if (!match) return undefined;
    parts.push(truncateName(match[1]?.replaceAll('""', '"') ?? foldCase(match[2])));
    if (part.lastIndex === text.length) return parts;
    if (text[part.lastIndex++] !== separator) return undefined;
  }
}

/** Reads a possibly qualified name given as text, failing with 42602 when it is not one. */
export function splitQualifiedName(text: string): string[] {
  const parts = splitIdentifiers(text, '.');
  if (!parts?.length) throw new SqlError('42602', 'invalid name syntax');
  return parts;
}
