// Lists of suites, groups and signature algorithms, through to the settings that they make.
import { libraryAlgorithms } from '../../src/config/algorithms.ts';
import { createSettings } from '../../src/config/create-settings.ts';
import { opensslSettings } from '../../src/config/openssl-defaults.ts';
import { crypto } from '../credulous.js';
import { unlessRefused } from '../refusal.js';

const CHOICES = ['ciphers', 'cipher', 'ciphersuites', 'groups', 'sigalgs', 'clientSigalgs', 'policy'];

export const seeds = () => [
  'DEFAULT:!aNULL:-SHA1:+RSA:@STRENGTH',
  'ALL:COMPLEMENTOFALL:@SECLEVEL=0',
  'ECDHE+AESGCM, kPSK HIGH;3DES:TLSv1.2+CHACHA20',
  'TLS_AES_128_GCM_SHA256:TLS_CHACHA20_POLY1305_SHA256',
  'TLS_AES_256_GCM_SHA384:ECDHE-RSA-AES128-GCM-SHA256:!TLS_AES_128_CCM_SHA256',
  '*X25519MLKEM768:?P-256/-secp384r1:ffdhe2048:DEFAULT',
  'RSA+SHA256:?ed25519:rsa_pss_rsae_sha384:ECDSA+SHA1',
  'default_tls13',
];

export const words = [...seeds().flatMap((seed) => seed.split(/\b/)), 'constructor', '__proto__', 'SUITEB128', 'auto'];

export function run(input) {
  for (const choice of CHOICES) {
    const choices = { [choice]: input.toString() };
    unlessRefused(() => createSettings(libraryAlgorithms(choices, crypto)));
    unlessRefused(() => createSettings(opensslSettings('client', choices, crypto)));
  }
}
