// What is asked once, in the version that shows it most cheaply.

import { deriveSettings } from '../../config/create-settings.js';
import { SSL3, TLS13 } from '../../wire/versions.js';
import { anythingGoes } from '../probe/anything.js';
import { type Offer, wideOffer } from '../probe/hello.js';
import { chosenIn, eliminate, type Listing, part } from '../probe/listing.js';
import { SKIPPED } from './questions.js';
import type { Scanner, VersionFindings } from './version.js';

/** From the IANA registry, less those that never run over TLS and acme-tls/1, which starts a challenge. */
const PROTOCOLS =
  `h2 http/1.1 http/1.0 http/0.9 spdy/3.1 spdy/3 spdy/2 spdy/1 grpc-exp stun.turn stun.nat-discovery webrtc
  c-webrtc ftp imap pop3 managesieve coap xmpp-client xmpp-server mqtt dot ntske/1 sunrpc smb irc nntp nnsp sip/2
  tds/8.0 dicom postgresql radius/1.0 radius/1.1`.split(/\s+/);

/** RFC 3749 and RFC 3943 */
const COMPRESSIONS = new Map([
  [1, 'DEFLATE'],
  [64, 'LZS'],
]);

const MAX_OFFERED = 100;

/** A hello that the server takes and answers in the clear, if there is one. `accepted` has the newest first. */
function openOffer(accepted: readonly VersionFindings[]): Offer | undefined {
  const found = accepted.find(({ version }) => version < TLS13);
  return found && wideOffer(found.version, found.suites.items.slice(0, MAX_OFFERED));
}

export async function scanAlpn(scanner: Scanner, accepted: readonly VersionFindings[]): Promise<Listing<string>> {
  const { prober, settings, skip } = scanner;
  if (skip.includes('alpn')) return SKIPPED;
  const offer = openOffer(accepted);
  if (offer && offer.version > SSL3) {
    return eliminate(PROTOCOLS, async (alpn) => part(await prober.hello({ ...offer, alpn }), (flight) => flight.alpn));
  }
  if (!accepted.some(({ version }) => version === TLS13)) return { items: [] };
  return eliminate(PROTOCOLS, async (alpn) => {
    const made = await prober.handshake(deriveSettings(anythingGoes(settings), { alpn }));
    return chosenIn(made, made.details?.alpn);
  });
}

export async function scanCompression(
  { prober, skip }: Scanner,
  accepted: readonly VersionFindings[],
): Promise<Listing<string>> {
  const offer = openOffer(accepted);
  if (!offer) return { items: [] };
  if (skip.includes('compression')) return SKIPPED;
  const { items, doubt } = await eliminate([...COMPRESSIONS.keys()], async (compression) =>
    part(await prober.hello({ ...offer, compression }), (flight) => flight.compression || undefined),
  );
  return { items: items.map((id) => COMPRESSIONS.get(id) ?? `method ${id}`), doubt };
}
