/** A TLS 1.3 server's choice of pre-shared key, and of whether to take early data under it. */
import type { Session } from '../../config/session.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError } from '../../wire/error.js';
import { EXTENSIONS } from '../../wire/extensions.js';
import { bindersLength, type OfferedPsks, readOfferedPsks } from '../../wire/messages.js';
import type { CipherSuite } from '../../wire/suites.js';
import { type Handshake, illegal } from '../handshake.js';
import { Hkdf } from '../keys/schedule.js';
import { PSK_MODES } from '../negotiation.js';
import { expiryOf, type Resumable, resume } from '../resumption.js';
import { type Steps, waitFor } from '../steps.js';
import { SESSION_ID_LENGTH, takePsk, vetOwnSession } from './sessions.js';

/** Each may cost a call to a store or a hook. */
const MAX_PSKS_TRIED = 8;
/** How far a ticket's age may be from what the client says, in milliseconds, for early data (RFC 8446, section 8.3). */
const AGE_TOLERANCE = 10_000;

export interface PskOffer extends OfferedPsks {
  readonly withDhe: boolean;
  readonly withoutDhe: boolean;
}

export interface ChosenPsk {
  readonly index: number;
  readonly identity: Buffer;
  readonly key: Buffer;
  /** The suite that the handshake must use. */
  readonly suite: CipherSuite;
  /** The terms of early data. */
  readonly terms: { readonly suite?: CipherSuite; readonly alpn?: string; readonly maxEarlyData?: number };
  /** Absent for an external key. */
  readonly resumable: Resumable | undefined;
}

/** The modes that the client offers and we allow (section 4.2.9). */
export function readPskModes({ settings }: Handshake, { extensions }: ClientHello): Omit<PskOffer, keyof OfferedPsks> {
  const modes = extensions.parse('psk_key_exchange_modes', (reader) => reader.vector(1, 1));
  return {
    withDhe: modes?.includes(PSK_MODES.psk_dhe_ke) ?? false,
    withoutDhe: settings.pskWithoutDhe !== 'never' && (modes?.includes(PSK_MODES.psk_ke) ?? false),
  };
}

export function readPskOffer(hs: Handshake, hello: ClientHello): PskOffer | undefined {
  const { extensions } = hello;
  const offered = extensions.parse('pre_shared_key', readOfferedPsks);
  if (!offered) return undefined;
  if ([...extensions.byId.keys()].pop() !== EXTENSIONS.pre_shared_key.id) {
    throw illegal('BAD_EXTENSION', 'pre_shared_key is not the last extension of the ClientHello');
  }
  if (!extensions.has('psk_key_exchange_modes')) {
    const text = 'the client offered a pre-shared key without psk_key_exchange_modes';
    throw protocolError('missing_extension', 'MISSING_PSK_KEX_MODES_EXTENSION', text);
  }
  if (offered.binders.length !== offered.identities.length) {
    throw illegal('BAD_EXTENSION', 'the client sent a different number of binders than of pre-shared keys');
  }
  return Object.assign(offered, readPskModes(hs, hello));
}

function* findTicket(hs: Handshake, identity: Buffer): Steps<Session | undefined> {
  const { sessions, tickets, sessionCache } = hs.settings;
  if (!sessions) return undefined;
  if (tickets) return (yield* waitFor('session', sessions.open(identity)))?.session;
  if (!sessionCache || identity.length !== SESSION_ID_LENGTH) return undefined;
  return yield* waitFor('session', sessions.load(identity));
}

