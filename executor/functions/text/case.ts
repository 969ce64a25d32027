/** Case mapping, one character to one character, as in PostgreSQL's C.UTF-8 locale. */

const BEYOND_ASCII = /[\x80-\uffff]/;

function mapCharacters(text: string, map: (text: string) => string): string {
  if (!BEYOND_ASCII.test(text)) return map(text);
  let result = '';
  for (const character of text) {
    const mapped = map(character);
    result += mapped.length === character.length ? mapped : character;
  }
  return result;
}

export function upperCase(text: string): string {
  return mapCharacters(text, (part) => part.toUpperCase());
}

export function lowerCase(text: string): string {
  return mapCharacters(text, (part) => (part === 'İ' ? 'i' : part.toLowerCase()));
}

export function capitalizeWords(text: string): string {
  return text.replace(
    /([\p{Alphabetic}\d])([\p{Alphabetic}\d]*)/gu,
    (_, first: string, rest: string) => upperCase(first) + lowerCase(rest),
  );
}
