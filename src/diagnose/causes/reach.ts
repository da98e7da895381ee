// Failures before the first byte of TLS.
import { isTimeout } from '../../dial/deadline.js';
import type { Problem } from '../reports.js';
import { sentence } from '../words.js';
import { problem, type Seen } from './seen.js';

const AROUND_DNS = 'To do without DNS, give the address and add -servername NAME.';

function lookUp({ error }: Seen, seen: string): Problem {
  if (error.code === 'ENOTFOUND') {
    return problem('HOST_NOT_FOUND', 'the host name has no address', {
      seen,
      likely: 'The name is misspelt, or it exists only on another network, such as behind a VPN.',
      hint: `Check the spelling and the DNS records. ${AROUND_DNS}`,
    });
  }
  return problem('DNS_FAILED', 'the host name could not be looked up', {
    seen,
    likely: 'No name server can be reached from this machine.',
    hint: `Check the network and the resolver. ${AROUND_DNS}`,
  });
}

function connect({ error, dial }: Seen, seen: string): Problem {
  const which = dial?.proxy ? 'proxy' : 'server';
  if (error.code === 'ECONNREFUSED' || error.code === 'ENOENT') {
    const place = dial?.unix ? 'path' : 'port or address';
    return problem('CONNECTION_REFUSED', `no ${which} listens there`, {
      seen,
      likely: `The ${which} is down, or it listens on another ${place}.`,
      hint: `Check that the ${which} is running, and where it listens ("ss -lntx" on its machine).`,
    });
  }
  if (isTimeout(error)) {
    return problem('CONNECT_TIMEOUT', `the ${which} does not answer`, {
      seen,
      likely: 'A firewall drops packets for this port, or the machine is off.',
      hint: 'Check the firewalls and security groups on the way. If this network needs a proxy, add -proxy.',
    });
  }
  const isLocal = ['EADDRINUSE', 'EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EACCES'].includes(error.code);
  return problem('CANNOT_CONNECT', `the ${which} cannot be reached`, {
    seen,
    likely: isLocal ? 'This machine may not use that address, port or path.' : 'There is no route to that address.',
    hint: `Check ${dial?.bind ? 'the value of -bind' : 'the address and the network'}; -4 or -6 keeps to one family.`,
  });
}

function proxy({ error }: Seen, seen: string): Problem {
  if (error.code === 'ERR_PROXY_REFUSED') {
    return problem('PROXY_REFUSED', 'the proxy opened no tunnel', {
      seen,
      proved: 'The proxy turned down the request, so the server was never reached.',
      hint: 'Check -proxy_user and -proxy_pass, and that the proxy may reach this host and port.',
    });
  }
  return problem('PROXY_FAILED', 'the proxy does not answer as one', {
    seen,
    likely: `It is a proxy of another kind, or ${isTimeout(error) ? 'it cannot reach the server' : 'no proxy at all'}.`,
    hint: 'Give an HTTP proxy as HOST:PORT, and a SOCKS proxy as socks5://HOST:PORT.',
  });
}

export function injection(seen: string): Problem {
  return problem('STARTTLS_INJECTION', 'plain text came where TLS should begin', {
    seen,
    likely: 'The server failed to start TLS after agreeing to, or something on the path added the text.',
    hint: "Do not trust the text. Look for a certificate or key error in the server's log, and try another network.",
  });
}

function starttls({ error }: Seen, seen: string): Problem {
  if (error.code === 'ERR_STARTTLS_INJECTION') return injection(seen);
  if (error.code === 'ERR_STARTTLS_REFUSED') {
    return problem('STARTTLS_REFUSED', 'the server declined to start TLS', {
      seen,
      likely: 'TLS is off on the server, or a firewall that inspects this protocol strips the command.',
      hint: 'Give the server a certificate and turn TLS on. If it is on, try from another network.',
    });
  }
  return problem('STARTTLS_FAILED', 'the STARTTLS dialogue broke down', {
    seen,
    likely: 'This port serves another protocol, or expects TLS from the first byte.',
    hint: 'Check the port and the protocol, or try without STARTTLS.',
  });
}

export function explainUnreached(seen: Seen): Problem {
  const phase = seen.error.code === 'ENOTFOUND' ? 'dns' : seen.phase;
  const explain = { dns: lookUp, connect, proxy, starttls, handshake: connect }[phase];
  return explain(seen, sentence(seen.error.message));
}
