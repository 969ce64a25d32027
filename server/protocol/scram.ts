/** The server's side of a SCRAM-SHA-256 login (RFC 5802 and 7677), without channel binding. */
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { hmac, SCRAM_ITERATIONS, SCRAM_SALT_BYTES, sha256, type Verifier } from '../../common/scram.ts';
import type { Task } from '../../common/task.ts';
import { type Message, violation } from './frames.ts';
import { Authentication } from './replies.ts';
import type { Wire } from './wire.ts';

const MECHANISM = 'SCRAM-SHA-256';
const DECOY_SECRET = randomBytes(32);

/** Stands in for a role that is missing or has no password, so that the exchange does not give that away. */
function decoy(user: string): Verifier {
  const salt = hmac(DECOY_SECRET, user).subarray(0, SCRAM_SALT_BYTES);
  return { iterations: SCRAM_ITERATIONS, salt, storedKey: randomBytes(32), serverKey: randomBytes(32) };
}

/** Whether the client proves that it knows the password. */
export function* provesPassword(wire: Wire, user: string, known: Verifier | undefined): Task<boolean> {
  const { iterations, salt, storedKey, serverKey } = known ?? decoy(user);
  wire.replies.authentication(Authentication.Sasl, `${MECHANISM}\0\0`);
  const initial = yield* response(wire);
  if (initial.string() !== MECHANISM)
    throw violation('client selected an invalid SASL authentication mechanism');
  const clientFirst = initial.bytes(initial.int32()).toString();
  const [, header, bare, clientNonce] = fields(/^([ny],,)(n=[^,]*,r=([!-+--~]+)(?:,.*)?)$/, clientFirst);

  const nonce = clientNonce + randomBytes(18).toString('base64');
  const serverFirst = `r=${nonce},s=${salt.toString('base64')},i=${iterations}`;
  wire.replies.authentication(Authentication.SaslContinue, serverFirst);
  const clientFinal = (yield* response(wire)).bytes().toString();
  const [, unproved, binding, echoed, proof] = fields(
    /^(c=([^,]*),r=([^,]*)(?:,.*)?),p=([\w+/]{43}=)$/,
    clientFinal,
  );
  if (binding !== btoa(header) || echoed !== nonce) throw violation('invalid SCRAM response');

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
