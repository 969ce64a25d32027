import { DATE, INTERVAL, TEXT, TIMESTAMP, TIMESTAMPTZ } from '../../../../common/types/index.ts';
import type { Int } from '../../../../common/values.ts';
import { fn, STABLE, type Definition } from '../../define.ts';
import { inSessionZone } from '../zoned.ts';
import { dateFromTemplate, timestampFromTemplate } from './assemble.ts';
import { intervalToChar, timestampToChar } from './write.ts';

export const definitions: Definition[] = [
  fn('to_char', [TIMESTAMP, TEXT], TEXT, (value, template) => timestampToChar(value, template), STABLE),
  fn(
    'to_char',
    [TIMESTAMPTZ, TEXT],
    TEXT,
    inSessionZone<[Int, string], string | null>(timestampToChar),
    STABLE,
  ),
  fn('to_char', [INTERVAL, TEXT], TEXT, intervalToChar, STABLE),
  fn('to_date', [TEXT, TEXT], DATE, dateFromTemplate, STABLE),
  fn('to_timestamp', [TEXT, TEXT], TIMESTAMPTZ, inSessionZone(timestampFromTemplate), STABLE),
];
