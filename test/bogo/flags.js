// The runner's flags that the shim knows. Any other makes the test "unimplemented".
import { EXPECTATIONS } from './expectations.js';

export class Unimplemented extends Error {}

const words = (text) => text.trim().split(/\s+/);

const SWITCHES = words(`
  server dtls ipv6 async fallback-scsv require-any-client-certificate verify-peer verify-fail reverify-on-resume
  use-custom-verify-callback no-tls1 no-tls11 no-tls12 no-tls13 no-ticket shim-writes-first shim-shuts-down
  check-close-notify decline-alpn reject-alpn enable-ocsp-stapling enable-signed-cert-timestamps enable-early-data
  enable-grease cbc-record-splitting write-different-record-sizes use-export-context tls-unique key-update
  renegotiate-freely renegotiate-once renegotiate-explicit use-ticket-callback renew-ticket server-preference
  fail-early-callback fail-cert-callback use-ocsp-callback set-ocsp-in-callback decline-ocsp-callback
  fail-ocsp-callback export-traffic-secrets use-exporter-between-reads handshake-never-done
  expect-reject-early-data expect-no-session expect-ticket-supports-early-data expect-ticket-renewal
`);
/** They choose between ways of calling BoringSSL that are one and the same way here. */
const STYLES = words(`
  implicit-handshake use-early-callback use-old-client-cert-callback handshake-twice no-op-extra-handshake
  peek-then-read partial-write
`);
const VALUES = words(`
  port shim-id resume-count key-file cert-file trust-cert min-version max-version cipher host-name advertise-alpn
  select-alpn advertise-npn select-next-proto psk psk-identity srtp-profiles ocsp-response signed-cert-timestamps
  export-keying-material export-label export-context mtu initial-timeout-duration-ms max-send-fragment
  resumption-delay use-client-ca-list read-size expect-total-renegotiations expect-msg-callback
`);
const LISTS = words('curves signing-prefs verify-prefs');

function kindOf(name) {
  if (SWITCHES.includes(name) || STYLES.includes(name)) return 'switch';
  if (VALUES.includes(name)) return 'value';
  if (LISTS.includes(name)) return 'list';
  if (EXPECTATIONS[name]) return EXPECTATIONS[name].kind;
  throw new Unimplemented(`-${name}`);
}

/** The flags for the first connection, for those that resume, and for what follows refused early data. */
export function parseFlags(args) {
  const phases = { initial: {}, resume: {}, retry: {} };
  for (let at = 0; at < args.length; at++) {
    const [, phase, name] = args[at].match(/^-(?:on-(initial|resume|retry)-)?(.*)$/s);
    const kind = kindOf(name);
    const value = kind === 'switch' ? true : args[++at];
    for (const flags of phase ? [phases[phase]] : Object.values(phases)) {
      flags[name] = kind === 'list' ? [...(flags[name] ?? []), Number(value)] : value;
    }
  }
  return phases;
}
