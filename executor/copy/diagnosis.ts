/** Guesses why a file does not load, for the hint of the error. The guess never changes what is loaded. */
import type { CopyOptions } from './options.ts';

export interface FailedRow {
  readonly text: string;
  readonly count: number;
  /** The first of its `count` fields. */
  readonly fields: readonly string[];
  /** Whether no row has been read before it, other than a header. */
  readonly isFirst: boolean;
}

const DELIMITERS = [
  { character: ';', name: 'semicolons', literal: "';'" },
  { character: '\t', name: 'tabs', literal: "E'\\t'" },
  { character: ',', name: 'commas', literal: "','" },
  { character: '|', name: 'vertical bars', literal: "'|'" },
];

export const ENCODING_HINT =
  "The file seems to be in another encoding. Save it as UTF-8, or name its encoding, as in ENCODING 'WIN1252'.";

/** UTF-16 and UTF-32 show in a byte-order mark, or in the zero bytes of their first characters. */
export function wideEncodingHint(start: Buffer): string | undefined {
  const mark = start.length >= 2 ? start.readUInt16BE(0) : undefined;
  const isWide = mark === 0xfffe || mark === 0xfeff || (start.length >= 4 && isHalfZero(start));
  return isWide ? 'The file seems to be UTF-16. Save it as UTF-8.' : undefined;
}

function isHalfZero(start: Buffer): boolean {
  return (start[0] === 0 && start[2] === 0) || (start[1] === 0 && start[3] === 0);
}

function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_"-]/g, '');
}

function isHeaderRow(fields: readonly string[], names: readonly string[]): boolean {
  return (
    fields.length === names.length && fields.every((field, at) => plainName(field) === plainName(names[at]))
  );
}

export interface Warning {
  readonly message: string;
  readonly hint: string;
}

export const BARE_ROW_WARNING: Warning = {
  message: 'a line of nothing but delimiters was loaded as a row',
  hint: 'Spreadsheets save emptied rows that way. Remove them, or skip them with a WHERE clause.',
};

export function strayHeaderWarning(
  fields: readonly string[],
  names: readonly string[],
  options: CopyOptions,
): Warning | undefined {
  if (names.length < 2 || !isHeaderRow(fields, names)) return undefined;
  return {
    message: 'a line that matches the column names was loaded as a row',
    hint: misplacedHeaderHint(options),
  };
}

export function reorderedHeaderWarning(
  header: readonly string[],
  names: readonly string[],
): Warning | undefined {
  const sorted = (some: readonly string[]): string[] => some.map(plainName).sort();
  if (isHeaderRow(header, names) || !isHeaderRow(sorted(header), sorted(names))) return undefined;
  return {
    message: 'the header names the columns in another order, and COPY goes by position',
    hint: "List the columns after the table's name in the file's order.",
  };
}

function misplacedHeaderHint({ header }: CopyOptions): string {
  return header
    ? 'This line holds the column names, so the line that HEADER skipped seems to be a title row. Remove the title.'
    : 'This line seems to hold the column names. Add the HEADER option to skip it.';
}

export function likelyCause(
  row: FailedRow,
  names: readonly string[],
  options: CopyOptions,
): string | undefined {
  const filled = row.fields.filter((field) => field.trim() !== '').length;
  if (filled === 0) return 'This line is empty. Remove it.';
  if (/^sep=.$/i.test(row.text))
    return 'This line tells a spreadsheet the delimiter. Remove it, and use the DELIMITER option.';
  if (row.count !== names.length) {
    const delimiter = delimiterHint(row, names.length, options);
    if (delimiter) return delimiter;
  }
  if (row.isFirst && isHeaderRow(row.fields, names)) return misplacedHeaderHint(options);
  if (row.isFirst && filled === 1 && names.length > 1) {
    return 'This line seems to be a title row or a comment. Remove the lines above the header or the data.';
  }
  if (row.count !== names.length) {
    return `This line has ${row.count} field${row.count === 1 ? '' : 's'}, where ${names.length} are expected.`;
  }
  return undefined;
}

function delimiterHint(
  row: FailedRow,
  width: number,
  { delimiter, format }: CopyOptions,
): string | undefined {
  const unquoted = row.text.replace(/"[^"]*"/g, '');
  const found = DELIMITERS.find(
    ({ character }) => character !== delimiter && width > 1 && unquoted.split(character).length === width,
  );
  if (!found) return undefined;
  const csv = format === 'text' && found.character !== '\t' ? 'FORMAT csv, ' : '';
  return `The fields seem to be separated by ${found.name}. Use the option ${csv}DELIMITER ${found.literal}.`;
}

/** For a value that its type refuses. */
export function valueHint(value: string, category: string): string | undefined {
  if (value === '')
    return "To load empty fields as NULL, use the option NULL '', or FORCE_NULL if they are quoted.";
  if (/^(null|n\/a|na|none|nan|\\N|-)$/i.test(value))
    return `To load it as NULL, use the option NULL '${value}'.`;
  if (category === 'N' && /\d[,'\s]\d|\d\.\d+\.\d|[$€£%]/.test(value)) {
    return 'Write numbers with a decimal point, and without thousands separators or units.';
  }
  return undefined;
}
