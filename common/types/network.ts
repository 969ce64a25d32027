/** inet and cidr. Values are their output text; `Network` is the form to compute with. */
import { SqlError } from '../errors.ts';
import { readBinary } from './binary.ts';
import { defineType, identity, invalidInput, type TypeOf } from './define.ts';

export interface Network {
  /** 32 for IPv4, 128 for IPv6. */
  readonly width: number;
  readonly address: bigint;
  /** The length of the netmask. */
  readonly bits: number;
}

const WIRE_IPV4 = 2;
const WIRE_IPV6 = 3;

export function hostMask({ width, bits }: Network): bigint {
  return (1n << BigInt(width - bits)) - 1n;
}

export function withoutHost(network: Network): Network {
  return { ...network, address: network.address & ~hostMask(network) };
}

function joinParts(parts: readonly number[], count: number, size: bigint): bigint {
  let address = 0n;
  for (let index = 0; index < count; index++) address = (address << size) | BigInt(parts[index] ?? 0);
  return address;
}

function splitParts(address: bigint, count: number, size: number): number[] {
  const parts: number[] = [];
  for (let shift = (count - 1) * size; shift >= 0; shift -= size)
    parts.push(Number(BigInt.asUintN(size, address >> BigInt(shift))));
  return parts;
}

function readOctets(text: string): number[] | undefined {
  const octets = /^\d+(\.\d+){0,3}$/.test(text) ? text.split('.').map(Number) : undefined;
  return octets?.every((octet) => octet < 256) ? octets : undefined;
}

/** A cidr without a mask takes its address class's, widened to the octets written. */
function classfulBits(octets: readonly number[]): number {
  const [first] = octets;
  if (first === 224 && octets.length === 1) return 4;
  return Math.max(
    first >= 240 ? 32 : first >= 224 ? 8 : first >= 192 ? 24 : first >= 128 ? 16 : 8,
    octets.length * 8,
  );
}

function readIpv4(text: string, mask: number | undefined, isCidr: boolean): Network | undefined {
  const octets = readOctets(text);
  if (!octets) return undefined;
  const bits = mask ?? (isCidr ? classfulBits(octets) : 32);
  if (!isCidr && bits >> 3 > octets.length) return undefined;
  return { width: 32, address: joinParts(octets, 4, 8n), bits };
}

function readIpv6(text: string, bits = 128): Network | undefined {
  const hexadecimal = text.replace(/(?<=:)\d+\.[\d.]*$/, (dotted) => {
    const octets = readOctets(dotted);
    return octets
      ? splitParts(joinParts(octets, 4, 8n), 2, 16)
          .map((group) => group.toString(16))
          .join(':')
      : dotted;
  });
  const halves = hexadecimal.split('::').map((half) => (half === '' ? [] : half.split(':')));
  const missing = 8 - halves.flat().length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...halves[0], ...Array<string>(missing).fill('0'), ...(halves[1] ?? [])];
  if (!groups.every((group) => /^[\da-f]{1,4}$/i.test(group))) return undefined;
  return {
    width: 128,
    address: joinParts(
      groups.map((group) => parseInt(group, 16)),
      8,
      16n,
    ),
    bits,
  };
}

export function parseNetwork(text: string, isCidr = false): Network {
  const [, address = '', digits] = /^([^/]*)(?:\/(\d+))?$/.exec(text) ?? [];
  const mask = digits === undefined ? undefined : Number(digits);
  const network = address.includes(':') ? readIpv6(address, mask) : readIpv4(address, mask, isCidr);
  if (!network || network.bits > network.width) throw invalidInput(isCidr ? 'cidr' : 'inet', text);
  if (isCidr && (network.address & hostMask(network)) !== 0n) {
    throw new SqlError('22P02', `invalid cidr value: "${text}"`, {
      detail: 'Value has bits set to right of mask.',
    });
  }
  return network;
}

export function formatAddress({ width, address }: Pick<Network, 'width' | 'address'>): string {
  const dotted = splitParts(address, 4, 8).join('.');
  if (width === 32) return dotted;
  if (address >> 32n === 0xffffn) return `::ffff:${dotted}`;
  if (address >> 32n === 0n && address > 0xffffn) return `::${dotted}`;
  const text = splitParts(address, 8, 16)
    .map((group) => group.toString(16))
    .join(':');
  const zeroRuns = [...text.matchAll(/\b0(?::0)+\b/g)].sort((a, b) => b[0].length - a[0].length);
  if (zeroRuns.length === 0) return text;
  const [{ index, 0: run }] = zeroRuns;
  return `${text.slice(0, Math.max(0, index - 1))}::${text.slice(index + run.length + 1)}`;
}

export function formatCidr(network: Network): string {
  return `${formatAddress(network)}/${network.bits}`;
}

export function formatInet(network: Network): string {
  return network.bits === network.width ? formatAddress(network) : formatCidr(network);
}

/** By family, then network part (a prefix first), then the whole address. */
function networkKey(text: string): string {
  const { width, address, bits } = parseNetwork(text);
  const prefix = address.toString(2).padStart(width, '0').slice(0, bits);
  return `${width === 32 ? 4 : 6}${prefix}/${address.toString(16).padStart(width / 4, '0')}`;
}

function decodeNetwork(bytes: Buffer, name: string): Network {
  return readBinary(bytes, (reader) => {
    const [family, bits, , size] = [reader.uint8(), reader.uint8(), reader.uint8(), reader.uint8()];
    const width = family === WIRE_IPV4 ? 32 : 128;
    const invalid = (part: string): SqlError =>
      new SqlError('22P03', `invalid ${part} in external "${name}" value`);
    if (family !== WIRE_IPV4 && family !== WIRE_IPV6) throw invalid('address family');
    if (bits > width) throw invalid('bits');
    if (size !== width / 8) throw invalid('length');
    const network = { width, bits, address: joinParts([...reader.bytes(size)], size, 8n) };
    if (name === 'cidr' && (network.address & hostMask(network)) !== 0n) throw invalid('host bits');
    return network;
  });
}

function networkType(name: 'inet' | 'cidr', oid: number, arrayOid: number): TypeOf<string> {
  const isCidr = name === 'cidr';
  const format = isCidr ? formatCidr : formatInet;
  return defineType<string>({
    oid,
    name,
    category: 'I',
    preferred: !isCidr,
    length: -1,
    arrayOid,
    parse: (text) => format(parseNetwork(text, isCidr)),
    format: identity,
    decode: (bytes) => format(decodeNetwork(bytes, name)),
    encode(text) {
      const { width, address, bits } = parseNetwork(text);
      const family = width === 32 ? WIRE_IPV4 : WIRE_IPV6;
      return Uint8Array.of(family, bits, Number(isCidr), width / 8, ...splitParts(address, width / 8, 8));
    },
    key: networkKey,
  });
}

export const INET = networkType('inet', 869, 1041);
export const CIDR = networkType('cidr', 650, 651);
