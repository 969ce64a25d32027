/** Operators and functions of inet and cidr. */
import { SqlError } from '../../common/errors.ts';
import { BOOL, BPCHAR, CIDR, INET, INT4, INT8, TEXT, VARCHAR } from '../../common/types/index.ts';
import {
  formatAddress,
  formatCidr,
  formatInet,
  hostMask,
  parseNetwork,
  withoutHost,
  type Network,
} from '../../common/types/network.ts';
import { toInt, type Int } from '../../common/values.ts';
import { cast, comparisons, fn, operator, type Definition } from './define.ts';

function unary<T>(body: (network: Network) => T): (text: string) => T {
  return (text) => body(parseNetwork(text));
}

function binary<T>(body: (a: Network, b: Network) => T): (a: string, b: string) => T {
  return (a, b) => body(parseNetwork(a), parseNetwork(b));
}

function contains(outer: Network, inner: Network): boolean {
  if (outer.width !== inner.width || outer.bits > inner.bits) return false;
  return ((outer.address ^ inner.address) & ~hostMask(outer)) === 0n;
}

function withAddress(network: Network, address: bigint): string {
  return formatInet({ ...network, address: BigInt.asUintN(network.width, address) });
}

function checkFamilies(a: Network, b: Network, verb: string): void {
  if (a.width !== b.width) throw new SqlError('22023', `cannot ${verb} inet values of different sizes`);
}

function bitwise(verb: string, combine: (a: bigint, b: bigint) => bigint): (a: string, b: string) => string {
  return binary((a, b) => {
    checkFamilies(a, b, verb);
    return withAddress({ ...a, bits: Math.max(a.bits, b.bits) }, combine(a.address, b.address));
  });
}

function offsetBy(text: string, distance: Int): string {
  const network = parseNetwork(text);
  const address = network.address + BigInt(distance);
  if (address >> BigInt(network.width) !== 0n) throw new SqlError('22003', 'result is out of range');
  return withAddress(network, address);
}

function distanceBetween(a: Network, b: Network): Int {
  checkFamilies(a, b, 'subtract');
  const distance = a.address - b.address;
  if (BigInt.asIntN(64, distance) !== distance) throw new SqlError('22003', 'result is out of range');
  return toInt(distance);
}

function withMask(text: string, bits: number): Network {
  const network = parseNetwork(text);
  if (bits < -1 || bits > network.width) throw new SqlError('22023', `invalid mask length: ${bits}`);
  return { ...network, bits: bits === -1 ? network.width : bits };
}

function merge(a: Network, b: Network): string {
  if (a.width !== b.width) throw new SqlError('22023', 'cannot merge addresses from different families');
  let { bits } = a;
  while (!contains({ ...a, bits }, b)) bits--;
  return formatCidr(withoutHost({ ...a, bits }));
}

/** An IPv4 network shows only the octets that its mask touches. */
function abbreviate(network: Network): string {
  if (network.width !== 32) return formatCidr(network).replace(/^(.+:[^:]+)::\//, '$1/');
  const octets = formatAddress(network)
    .split('.')
    .slice(0, Math.max(1, Math.ceil(network.bits / 8)));
  return `${octets.join('.')}/${network.bits}`;
}

const PAIR = [INET, INET] as const;
const networkOf = unary((network) => formatCidr(withoutHost(network)));

export const definitions: Definition[] = [
  ...comparisons(INET),
  cast(CIDR, INET, 'implicit', unary(formatInet)),
  cast(INET, CIDR, 'assignment', networkOf),
  ...[TEXT, VARCHAR, BPCHAR].flatMap((to) =>
    [INET, CIDR].map((from) => cast(from, to, 'assignment', unary(formatCidr))),
  ),

  operator('>>=', PAIR, BOOL, binary(contains)),
  operator(
    '<<=',
    PAIR,
    BOOL,
    binary((a, b) => contains(b, a)),
  ),
  operator(
    '>>',
    PAIR,
    BOOL,
    binary((a, b) => a.bits < b.bits && contains(a, b)),
  ),
  operator(
    '<<',
    PAIR,
    BOOL,
    binary((a, b) => a.bits > b.bits && contains(b, a)),
  ),
  operator(
    '&&',
    PAIR,
    BOOL,
    binary((a, b) => contains(a, b) || contains(b, a)),
  ),
  operator(
    '~',
    [INET],
    INET,
    unary((network) => withAddress(network, ~network.address)),
  ),
  operator(
    '&',
    PAIR,
    INET,
    bitwise('AND', (a, b) => a & b),
  ),
  operator(
    '|',
    PAIR,
    INET,
    bitwise('OR', (a, b) => a | b),
  ),
  operator('+', [INET, INT8], INET, offsetBy),
  operator('+', [INT8, INET], INET, (distance, text) => offsetBy(text, distance)),
  operator('-', [INET, INT8], INET, (text, distance) => offsetBy(text, -distance)),
  operator('-', PAIR, INT8, binary(distanceBetween)),

  fn('abbrev', [INET], TEXT, (text) => text),
  fn('abbrev', [CIDR], TEXT, unary(abbreviate)),
  fn('text', [INET], TEXT, unary(formatCidr)),
  fn('host', [INET], TEXT, unary(formatAddress)),
  fn(
    'family',
    [INET],
    INT4,
    unary(({ width }) => (width === 32 ? 4 : 6)),
  ),
  fn(
    'masklen',
    [INET],
    INT4,
    unary(({ bits }) => bits),
  ),
  fn('network', [INET], CIDR, networkOf),
  fn('cidr', [INET], CIDR, networkOf),
  fn(
    'broadcast',
    [INET],
    INET,
    unary((network) => withAddress(network, network.address | hostMask(network))),
  ),
  fn(
    'hostmask',
    [INET],
    INET,
    unary((network) => withAddress({ ...network, bits: network.width }, hostMask(network))),
  ),
  fn(
    'netmask',
    [INET],
    INET,
    unary((network) => withAddress({ ...network, bits: network.width }, ~hostMask(network))),
  ),
  fn('set_masklen', [INET, INT4], INET, (text, bits) => formatInet(withMask(text, bits))),
  fn('set_masklen', [CIDR, INT4], CIDR, (text, bits) => formatCidr(withoutHost(withMask(text, bits)))),
  fn(
    'inet_same_family',
    PAIR,
    BOOL,
    binary((a, b) => a.width === b.width),
  ),
  fn('inet_merge', PAIR, CIDR, binary(merge)),
];
