/** Names of zones, the abbreviations that PostgreSQL reads by default, and those that it prints. */

const ABBREVIATIONS_BY_HOURS: Readonly<Record<string, string>> = {
  '-10': 'HST TAHT',
  '-9.5': 'MART',
  '-9': 'AKST GAMT',
  '-8': 'AKDT PST',
  '-7': 'MST PDT',
  '-6': 'CST MDT GALT',
  '-5': 'ACT COT CDT EST PET',
  '-4': 'BOT EDT AMT AST',
  '-3.5': 'NFT NST',
  '-3': 'BRA BRT CLST GFT PMST PYST UYT WGT ADT',
  '-2.5': 'NDT',
  '-2': 'BRST FNT PMDT UYST WGST',
  '-1': 'EGT FNST AZOT',
  '0': 'EGST AZOST GMT UCT UT UTC Z ZULU WET',
  '1': 'WAT BST CET MET MEZ WETDST',
  '2': 'SAST IST BDST CEST CETDST EET MEST MESZ METDST',
  '3': 'EAT IDT EEST EETDST FET',
  '3.5': 'IRT',
  '4': 'MSD MUT RET SCT',
  '4.5': 'AFT',
  '5': 'PKT TJT UZT MUST MVT TFT',
  '5.75': 'NPT',
  '6': 'ALMT BDT BTT KGST PKST UZST XJT YEKST',
  '6.5': 'MMT',
  '7': 'ALMST ICT WAST CXT',
  '8': 'BNT BORT CCT HKT MYT PHT AWST WADT',
  '8.75': 'ACWST',
  '9': 'JAYT JST KST ULAST AWSST WDT PWT',
  '9.5': 'ACST CAST',
  '10': 'DDUT KDT AEST LIGT CHUT MPT PGT TRUT YAPT',
  '10.5': 'ACSST ACDT CADT LHST SADT',
  '11': 'AESST AEDT PONT VUT',
  '12': 'NZT FJT GILT MHT NZST TVT WAKT WFT',
  '12.75': 'CHAST',
  '13': 'FJST NZDT TOT',
  '13.75': 'CHADT',
};

/** These have meant different offsets over the years, so they follow a zone. */
const ABBREVIATIONS_BY_ZONE: Readonly<Record<string, string>> = {
  'America/Argentina/Buenos_Aires': 'ART ARST',
  'America/Asuncion': 'PYT',
  'America/Caracas': 'VET',
  'America/Guyana': 'GYT',
  'America/Santiago': 'CLT',
  'Antarctica/Davis': 'DAVT',
  'Antarctica/Mawson': 'MAWT',
  'Asia/Anadyr': 'ANAST ANAT',
  'Asia/Ashgabat': 'TMT',
  'Asia/Baku': 'AZST AZT',
  'Asia/Bishkek': 'KGT',
  'Asia/Colombo': 'LKT',
  'Asia/Irkutsk': 'IRKST IRKT',
  'Asia/Kamchatka': 'PETST PETT',
  'Asia/Krasnoyarsk': 'KRAST KRAT',
  'Asia/Magadan': 'MAGST MAGT',
  'Asia/Novosibirsk': 'NOVST NOVT',
  'Asia/Omsk': 'OMSST OMST',
  'Asia/Singapore': 'SGT',
  'Asia/Tbilisi': 'GEST GET',
  'Asia/Ulaanbaatar': 'ULAT',
  'Asia/Vladivostok': 'VLAST VLAT',
  'Asia/Yakutsk': 'YAKST YAKT',
  'Asia/Yekaterinburg': 'YEKT',
  'Asia/Yerevan': 'AMST',
  'Atlantic/Stanley': 'FKST FKT',
  'Australia/Lord_Howe': 'LHDT',
  'Europe/Moscow': 'MSK',
  'Europe/Volgograd': 'VOLT',
  'Indian/Chagos': 'IOT',
  'Pacific/Easter': 'EASST EAST',
  'Pacific/Fakaofo': 'TKT',
  'Pacific/Kiritimati': 'LINT',
  'Pacific/Kosrae': 'KOST',
  'Pacific/Niue': 'NUT',
  'Pacific/Rarotonga': 'CKT',
};

