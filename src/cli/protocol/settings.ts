import type { AlgorithmChoices } from '../../config/algorithms.js';
import { opensslSettings, RENEGOTIATION_LIMIT } from '../../config/openssl-defaults.js';
import type { CompressionName, Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { type GivenFlag, lastOf } from '../flags/parse.js';
import type { FlagValues } from '../flags/table.js';
import type { CLIENT_PROTOCOL_FLAGS, PROTOCOL_FLAGS, SERVER_PROTOCOL_FLAGS } from './flags.js';
import { versionChoices } from './versions.js';

export { isDatagram } from './versions.js';

/** -early_data is a toggle of the server, and names a file in the client. */
export type ProtocolFlags = Omit<
  FlagValues<typeof PROTOCOL_FLAGS | typeof CLIENT_PROTOCOL_FLAGS | typeof SERVER_PROTOCOL_FLAGS>,
  'early_data'
> & { readonly early_data?: true | string };

export interface ProtocolInvocation {
  readonly flags: ProtocolFlags;
  readonly given: readonly GivenFlag[];
}

type Role = 'client' | 'server';

const COMPRESSIONS: readonly CompressionName[] = ['brotli', 'zlib'];

/** The first layer of a command's settings: OpenSSL's defaults, and what the protocol flags make of them. */
export async function protocolSettings(
  role: Role,
  invocation: ProtocolInvocation,
  crypto: Primitives,
): Promise<Partial<Settings>> {
  const { flags } = invocation;
  const base = opensslSettings(role, await algorithmChoices(role, invocation), crypto);
  return {
    ...base,
    ...renegotiation(role, invocation),
    ...(flags.serverpref && { serverPreference: true }),
    ...(flags.no_ticket && { tickets: false }),
    ...(flags.no_ems && { extendedMasterSecret: 'off' }),
    ...(flags.allow_no_dhe_kex && { pskWithoutDhe: flags.prefer_no_dhe_kex ? 'prefer' : 'allow' }),
    ...(flags.bugs && { padHello: true, splitCbcRecords: false }),
    prioritizeChaCha: flags.prioritize_chacha,
    strictChains: flags.strict,
    encryptThenMac: !flags.no_etm,
    middleboxCompatibility: !flags.no_middlebox,
    certificateCompression: certificateCompression(invocation),
    recordPadding: flags.record_padding,
    maxSendFragment: flags.max_send_frag,
    recordSizeLimit: flags.record_size_limit,
    ...(role === 'client'
      ? clientSettings(flags)
      : await (await import('./server.js')).serverSettings(invocation, crypto)),
  };
}

async function algorithmChoices(role: Role, { flags, given }: ProtocolInvocation): Promise<AlgorithmChoices> {
  const groupsFlag =
    role === 'server' ? lastOf(given, 'groups', 'curves', 'named_curve') : lastOf(given, 'groups', 'curves');
  const policy = flags.security_policy;
  return {
    ...versionChoices(flags),
    policy: policy === undefined ? undefined : (await import('./policy-file.js')).policyFrom(policy),
    cipher: flags.cipher,
    ciphersuites: flags.ciphersuites,
    groups: groupsFlag && flags[groupsFlag],
    sigalgs: flags.sigalgs,
    clientSigalgs: flags.client_sigalgs,
  };
}

function renegotiation(role: Role, { flags, given }: ProtocolInvocation): Partial<Settings> {
  const isAccepted = !flags.no_renegotiation && (role === 'client' || flags.client_renegotiation);
  const connects = lastOf(given, 'legacy_server_connect', 'no_legacy_server_connect') === 'legacy_server_connect';
  return {
    peerRenegotiation: isAccepted ? RENEGOTIATION_LIMIT : undefined,
    legacyRenegotiation: flags.legacy_renegotiation,
    legacyServerConnect: connects || flags.legacy_renegotiation,
    resumeOnRenegotiation: role === 'client' || !flags.no_resumption_on_reneg,
  };
}

function certificateCompression({ given }: ProtocolInvocation): Settings['certificateCompression'] {
  const sends =
    (lastOf(given, 'cert_comp', 'tx_cert_comp', 'no_tx_cert_comp') ?? 'no_tx_cert_comp') !== 'no_tx_cert_comp';
  const accepts = lastOf(given, 'rx_cert_comp', 'no_rx_cert_comp') !== 'no_rx_cert_comp';
  return { send: sends ? COMPRESSIONS : [], accept: accepts ? COMPRESSIONS : [] };
}

function clientSettings(flags: ProtocolFlags): Partial<Settings> {
  return {
    fallbackScsv: flags.fallback_scsv,
    maxFragmentLength: flags.maxfraglen,
    postHandshakeAuth: flags.enable_pha,
    grease: flags.grease,
  };
}
