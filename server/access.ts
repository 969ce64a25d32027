/** Who may log in without a password. */
import { BlockList, isIPv6 } from 'node:net';
import type { Catalog } from '../storage/schema/catalog.ts';
import type { Role } from '../storage/schema/objects.ts';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(address: string): boolean {
  return LOOPBACK.check(address, isIPv6(address) ? 'ipv6' : 'ipv4');
}

/** The superuser made with the store. Its password is the server's password. */
export function firstRole(catalog: Catalog): Role | undefined {
  return catalog.children('role', 0).sort((a, b) => a.oid - b.oid)[0];
}

/** A role's own password is always required. Once the server has a password, every role needs one. */
export function needsPassword(catalog: Catalog, role: Role | undefined, isTrustedClient: boolean): boolean {
  return !isTrustedClient || role?.verifier !== undefined || firstRole(catalog)?.verifier !== undefined;
}
