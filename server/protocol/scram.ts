/** The server's side of a SCRAM-SHA-256 login (RFC 5802 and 7677), with channel binding over TLS (RFC 5929). */
import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { hmac, SCRAM_ITERATIONS, SCRAM_SALT_BYTES, sha256, type Verifier } from '../../common/scram.ts';
import type { Task } from '../../common/task.ts';
import { type Message, violation } from './frames.ts';
import { Authentication } from './replies.ts';
import type { Wire } from './wire.ts';

const MECHANISM = 'SCRAM-SHA-256';
const BOUND_MECHANISM = 'SCRAM-SHA-256-PLUS';
const BOUND_HEADER = 'p=tls-server-end-point,,';
const DECOY_SECRET = randomBytes(32);

/** The hash that goes with each RSA and ECDSA signature algorithm, by its DER-encoded identifier. */
const BINDING_HASHES = Object.entries({
  '06092a864886f70d01010b': 'sha256',
  '06092a864886f70d01010c': 'sha384',
  '06092a864886f70d01010d': 'sha512',
  '06082a8648ce3d040302': 'sha256',
  '06082a8648ce3d040303': 'sha384',
  '06082a8648ce3d040304': 'sha512',
});

/** What ties a login to our certificate, which names its own signature algorithm just after its serial number. */
function channelBinding(certificate: Buffer | undefined): Buffer | undefined {
  const head = certificate?.subarray(0, 64);
  const hash = BINDING_HASHES.find(([identifier]) => head?.includes(identifier, 0, 'hex'))?.[1];
  return certificate && hash ? createHash(hash).update(certificate).digest() : undefined;
}

/** Stands in for a role that is missing or has no password, so that the exchange does not give that away. */
function decoy(user: string): Verifier {
  const salt = hmac(DECOY_SECRET, user).subarray(0, SCRAM_SALT_BYTES);
  return { iterations: SCRAM_ITERATIONS, salt, storedKey: randomBytes(32), serverKey: randomBytes(32) };
}

/** Whether the client proves that it knows the password. */
export function* provesPassword(wire: Wire, user: string, known: Verifier | undefined): Task<boolean> {
  const { iterations, salt, storedKey, serverKey } = known ?? decoy(user);
  const channel = channelBinding(wire.certificate);
  const mechanisms = channel ? [BOUND_MECHANISM, MECHANISM] : [MECHANISM];
  wire.replies.authentication(Authentication.Sasl, `${mechanisms.join('\0')}\0\0`);
  const initial = yield* response(wire);
  const mechanism = initial.string();
  if (!mechanisms.includes(mechanism))
    throw violation('client selected an invalid SASL authentication mechanism');
  const clientFirst = initial.bytes(initial.int32()).toString();
  const [, header, bare, clientNonce] = fields(/^([^,]*,,)(n=[^,]*,r=([!-+--~]+)(?:,.*)?)$/, clientFirst);
  const isBound = mechanism === BOUND_MECHANISM;
  // `y` says that the client saw no offer to bind. If we made one, someone in between has removed it.
  const headers = isBound ? [BOUND_HEADER] : channel ? ['n,,'] : ['n,,', 'y,,'];
  if (!headers.includes(header)) throw violation('SCRAM channel binding negotiation error');
  const expectedBinding = Buffer.concat([Buffer.from(header), ...(isBound && channel ? [channel] : [])]);

  const nonce = clientNonce + randomBytes(18).toString('base64');
  const serverFirst = `r=${nonce},s=${salt.toString('base64')},i=${iterations}`;
  wire.replies.authentication(Authentication.SaslContinue, serverFirst);
  const clientFinal = (yield* response(wire)).bytes().toString();
  const [, unproved, binding, echoed, proof] = fields(
    /^(c=([^,]*),r=([^,]*)(?:,.*)?),p=([\w+/]{43}=)$/,
    clientFinal,
  );
  if (binding !== expectedBinding.toString('base64') || echoed !== nonce)
    throw violation('invalid SCRAM response');

  const transcript = `${bare},${serverFirst},${unproved}`;
  const signature = hmac(storedKey, transcript);
  const clientKey = Buffer.from(proof, 'base64').map((byte, at) => byte ^ signature[at]);
  if (!timingSafeEqual(sha256(clientKey), storedKey) || !known) return false;
  wire.replies.authentication(
    Authentication.SaslFinal,
    `v=${hmac(serverKey, transcript).toString('base64')}`,
  );
  return true;
}

function* response(wire: Wire): Task<Message> {
  const message = yield* wire.read();
  if (message.type !== 'p')
    throw violation(`expected SASL response, got message type ${message.type.charCodeAt(0)}`);
  return message;
}

function fields(pattern: RegExp, text: string): string[] {
  const match = pattern.exec(text);
  if (!match) throw violation('malformed SCRAM message');
  return match;
}
