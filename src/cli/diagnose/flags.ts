// The flags of check and scan. Most are rows of s_client's, so that a command line carries over.
import { QUESTIONS } from '../../diagnose/scan/questions.js';
import { CONNECTION_FLAGS, secondsFlag, TARGET_FLAGS } from '../connection-flags.js';
import {
  choice,
  type FlagGroup,
  type FlagValues,
  group,
  inert,
  integer,
  parsed,
  repeated,
  text,
  toggle,
} from '../flags/table.js';
import { CLIENT_PROTOCOL_FLAGS, PROTOCOL_FLAGS } from '../protocol/flags.js';
import { PROVIDER_FLAGS } from '../provider-flags.js';
import { IDENTITY_FLAGS, protocolList } from '../talk/flags.js';
import { CLIENT_PEER_FLAGS, EVIDENCE_FLAGS, TRUST_FLAGS, VALIDATION_FLAGS } from '../validation/flags.js';

export const DEFAULT_CONCURRENCY = 16;

function some<Group extends FlagGroup, Name extends keyof Group['flags'] & string>(from: Group, ...names: Name[]) {
  const rows = Object.entries(from.flags).filter(([name]) => names.includes(name as Name));
  return { title: from.title, flags: Object.fromEntries(rows) as Pick<Group['flags'], Name> };
}

const REPORT_FLAGS = group('Targets and output', {
  targets: text('FILE', 'Read more targets from this file, one a line; - is standard input'),
  connect: { ...TARGET_FLAGS.flags.connect, help: 'One more target' },
  json: toggle('Print one JSON object a line for each target, and nothing else'),
});

const SHARED_GROUPS = [
  some(IDENTITY_FLAGS, 'cert', 'key', 'cert_chain', 'pass', 'certform', 'keyform'),
  TRUST_FLAGS,
  some(CLIENT_PEER_FLAGS, 'verifyCAfile', 'verifyCApath', 'verifyCAstore', 'CRL', 'CRLform'),
  PROVIDER_FLAGS,
] as const;

const ALWAYS_VERIFIED = 'The chain is always verified, and any problem is a failure';

export const CHECK_GROUPS = [
  REPORT_FLAGS,
  group(REPORT_FLAGS.title, {
    concurrency: integer('COUNT', `How many targets to check at once; ${DEFAULT_CONCURRENCY} by default`, {
      min: 1,
      max: 256,
    }),
  }),
  group('Further checks', {
    days: integer('DAYS', 'Exit with 7 if a certificate of the chain expires within so many days', { max: 1_000_000 }),
    fetch_issuers: toggle('Fetch issuers that the server did not send, to tell a missing one from a private CA'),
    fetch_ocsp: toggle("Ask the CA's OCSP responder, unless the server staples its answer"),
    ct: toggle('Require a valid certificate timestamp from a log in -ctlogfile'),
    ...some(EVIDENCE_FLAGS, 'ctlogfile', 'dane_tlsa_domain', 'dane_tlsa_rrdata', 'dane_ee_no_namechecks').flags,
    status: inert('A stapled OCSP response is always asked for, and checked'),
    verify: inert(ALWAYS_VERIFIED, 'DEPTH'),
    verify_return_error: inert(ALWAYS_VERIFIED),
  }),
  CONNECTION_FLAGS,
  some(PROTOCOL_FLAGS, 'tls1_3', 'tls1_2', 'tls1_1', 'tls1', 'ssl3', 'min_protocol', 'max_protocol'),
  some(PROTOCOL_FLAGS, 'no_tls1_3', 'no_tls1_2', 'no_tls1_1', 'no_tls1', 'no_ssl3'),
  some(PROTOCOL_FLAGS, 'security_policy', 'cipher', 'ciphersuites', 'groups', 'curves', 'sigalgs'),
  group(PROTOCOL_FLAGS.title, {
    legacy_server_connect: CLIENT_PROTOCOL_FLAGS.flags.legacy_server_connect,
    alpn: protocolList('The application protocols to offer; h2,http/1.1 by default, where that may be a web server'),
  }),
  ...SHARED_GROUPS,
  group(VALIDATION_FLAGS.title, {
    ...VALIDATION_FLAGS.flags,
    nameopt: inert('A report has one style of names', 'OPTIONS'),
    policy_print: inert('A report does not list certificate policies'),
  }),
] as const;

export const SCAN_GROUPS = [
  REPORT_FLAGS,
  group('Further checks', {
    security_policy: text('NAME', 'Exit with 8 if the server accepts more than this policy, or one in a .json file'),
    skip: repeated(
      parsed('LIST', `Leave out these questions, with commas between: ${QUESTIONS.join(', ')}`, (list) =>
        list.split(',').map((word) => choice(QUESTIONS, '').read(word.trim(), undefined)),
      ),
    ),
  }),
  group(CONNECTION_FLAGS.title, {
    ...CONNECTION_FLAGS.flags,
    handshake_timeout: secondsFlag('The limit for each connection; 10 by default, 0 for none'),
  }),
  ...SHARED_GROUPS,
  some(VALIDATION_FLAGS, 'verify_hostname', 'verify_ip', 'attime', 'partial_chain', 'auth_level'),
] as const;

export type CheckFlags = FlagValues<(typeof CHECK_GROUPS)[number]>;
export type ScanFlags = FlagValues<(typeof SCAN_GROUPS)[number]>;
