import { type Encoding, findEncoding, UTF8 } from '../../common/encodings.ts';
import { SqlError } from '../../common/errors.ts';
import { nameParts } from '../../planner/names/relations.ts';
import type { CopyStmt, DefElem } from '../../planner/syntax/nodes.ts';
import { optionFlag, optionsOf, optionText } from '../options.ts';

export type ColumnChoice = 'all' | readonly string[];

export interface CopyOptions {
  readonly format: 'text' | 'csv' | 'binary';
  readonly delimiter: string;
  readonly nullMarker: string;
  readonly defaultMarker: string | undefined;
  readonly header: boolean | 'match';
  readonly quote: string;
  readonly escape: string;
  readonly forceQuote: ColumnChoice;
  readonly forceNotNull: ColumnChoice;
  readonly forceNull: ColumnChoice;
  readonly encoding: Encoding;
  /** How many rows with unreadable values may be skipped: 0 unless ON_ERROR is `ignore`. */
  readonly rejectLimit: number;
  readonly verbosity: 'default' | 'verbose' | 'silent';
}

/** Where each option is allowed. */
const OPTIONS = new Map<string, { only?: 'FROM' | 'TO'; needs?: 'csv' | 'lines' }>([
  ['format', {}],
  ['encoding', {}],
  ['log_verbosity', {}],
  ['freeze', { only: 'FROM' }],
  ['on_error', { only: 'FROM' }],
  ['reject_limit', { only: 'FROM' }],
  ['header', {}],
  ['delimiter', { needs: 'lines' }],
  ['null', { needs: 'lines' }],
  ['default', { only: 'FROM', needs: 'lines' }],
  ['quote', { needs: 'csv' }],
  ['escape', { needs: 'csv' }],
  ['force_quote', { only: 'TO', needs: 'csv' }],
  ['force_not_null', { only: 'FROM', needs: 'csv' }],
  ['force_null', { only: 'FROM', needs: 'csv' }],
]);

type Given = ReadonlyMap<string, DefElem>;

export function readOptions(node: CopyStmt, clientEncoding: string): CopyOptions {
  const given = collect(node);
  const text = (name: string): string | undefined => {
    const option = given.get(name);
    return option && optionText(option);
  };
  const format = choice(given, 'format', ['text', 'csv', 'binary']);
  checkPlacement(given, format, node.is_from ? 'FROM' : 'TO');
  const quote = text('quote') ?? '"';
  const options: CopyOptions = {
    format,
    delimiter: text('delimiter') ?? (format === 'csv' ? ',' : '\t'),
    nullMarker: text('null') ?? (format === 'csv' ? '' : '\\N'),
    defaultMarker: text('default'),
    header: readHeader(given.get('header'), node),
    quote,
    escape: text('escape') ?? quote,
    forceQuote: readColumns(given.get('force_quote')),
    forceNotNull: readColumns(given.get('force_not_null')),
    forceNull: readColumns(given.get('force_null')),
    encoding: readEncoding(text('encoding')) ?? findEncoding(clientEncoding) ?? UTF8,
    rejectLimit: readRejectLimit(given),
    verbosity: choice(given, 'log_verbosity', ['default', 'verbose', 'silent']),
  };
  if (format === 'binary') checkBinary(options);
  else checkCharacters(options);
  return options;
}

function collect(node: CopyStmt): Given {
  const given = new Map<string, DefElem>();
  for (const option of optionsOf(node.options)) {
    const { defname = '', location } = option;
    if (!OPTIONS.has(defname))
      throw new SqlError('42601', `option "${defname}" not recognized`, { location });
    if (given.has(defname)) throw new SqlError('42601', 'conflicting or redundant options', { location });
    given.set(defname, option);
  }
  return given;
}

/** The first choice is the default. */
function choice<const Choice extends string>(given: Given, name: string, choices: readonly Choice[]): Choice {
  const option = given.get(name);
  if (!option) return choices[0];
  const text = optionText(option);
  const found = choices.find((candidate) => candidate === text.toLowerCase());
  if (found) return found;
  throw new SqlError('22023', `COPY ${name} "${text}" not recognized`, { location: option.location });
}

