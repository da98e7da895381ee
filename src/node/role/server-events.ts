// The events through which a server of node:tls takes part in a handshake.
import type { EventEmitter } from 'node:events';
import { deriveSettings } from '../../config/create-settings.js';
import type { Session, SessionKeeper } from '../../config/session.js';
import type { Credential, Settings } from '../../config/settings.js';
import { decodeSession, encodeSession } from '../../session/codec.js';
import { after } from '../../session/eventual.js';
import { type Eventual, isPromise } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import { TLS13 } from '../../wire/versions.js';
import { combineTrust } from '../../x509/trust.js';
import { issuerOf } from '../context/credentials.js';
import { checkBytes } from '../options/check.js';
import { awaitCallback } from './callbacks.js';

interface Owner {
  destroy(error: Error): unknown;
}

function listens(server: EventEmitter, name: string): boolean {
  return server.listenerCount(name) > 0;
}

function askForStaple(credential: Credential, settings: Settings, server: EventEmitter, owner: Owner): Credential {
  const staple = () => {
    const issuer = issuerOf(credential, settings.verify.trust ?? combineTrust([]), settings.crypto);
    const pair = [Buffer.from(credential.chain[0].der), issuer ? Buffer.from(issuer.der) : null];
    return after(
      awaitCallback((done) => server.emit('OCSPRequest', ...pair, done) || done(), owner),
      (response) => (response ? checkBytes(response, 'the OCSP response') : credential.staple?.()),
    );
  };
  return { ...credential, staple };
}

function storedSession(data: unknown, id: Buffer): Session | undefined {
  try {
    const session = data ? decodeSession(checkBytes(data, 'the session')) : undefined;
    return session?.id.equals(id) ? session : undefined;
  } catch (error) {
    if (error instanceof TlsError) return undefined; // a full handshake follows
    throw error;
  }
}

/** Tickets stay with `keeper`. Sessions go to 'newSession', and with a listener come back only by 'resumeSession'. */
function eventKeeper(keeper: SessionKeeper, server: EventEmitter, owner: Owner): SessionKeeper {
  // A keeper never fails, so an error goes straight to the socket.
  const fail = (error: unknown) => void owner.destroy(error as Error);
  const ask = (name: string, ...values: Buffer[]): Eventual<unknown> => {
    try {
      const answer = awaitCallback((done) => server.emit(name, ...values, done) || done(), owner);
      return isPromise(answer) ? answer.then(undefined, fail) : answer;
    } catch (error) {
      return fail(error);
    }
  };
  const tell = (session: Session) => ask('newSession', Buffer.from(session.id), encodeSession(session));
  const isExternal = listens(server, 'resumeSession');
  return {
    seal: (session) => after(session.version === TLS13 ? tell(session) : undefined, () => keeper.seal(session)),
    open: (ticket) => keeper.open(ticket),
    save: (session) => after(tell(session), () => (isExternal ? undefined : keeper.save(session))),
    load: (id) =>
      isExternal ? after(ask('resumeSession', Buffer.from(id)), (data) => storedSession(data, id)) : keeper.load(id),
    remove: (id) => keeper.remove(id),
    claim: (token, issuedAt, expiresAt) => keeper.claim(token, issuedAt, expiresAt),
  };
}

/** `settings` itself unless `server` has a listener for 'OCSPRequest', 'newSession' or 'resumeSession'. */
export function withServerEvents(settings: Settings, server: EventEmitter, owner: Owner): Settings {
  const staples = listens(server, 'OCSPRequest');
  const keeps = listens(server, 'newSession') || listens(server, 'resumeSession');
  if (!staples && !keeps) return settings;
  const { credentials, sessions } = settings;
  return deriveSettings(settings, {
    credentials: staples ? credentials.map((each) => askForStaple(each, settings, server, owner)) : credentials,
    sessions: keeps && sessions ? eventKeeper(sessions, server, owner) : sessions,
  });
}
