/** Prints Markdown tables, as docs/performance.md shows them. */

export function figure(number: number): string {
  return number.toLocaleString('en-US', { maximumFractionDigits: number < 1 ? 2 : number < 20 ? 1 : 0 });
}

export const milliseconds = (number: number) => `${figure(number)} ms`;
export const times = (ratio: number) => `${ratio.toFixed(ratio < 3 ? 2 : 1)}x`;

export function geometricMean(numbers: number[]): number {
  return Math.exp(numbers.reduce((sum, number) => sum + Math.log(number), 0) / numbers.length);
}

export function printTable(title: string, header: string[], rows: string[][]): void {
  const widths = header.map((name, i) => Math.max(3, name.length, ...rows.map((row) => row[i].length)));
  const line = (cells: string[]) =>
    `| ${cells.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join(' | ')} |`;
  const rule = widths.map((width, i) => '-'.repeat(width - 1) + (i === 0 ? '-' : ':'));
  console.log([`\n## ${title}\n`, line(header), line(rule), ...rows.map(line)].join('\n'));
}
