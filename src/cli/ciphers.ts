import { hasSuite } from '../config/availability.js';
import { isAnonymous } from '../config/cipher-aliases.js';
import { parseCipherString, parseTls13Suites } from '../config/cipher-string.js';
import { DEFAULT_SUITES } from '../config/defaults.js';
import { opensslSettings } from '../config/openssl-defaults.js';
import type { Primitives } from '../crypto/primitives.js';
import { type CipherSuite, SUITES } from '../wire/suites.js';
import { TLS13, versionName } from '../wire/versions.js';
import { defineCommand } from './flags/command.js';
import { type FlagValues, group, inert, text, toggle } from './flags/table.js';
import { versionChoices } from './protocol/versions.js';
import { PROVIDER_FLAGS, primitivesFromFlags } from './provider-flags.js';

const OUTPUT_FLAGS = group('Output', {
  v: toggle('One line for each suite: its oldest version, key exchange, authentication, cipher and MAC'),
  V: toggle('The same, with the number of each suite'),
  stdname: toggle('The same as -v, with the IANA name of each suite'),
  convert: text('NAME', "Print OpenSSL's name for a suite's IANA name"),
});

const CHOICE_FLAGS = group('Choice of suites', {
  ciphersuites: text('LIST', 'The suites of TLS 1.3, between colons'),
  s: toggle('List only what s_client would offer, given the versions and the security level'),
  psk: toggle('With -s, include the suites that need a pre-shared key'),
  srp: inert('tlsmith has no SRP suites'),
  tls1_3: toggle('With -s, only the suites of TLS 1.3'),
  tls1_2: toggle('With -s, only the suites of TLS 1.2'),
  tls1_1: toggle('With -s, only the suites of TLS 1.1'),
  tls1: toggle('With -s, only the suites of TLS 1.0'),
  ssl3: toggle('With -s, only the suites of SSL 3.0'),
});

type Flags = FlagValues<typeof OUTPUT_FLAGS | typeof CHOICE_FLAGS>;

const EXCHANGES = { any: 'any', ecdhe: 'ECDH', dhe: 'DH', rsa: 'RSA', psk: 'PSK' } as const;
const AUTHENTICATIONS = { any: 'any', rsa: 'RSA', ecdsa: 'ECDSA', dss: 'DSS', none: 'PSK' } as const;

function exchangeWord({ exchange, psk }: CipherSuite): string {
  return psk && exchange !== 'psk' ? `${exchange.toUpperCase()}PSK` : EXCHANGES[exchange];
}

function cipherWord({ cipher }: CipherSuite): string {
  if (cipher.mode === 'null') return 'None';
  if (cipher.mode === 'chacha') return 'CHACHA20/POLY1305(256)';
  if (cipher.name === '3des-cbc') return '3DES(168)';
  const [family = '', bits, mode = ''] = cipher.name.toUpperCase().split('-');
  return `${family === 'CAMELLIA' ? 'Camellia' : family}${mode === 'CBC' ? '' : mode}(${bits})`;
}

/** The line of SSL_CIPHER_description(3), after the columns that the flags add. */
function describe(suite: CipherSuite, flags: Flags): string {
  const byte = (value: number) => `0x${value.toString(16).toUpperCase().padStart(2, '0')}`;
  const columns = [
    flags.V && `          ${byte(suite.id >> 8)},${byte(suite.id & 0xff)} -`,
    flags.stdname && `${suite.name.padEnd(45)} -`,
    suite.opensslName.padEnd(30),
    versionName(suite.minVersion).padEnd(7),
    `Kx=${exchangeWord(suite).padEnd(8)}`,
    `Au=${(isAnonymous(suite) ? 'None' : AUTHENTICATIONS[suite.authentication]).padEnd(5)}`,
    `Enc=${cipherWord(suite).padEnd(22)}`,
    `Mac=${(suite.mac?.toUpperCase() ?? 'AEAD').padEnd(4)}`,
  ];
  return `${columns.filter(Boolean).join(' ')}\n`;
}

function matching(flags: Flags, cipher = 'DEFAULT'): CipherSuite[] {
  const modern = flags.ciphersuites === undefined ? DEFAULT_SUITES : parseTls13Suites(flags.ciphersuites);
  return [...modern.filter((suite) => suite.minVersion === TLS13), ...parseCipherString(cipher).suites];
}

function offered(flags: Flags, cipher: string | undefined, crypto: Primitives): CipherSuite[] {
  const choices = { ...versionChoices(flags), cipher, ciphersuites: flags.ciphersuites };
  const { suites, versions } = opensslSettings('client', choices, crypto);
  return suites
    .filter((suite) => flags.psk || !suite.psk)
    .filter((suite) => versions.some((version) => suite.minVersion <= version && version <= suite.maxVersion));
}

async function convert(name: string): Promise<string> {
  const own = SUITES.find((suite) => suite.name === name);
  const other = own ? undefined : (await import('../wire/other-suites.js')).OTHER_SUITES.find((row) => row[1] === name);
  return `OpenSSL cipher name: ${own?.opensslName ?? other?.[2] ?? '(NONE)'}\n`;
}

function list(suites: readonly CipherSuite[], flags: Flags): string {
  if (flags.v || flags.V || flags.stdname) return suites.map((suite) => describe(suite, flags)).join('');
  return `${suites.map((suite) => suite.opensslName).join(':')}\n`;
}

export const command = defineCommand({
  operands: '[CIPHER-STRING]',
  groups: [OUTPUT_FLAGS, CHOICE_FLAGS, PROVIDER_FLAGS],
  async run({ flags, operands: [cipher] }) {
    const crypto = primitivesFromFlags(flags);
    if (flags.convert !== undefined) process.stdout.write(await convert(flags.convert));
    else {
      const suites = flags.s ? offered(flags, cipher, crypto) : matching(flags, cipher);
      process.stdout.write(
        list(
          suites.filter((suite) => hasSuite(crypto, suite)),
          flags,
        ),
      );
    }
    return 0;
  },
});
