import { Deadline } from '../../dial/deadline.js';
import { dial } from '../../dial/dial.js';
import { parseTarget } from '../../dial/target.js';
import type { Route } from '../../node/revocation/fetch.js';
import type { Peer } from '../peer.js';

const HTTP_PORT = 80;

/** Issuers, CRLs and OCSP responses come through the proxy that leads to the server, or else by `usual`. */
export async function fetchRoute({ dial: { proxy, unix, family }, signal }: Peer, usual: Route = {}): Promise<Route> {
  if (!proxy) return { ...usual, signal };
  // Few HTTP proxies open a tunnel to port 80, so they get the request itself.
  const { httpUrl } = (await import('../../dial/proxy.js')).parseProxy(proxy);
  return {
    signal,
    proxyFor: () => httpUrl,
    async connect(to, ended) {
      const options = { unix, family, proxy: httpUrl ? undefined : proxy, deadline: new Deadline(0, ended) };
      return (await dial(parseTarget(to.host, HTTP_PORT), options)).stream;
    },
  };
}