/** Intl's English names, less "Time", for the zones that IANA abbreviates with letters. */
const NAMES_BY_ABBREVIATION: Readonly<Record<string, string>> = {
  ACDT: 'Australian Central Daylight',
  ACST: 'Australian Central Standard',
  ADT: 'Atlantic Daylight',
  AEDT: 'Australian Eastern Daylight',
  AEST: 'Australian Eastern Standard',
  AKDT: 'Alaska Daylight',
  AKST: 'Alaska Standard',
  AST: 'Atlantic Standard',
  AWST: 'Australian Western Standard',
  BST: 'British Summer',
  CAT: 'Central Africa',
  CDT: 'Central Daylight,Cuba Daylight',
  CEST: 'Central European Summer',
  CET: 'Central European Standard',
  ChST: 'Chamorro Standard',
  CST: 'Central Standard,China Standard,Cuba Standard,Taipei Standard,Taiwan Standard',
  EAT: 'East Africa',
  EDT: 'Eastern Daylight',
  EEST: 'Eastern European Summer',
  EET: 'Eastern European Standard',
  EST: 'Eastern Standard',
  GMT: 'Greenwich Mean',
  HDT: 'Hawaii-Aleutian Daylight',
  HKT: 'Hong Kong Standard',
  HST: 'Hawaii-Aleutian Standard',
  IDT: 'Israel Daylight',
  IST: 'India Standard,Irish Standard,Israel Standard',
  JST: 'Japan Standard',
  KST: 'Korean Standard',
  MDT: 'Mountain Daylight,Mexican Pacific Daylight',
  MSD: 'Moscow Summer',
  MSK: 'Moscow Standard',
  MST: 'Mountain Standard,Mexican Pacific Standard,Yukon',
  NDT: 'Newfoundland Daylight',
  NST: 'Newfoundland Standard',
  NZDT: 'New Zealand Daylight',
  NZST: 'New Zealand Standard',
  PDT: 'Pacific Daylight',
  PKT: 'Pakistan Standard',
  PST: 'Pacific Standard,Philippine Standard',
  SAST: 'South Africa Standard',
  SST: 'American Samoa Standard',
  WAT: 'West Africa,West Africa Standard',
  WEST: 'Western European Summer',
  WET: 'Western European Standard',
  WIB: 'Western Indonesia',
  WIT: 'Eastern Indonesia',
  WITA: 'Central Indonesia',
};

function inverted(table: Readonly<Record<string, string>>, separator: string): [string, string][] {
  return Object.entries(table).flatMap(([key, list]) =>
    list.split(separator).map((item): [string, string] => [item, key]),
  );
}

/** Seconds east of UTC. */
export const ABBREVIATED_OFFSETS: ReadonlyMap<string, number> = new Map(
  inverted(ABBREVIATIONS_BY_HOURS, ' ').map(([abbreviation, hours]) => [abbreviation, Number(hours) * 3600]),
);

export const ABBREVIATED_ZONES: ReadonlyMap<string, string> = new Map(inverted(ABBREVIATIONS_BY_ZONE, ' '));

export const ABBREVIATIONS_OF_NAMES: ReadonlyMap<string, string> = new Map(
  inverted(NAMES_BY_ABBREVIATION, ',').map(([name, abbreviation]) => [`${name} Time`, abbreviation]),
);

/** Intl lists these zones only under the names they had long ago. */
const RENAMED_ZONES = `Africa/Asmara America/Argentina/Buenos_Aires America/Argentina/Catamarca
  America/Argentina/Cordoba America/Argentina/Jujuy America/Argentina/Mendoza America/Atikokan
  America/Indiana/Indianapolis America/Kentucky/Louisville America/Nuuk Asia/Ho_Chi_Minh Asia/Kathmandu
  Asia/Kolkata Asia/Yangon Atlantic/Faroe Europe/Kyiv Pacific/Chuuk Pacific/Kanton Pacific/Pohnpei`.split(
  /\s+/,
);

/** Every place's zone, and UTC. Other aliases are accepted, but not listed. */
export function zoneNames(): string[] {
  return [...new Set([...Intl.supportedValuesOf('timeZone'), ...RENAMED_ZONES, 'UTC', 'Etc/UTC', 'GMT'])];
}
