/** The units of interval input, date_trunc and extract, each with its other spellings. */
const SPELLINGS = {
  microsecond: 'microsecon us usec usecs usecond useconds',
  millisecond: 'millisecon ms msec msecs msecond mseconds',
  second: 's sec secs seconds',
  minute: 'm min mins minutes',
  hour: 'h hr hrs hours',
  day: 'd days',
  week: 'w weeks',
  month: 'mon mons months',
  quarter: 'qtr',
  year: 'y yr yrs years',
  decade: 'dec decs decades',
  century: 'c cent centuries',
  millennium: 'mil mils millennia',
  timezone: '',
  timezone_hour: 'timezone_h',
  timezone_minute: 'timezone_m',
} as const;

export type Unit = keyof typeof SPELLINGS;

const UNITS = new Map(
  Object.entries(SPELLINGS).flatMap(([unit, others]) =>
    `${unit} ${others}`
      .trim()
      .split(' ')
      .map((word): [string, Unit] => [word, unit as Unit]),
  ),
);

/** `word` is in lower case. As in PostgreSQL, only its first ten letters count. */
export function findUnit(word: string): Unit | undefined {
  return UNITS.get(word.slice(0, 10));
}
