// Why a client's connection failed, as far as that one connection can tell.
import { isTimeout } from '../../dial/deadline.js';
import { TLS13, versionName } from '../../wire/versions.js';
import type { Problem } from '../reports.js';
import { listed } from '../words.js';
import { explainVerdict } from './certificate.js';
import { clientCertificate } from './client-certificate.js';
import { excerpt, explainForeign, looksLikeTls } from './foreign.js';
import { explainUnreached, injection } from './reach.js';
import { type Cause, firstCause, happened, isCut, isEstablished, moment, problem, type Seen } from './seen.js';

const foreign: Cause = ({ firstBytes, dial }) => {
  if (!firstBytes || looksLikeTls(firstBytes)) return undefined;
  if (!dial?.starttls) return explainForeign(firstBytes);
  return injection(`The server agreed to start TLS, and then sent ${excerpt(firstBytes)}.`);
};

const version: Cause = (seen) => {
  const { code, category, alert } = seen.error;
  const weRefused = code === 'ERR_SSL_UNSUPPORTED_PROTOCOL';
  if (!weRefused && (category !== 'alert' || alert !== 'protocol_version')) return undefined;
  const offered = seen.settings?.versions ?? [];
  const advice =
    weRefused || offered.includes(TLS13)
      ? 'To reach an old server, add -min_protocol TLSv1.'
      : 'Allow a newer version.';
  return problem('NO_SHARED_VERSION', 'no protocol version in common', {
    seen: `We offered ${listed(offered.map((each) => versionName(each, seen.datagram)))}. ${happened(seen)}`,
    proved: 'The server accepts no version that we offered.',
    hint: `${advice} "tlsmith scan" lists its versions.`,
  });
};

const renegotiation: Cause = ({ error }) => {
  if (error.code !== 'ERR_SSL_UNSAFE_LEGACY_RENEGOTIATION_DISABLED') return undefined;
  return problem('NO_SECURE_RENEGOTIATION', 'the server lacks secure renegotiation', {
    seen: 'The ServerHello has no renegotiation_info extension (RFC 5746).',
    proved: 'The server, or a proxy in front of it, lacks the fix for CVE-2009-3555. OpenSSL 3 and Node refuse it too.',
    hint: 'Update it, or turn on TLS 1.3. To connect all the same, add -legacy_server_connect.',
  });
};

const smallPrime: Cause = (seen) => {
  if (seen.error.code !== 'ERR_SSL_DH_KEY_TOO_SMALL') return undefined;
  return problem('DH_KEY_TOO_SMALL', "the server's Diffie-Hellman prime is too small", {
    seen: happened(seen),
    proved: 'The server has DH parameters that are too small to be safe.',
    hint: 'Give it parameters of 2048 bits or more, or have it prefer ECDHE. To avoid DHE, add -cipher ECDHE.',
  });
};

const serverName: Cause = (seen) => {
  if (seen.error.alert !== 'unrecognized_name') return undefined;
  if (seen.servername === undefined) {
    return problem('SNI_REQUIRED', 'the server needs a server name (SNI)', {
      seen: `We sent no server name. ${happened(seen)}`,
      proved: 'The server picks its site by name, and refuses a client that gives none.',
      hint: 'Connect by host name, or add -servername NAME.',
    });
  }
  return problem('SNI_REFUSED', 'the server refuses this server name (SNI)', {
    seen: `We sent the server name ${seen.servername}. ${happened(seen)}`,
    proved: 'The server has no site of that name.',
    hint: 'Check the name and where DNS points it, or add it to the server. -servername NAME sends another.',
  });
};

const applicationProtocol: Cause = (seen) => {
  if (seen.error.alert !== 'no_application_protocol' || seen.error.category !== 'alert') return undefined;
  return problem('NO_SHARED_ALPN', 'no application protocol (ALPN) in common', {
    seen: `We offered ${listed(seen.settings?.alpn ?? [])} in ALPN. ${happened(seen)}`,
    proved: 'The server insists on another application protocol.',
    hint: 'Name its protocol with -alpn. "tlsmith scan" tries the registered ones.',
  });
};