function checkPlacement(given: Given, format: CopyOptions['format'], direction: 'FROM' | 'TO'): void {
  for (const name of given.keys()) {
    const { only, needs } = OPTIONS.get(name) ?? {};
    const label = name.toUpperCase();
    if (needs === 'lines' && format === 'binary') {
      throw new SqlError('42601', `cannot specify ${label} in BINARY mode`);
    }
    if (needs === 'csv' && format !== 'csv') throw new SqlError('0A000', `COPY ${label} requires CSV mode`);
    if (only && only !== direction) {
      throw new SqlError('0A000', `COPY ${label} cannot be used with COPY ${direction}`);
    }
  }
}

function readHeader(option: DefElem | undefined, node: CopyStmt): CopyOptions['header'] {
  if (!option) return false;
  if (!option.arg || optionText(option).toLowerCase() !== 'match') return optionFlag(option);
  if (!node.is_from) throw new SqlError('0A000', 'cannot use "match" with HEADER in COPY TO');
  return 'match';
}

function readColumns(option: DefElem | undefined): ColumnChoice {
  if (!option) return [];
  if (option.arg && 'A_Star' in option.arg) return 'all';
  if (option.arg && 'List' in option.arg) return nameParts(option.arg.List.items ?? []);
  throw new SqlError('22023', `argument to option "${option.defname}" must be a list of column names`);
}

function readEncoding(name: string | undefined): Encoding | undefined {
  if (name === undefined) return undefined;
  const encoding = findEncoding(name);
  if (encoding) return encoding;
  throw new SqlError('22023', 'argument to option "encoding" must be a valid encoding name', {
    hint: /utf.?(16|32)/i.test(name) ? 'Save the file as UTF-8.' : undefined,
  });
}

function readRejectLimit(given: Given): number {
  const ignores = choice(given, 'on_error', ['stop', 'ignore']) === 'ignore';
  const option = given.get('reject_limit');
  if (!option) return ignores ? Infinity : 0;
  if (!ignores) throw new SqlError('22023', 'COPY REJECT_LIMIT requires ON_ERROR to be set to IGNORE');
  const limit = Number(optionText(option));
  if (Number.isInteger(limit) && limit > 0) return limit;
  throw new SqlError('22023', `REJECT_LIMIT (${optionText(option)}) must be greater than zero`);
}

function checkBinary({ header, rejectLimit }: CopyOptions): void {
  if (header) throw new SqlError('0A000', 'cannot specify HEADER in BINARY mode');
  if (rejectLimit > 0) throw new SqlError('42601', 'only ON_ERROR STOP is allowed in BINARY mode');
}

function checkCharacters({ format, delimiter, quote, escape, nullMarker, defaultMarker }: CopyOptions): void {
  for (const [name, character] of Object.entries({ delimiter, quote, escape })) {
    if (Buffer.byteLength(character) !== 1) {
      throw new SqlError('0A000', `COPY ${name} must be a single one-byte character`, {
        hint: character === '\\t' ? "Write a tab as E'\\t'." : undefined,
      });
    }
    if (/[\r\n]/.test(character)) throw invalid(`COPY ${name} cannot be newline or carriage return`);
  }
  if (format === 'text' && /[\\.a-z0-9]/.test(delimiter)) {
    throw invalid(`COPY delimiter cannot be "${delimiter}"`);
  }
  if (format === 'csv' && delimiter === quote) throw invalid('COPY delimiter and quote must be different');
  for (const [name, marker] of Object.entries({ NULL: nullMarker, DEFAULT: defaultMarker ?? '' })) {
    if (/[\r\n]/.test(marker))
      throw invalid(`COPY ${name} representation cannot use newline or carriage return`);
    if (marker.includes(delimiter))
      throw invalid(`COPY delimiter must not appear in the ${name} specification`);
    if (format === 'csv' && marker.includes(quote)) {
      throw invalid(`CSV quote character must not appear in the ${name} specification`);
    }
  }
  if (defaultMarker === nullMarker) {
    throw new SqlError('0A000', 'NULL specification and DEFAULT specification cannot be the same');
  }
}

function invalid(message: string): SqlError {
  return new SqlError('22023', message);
}

/** One flag for each copied column. */
export function chosenColumns(option: string, choice: ColumnChoice, names: readonly string[]): boolean[] {
  if (choice === 'all') return names.map(() => true);
  const stranger = choice.find((name) => !names.includes(name));
  if (stranger !== undefined) {
    throw new SqlError('42703', `${option} column "${stranger}" is not among the columns copied`);
  }
  return names.map((name) => choice.includes(name));
}