/** `suites` are the shared ones, best first. A ticket must fit the best; an external key gets the best that fits it. */
export function* choosePsk(
  hs: Handshake,
  offer: PskOffer,
  suites: readonly CipherSuite[],
): Steps<ChosenPsk | undefined> {
  const { hooks } = hs.end;
  for (const [index, { identity }] of offer.identities.slice(0, MAX_PSKS_TRIED).entries()) {
    const session = yield* findTicket(hs, identity);
    const [best] = suites;
    // The hash comes first, or a hello full of tickets that cannot be used would have each of their chains verified.
    if (session && session.suite.hash === best?.hash) {
      const resumable = yield* vetOwnSession(hs, session);
      if (resumable) return { index, identity, key: session.secret, suite: best, terms: session, resumable };
    }
    const name = session || !hooks.findPsk ? undefined : textOf(identity);
    const external = name === undefined ? undefined : yield* waitFor('PSK', hooks.findPsk?.(name, true));
    if (!external?.key.length) continue;
    const hash = external.suite?.hash ?? 'sha256';
    const suite = suites.find(({ id }) => id === external.suite?.id) ?? suites.find((each) => each.hash === hash);
    if (suite) return { index, identity, key: external.key, suite, terms: external, resumable: undefined };
  }
  return undefined;
}

/** Undefined unless it is UTF-8, so that no two identities read the same (RFC 4279, section 5.1). */
export function textOf(identity: Buffer): string | undefined {
  const text = identity.toString();
  return Buffer.from(text).equals(identity) ? text : undefined;
}

/** Checks the binder, and returns the early secret. Call it before the hello joins the transcript. */
export function acceptPsk(hs: Handshake, hello: ClientHello, { binders }: PskOffer, psk: ChosenPsk): Buffer {
  const hkdf = new Hkdf(hs.crypto, psk.suite.hash);
  const earlySecret = hkdf.earlySecret(psk.key);
  const covered = Buffer.concat([hs.transcript.bytes, hello.raw.subarray(0, -bindersLength(binders))]);
  if (!hs.crypto.equal(binders[psk.index] as Buffer, hkdf.binder(earlySecret, !psk.resumable, covered))) {
    const text =
      "the client's binder is wrong: it has another key for this identity, or its hello was changed on the way";
    throw protocolError('decrypt_error', 'BINDER_DOES_NOT_VERIFY', text);
  }
  if (psk.resumable) resume(hs, psk.resumable);
  else takePsk(hs, psk.identity.toString(), psk.key);
  return earlySecret;
}

/** Section 8. A ticket carries early data once. An external key has no age, so its hellos are remembered for a time. */
function* isFresh(hs: Handshake, offer: PskOffer, { identity, resumable }: ChosenPsk): Steps<boolean> {
  const { sessions, antiReplay, sessionLifetime } = hs.settings;
  const now = hs.end.now();
  const session = resumable?.session;
  if (session) {
    const claimedAge = ((offer.identities[0]?.obfuscatedAge ?? 0) - session.ticketAgeAdd) >>> 0;
    if (Math.abs(now - session.createdAt - claimedAge) > AGE_TOLERANCE) return false;
  }
  if (!antiReplay) return true;
  const token = hs.crypto.hash('sha256', session ? identity : hs.clientRandom);
  const expiresAt = session ? expiryOf(session) : now + sessionLifetime * 1000;
  return (yield* waitFor('replay check', sessions?.claim(token, session?.createdAt, expiresAt))) === true;
}

/** How many bytes of early data to take; 0 refuses it (section 4.2.10). */
export function* earlyDataAllowance(hs: Handshake, offer: PskOffer, psk: ChosenPsk): Steps<number> {
  const { settings, hooks } = hs.end;
  const { servername, alpn } = hs.details;
  const { terms } = psk;
  const allowance = Math.min(terms.maxEarlyData ?? 0, settings.receiveMaxEarlyData);
  const sameTerms = psk.index === 0 && (terms.suite ?? psk.suite).id === hs.suite.id && terms.alpn === alpn;
  if (settings.maxEarlyData === 0 || allowance === 0 || !sameTerms || !(yield* isFresh(hs, offer, psk))) return 0;
  if (!hooks.acceptEarlyData) return allowance;
  return (yield* waitFor('early data choice', hooks.acceptEarlyData({ servername, alpn }))) === true ? allowance : 0;
}
