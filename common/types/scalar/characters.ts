/** SQL counts text in code points, and JavaScript in UTF-16 units. They differ only past U+FFFF. */

const SURROGATE = /[\ud800-\udbff]/;

export function hasSurrogates(text: string): boolean {
  return SURROGATE.test(text);
}

function opensPair(text: string, offset: number): boolean {
  return (text.charCodeAt(offset) & 0xfc00) === 0xd800;
}

export function characterCount(text: string): number {
  if (!hasSurrogates(text)) return text.length;
  let count = 0;
  for (let offset = 0; offset < text.length; offset += opensPair(text, offset) ? 2 : 1) count++;
  return count;
}

/** The UTF-16 offset after `count` characters, or the text's end. */
export function offsetOfCharacter(text: string, count: number): number {
  if (count >= text.length) return text.length;
  if (!hasSurrogates(text)) return count;
  let offset = 0;
  for (let seen = 0; seen < count && offset < text.length; seen++) offset += opensPair(text, offset) ? 2 : 1;
  return offset;
}

/** Like `slice`, for positions that are not negative. */
export function sliceCharacters(text: string, start: number, end = Infinity): string {
  return text.slice(offsetOfCharacter(text, start), offsetOfCharacter(text, end));
}

export function withoutPadding(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) === 32) end--;
  return text.slice(0, end);
}
