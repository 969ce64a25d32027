/** The kinds of setting, each with the check that turns what a client wrote into what SHOW prints. */
import { SqlError } from '../../common/errors.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';

export interface SettingKind {
  readonly type: 'bool' | 'integer' | 'real' | 'enum' | 'string';
  readonly unit?: Unit;
  readonly choices?: readonly string[];
  readonly range?: readonly [number, number];
  check(text: string, name: string, environment: TypeEnvironment): string;
}

/** Multiples of each base unit, largest first. */
const UNITS = {
  ms: { d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000, ms: 1, us: 0.001 },
  s: { d: 86_400, h: 3600, min: 60, s: 1, ms: 0.001, us: 0.000001 },
  kB: { TB: 2 ** 30, GB: 2 ** 20, MB: 1024, kB: 1, B: 1 / 1024 },
} as const;

export type Unit = keyof typeof UNITS;

const MAX_INT = 2 ** 31 - 1;

export function invalidValue(name: string, text: string, hint?: string): SqlError {
  return new SqlError('22023', `invalid value for parameter "${name}": "${text}"`, { hint });
}

export function parseFlag(text: string): boolean | undefined {
  if (/^(t(r(ue?)?)?|y(es?)?|on|1)$/i.test(text)) return true;
  return /^(f(a(l(se?)?)?)?|no?|off?|0)$/i.test(text) ? false : undefined;
}

export const flag: SettingKind = {
  type: 'bool',
  check(text, name) {
    const value = parseFlag(text);
    if (value === undefined) throw new SqlError('22023', `parameter "${name}" requires a Boolean value`);
    return value ? 'on' : 'off';
  },
};

export function oneOf(...choices: string[]): SettingKind {
  return {
    type: 'enum',
    choices,
    check(text, name) {
      const asFlag = choices.includes('on') ? parseFlag(text) : undefined;
      const wanted = asFlag === undefined ? text.toLowerCase() : asFlag ? 'on' : 'off';
      if (choices.includes(wanted)) return wanted;
      throw invalidValue(name, text, `Available values: ${choices.join(', ')}.`);
    },
  };
}

/** A number with an optional unit, in base units. NaN when it is neither. */
export function parseAmount(text: string, unit?: Unit): number {
  const match = /^\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)\s*$/i.exec(text.slice(0, 100));
  if (!match) return NaN;
  const multiple = match[2] === '' ? 1 : unit && new Map(Object.entries(UNITS[unit])).get(match[2]);
  return Number(match[1]) * (multiple ?? NaN);
}

function formatAmount(amount: number, unit?: Unit): string {
  if (!unit || amount <= 0) return String(amount);
  const [symbol, multiple] = Object.entries(UNITS[unit]).find(([, size]) => amount % size === 0) ?? [unit, 1];
  return `${amount / multiple}${symbol}`;
}

function numeric(type: 'integer' | 'real', min: number, max: number, unit?: Unit): SettingKind {
  return {
    type,
    unit,
    range: [min, max],
    check(text, name) {
      const exact = parseAmount(text, unit);
      if (Number.isNaN(exact)) {
        const symbols = unit && Object.keys(UNITS[unit]).reverse().join('", "');
        throw invalidValue(name, text, symbols && `Valid units for this parameter are "${symbols}".`);
      }
      const amount = type === 'integer' ? Math.round(exact) : exact;
      if (amount >= min && amount <= max) return formatAmount(amount, unit);
      const shown = unit ? `${amount} ${unit}` : amount;
      throw new SqlError(
        '22023',
        `${shown} is outside the valid range for parameter "${name}" (${min} .. ${max})`,
      );
    },
  };
}

export function integer(min = 0, max = MAX_INT, unit?: Unit): SettingKind {
  return numeric('integer', min, max, unit);
}

export const real = numeric('real', 0, Number.MAX_VALUE);
export const milliseconds = integer(0, MAX_INT, 'ms');
export const memory = integer(64, MAX_INT, 'kB');

export function checkedText(check: SettingKind['check']): SettingKind {
  return { type: 'string', check };
}

export const anyText = checkedText((text) => text);

/** For a setting whose other values would change behaviour that we do not have. */
export function only(kind: SettingKind, ...supported: string[]): SettingKind {
  return {
    ...kind,
    check(text, name, environment) {
      const value = kind.check(text, name, environment);
      if (supported.includes(value)) return value;
      throw new SqlError('0A000', `setting "${name}" to "${value}" is not supported`);
    },
  };
}
