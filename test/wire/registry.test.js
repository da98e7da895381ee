import { expect, it } from 'vitest';
import { OTHER_SUITES } from '../../src/wire/other-suites.js';
import {
  extensionName,
  groupName,
  opensslSuiteName,
  REGISTERED_SUITES,
  schemeName,
  suiteName,
} from '../../src/wire/registry.js';
import { SUITES } from '../../src/wire/suites.js';

it.each([
  ['TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256', suiteName, 0xc02f],
  ['TLS_RSA_EXPORT_WITH_RC4_40_MD5', suiteName, 0x0003],
  ['TLS_FALLBACK_SCSV', suiteName, 0x5600],
  [undefined, suiteName, 0x0a0a],
  ['ECDHE-RSA-RC4-SHA', opensslSuiteName, 0xc011],
  ['secp192r1', groupName, 19],
  ['curveSM2', groupName, 41],
  ['sm2sig_sm3', schemeName, 0x0708],
  ['mldsa87', schemeName, 0x0906],
  ['delegated_credential', extensionName, 34],
  ['key_share', extensionName, 51],
  ['quic_transport_parameters', extensionName, 57],
])('finds %s by its number', (name, lookUp, id) => expect(lookUp(id)).toBe(name));

it('gives each suite one number and one name', () => {
  expect(new Set(REGISTERED_SUITES.values()).size).toBe(SUITES.length + OTHER_SUITES.length);
});