const fallback: Cause = (seen) => {
  if (seen.error.alert !== 'inappropriate_fallback') return undefined;
  return problem('INAPPROPRIATE_FALLBACK', 'the server refused a downgrade', {
    seen: happened(seen),
    proved: 'The hello was marked as a retry with a lower version, and the server has a higher one (RFC 7507).',
    hint: 'Leave out -fallback_scsv, or allow the newest version.',
  });
};

const refusedHello: Cause = (seen) => {
  if (seen.error.category !== 'alert' || seen.details?.ownFinished) return undefined;
  return problem('HELLO_REFUSED', 'the server refused our hello', {
    seen: happened(seen),
    likely:
      seen.error.alert === 'internal_error'
        ? 'The server has no certificate for this name, or cannot use its key.'
        : 'It shares no cipher suite, group or signature scheme with us, or has no certificate for this name.',
    hint: '"tlsmith check" makes a few more handshakes to find out which, and "tlsmith scan" lists all that it accepts.',
  });
};

const stall: Cause = (seen) => {
  if (!isTimeout(seen.error)) return undefined;
  return problem('HANDSHAKE_STALLED', `the handshake stalled ${seen.waitingFor ? moment(seen) : ''}`.trim(), {
    seen: happened(seen),
    likely: seen.firstBytes
      ? 'The server began to answer, so large packets may be lost on the way (a wrong MTU), or it hangs.'
      : 'The server accepts connections but is too busy to serve them, or waits for another protocol.',
    hint: 'Check the port, the load of the server, and any VPN or tunnel. -handshake_timeout SECONDS waits longer.',
  });
};

const cut: Cause = (seen) => {
  if (!isCut(seen.error)) return undefined;
  if (isEstablished(seen)) {
    return problem('CONNECTION_TRUNCATED', 'the connection ended without close_notify', {
      seen: happened(seen),
      likely: 'Many servers close in this way, but so does a crash or an attacker: the data may be incomplete.',
      hint: 'If the data shows its own end, add -ignore_unexpected_eof.',
    });
  }
  return problem('CONNECTION_RESET', `the connection was cut ${moment(seen)}`, {
    seen: happened(seen),
    likely: seen.firstBytes
      ? 'The server failed in the middle of the handshake, or a firewall dislikes what it saw there.'
      : 'A firewall blocks this name or client, a load balancer has no server behind it, or the hello was refused.',
    hint: "Look in the server's log. If the connection is not there, look at what stands in front of it.",
  });
};

const certificate: Cause = ({ error, details, settings, servername }) => {
  if (error.category !== 'certificate' || !details?.verdict) return undefined;
  const options = settings?.verify ?? {};
  return explainVerdict({ verdict: details.verdict, sent: details.peerChain, options, servername })[0];
};

const CAUSES: readonly Cause[] = [
  foreign,
  certificate,
  clientCertificate,
  version,
  renegotiation,
  smallPrime,
  serverName,
  applicationProtocol,
  fallback,
  refusedHello,
  stall,
  cut,
];

function otherFailure(seen: Seen): Problem {
  const isAlert = seen.error.category === 'alert';
  return problem('HANDSHAKE_FAILED', isAlert ? 'the server broke off' : "the server's answer cannot be used", {
    seen: happened(seen),
    likely: isAlert
      ? 'The server could not use what we sent, or something on the path changed it.'
      : 'The server has a fault or the wrong key, or something on the path changed its answer.',
    hint: 'Look in the log of the server. "tlsmith s_client -trace" shows every message.',
  });
}

export function explainClientFailure(seen: Seen): Problem {
  if (seen.phase !== 'handshake') return explainUnreached(seen);
  return firstCause(CAUSES, seen) ?? otherFailure(seen);
}
