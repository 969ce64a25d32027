import type { TypeEnvironment } from '../type.ts';

export interface DateStyle {
  readonly output: 'ISO' | 'SQL' | 'Postgres' | 'German';
  readonly order: 'MDY' | 'DMY' | 'YMD';
}

export const ISO_STYLE: DateStyle = { output: 'ISO', order: 'MDY' };

let last = { setting: 'ISO, MDY', style: ISO_STYLE };

export function dateStyleOf(environment: TypeEnvironment): DateStyle {
  const setting = environment.setting('DateStyle');
  if (setting !== last.setting) {
    const output = (['SQL', 'Postgres', 'German'] as const).find((name) => setting.includes(name)) ?? 'ISO';
    const order = (['DMY', 'YMD'] as const).find((name) => setting.includes(name)) ?? 'MDY';
    last = { setting, style: { output, order } };
  }
  return last.style;
}
