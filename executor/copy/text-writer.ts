/** Writes COPY's text and CSV formats. */
import { DATE } from '../../common/types/index.ts';
import type { Field, TypeEnvironment } from '../../common/types/type.ts';
import type { Datum } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { ByteWriter } from '../output/byte-writer.ts';
import { dateWriter, isIntegerType, textWriter, type ValueWriter } from '../output/value-forms.ts';
import { chosenColumns, type CopyOptions } from './options.ts';

export type RowWriter = (out: ByteWriter, batch: Batch, row: number) => void;

const ESCAPES = new Map(Object.entries({ '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't', '\v': 'v' }));

export function textRowWriter(
  columns: readonly Field[],
  options: CopyOptions,
  environment: TypeEnvironment,
): RowWriter {
  const { delimiter, nullMarker, quote, forceQuote } = options;
  const forced = chosenColumns(
    'FORCE_QUOTE',
    forceQuote,
    columns.map(({ name }) => name),
  );
  const digitsArePlain = !/[\d-]/.test(delimiter + quote + nullMarker);
  const writers = columns.map(({ type }, at): ValueWriter => {
    if (isIntegerType(type) && digitsArePlain && !forced[at]) return textWriter(type, environment);
    const protect = options.format === 'csv' ? quoter(options, forced[at], columns.length) : escaper(options);
    const format = (value: Datum): string => protect(type.format(value, environment));
    return type.oid === DATE.oid ? dateWriter(format) : (out, value) => out.text(format(value));
  });
  const delimiterCode = delimiter.charCodeAt(0);
  return (out, batch, row) => {
    for (let column = 0; column < writers.length; column++) {
      if (column > 0) out.byte(delimiterCode);
      const value = valueAt(batch.columns[column], row);
      if (value === null) out.text(nullMarker);
      else writers[column](out, value);
    }
    out.byte(0x0a);
  };
}

/** Matches any one of some ASCII characters. */
function anyOf(characters: string, flags = ''): RegExp {
  const codes = [...characters].map(
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
  return new RegExp(`[${codes.join('')}]`, flags);
}

function escaper({ delimiter }: CopyOptions): (text: string) => string {
  const special = `${[...ESCAPES.keys()].join('')}\\${delimiter}`;
  const [some, every] = [anyOf(special), anyOf(special, 'g')];
  return (text) =>
    some.test(text) ? text.replace(every, (character) => `\\${ESCAPES.get(character) ?? character}`) : text;
}

function quoter(options: CopyOptions, always: boolean, width: number): (text: string) => string {
  const { delimiter, quote, escape, nullMarker } = options;
  const [special, escaped] = [anyOf(`\r\n${delimiter}${quote}`), anyOf(quote + escape, 'g')];
  return (text) =>
    always || text === nullMarker || special.test(text) || (width === 1 && text === '\\.')
      ? quote + text.replace(escaped, (character) => escape + character) + quote
      : text;
}
