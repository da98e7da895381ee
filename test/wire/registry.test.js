import { expect, it } from 'vitest';
import { OTHER_SUITES } from '../../src/wire/other-suites.js';
import * as registry from '../../src/wire/registry.js';
import { SUITES } from '../../src/wire/suites.js';

it.each([
  ['suiteName', 0xc02f, 'TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256'],
  ['suiteName', 0x0003, 'TLS_RSA_EXPORT_WITH_RC4_40_MD5'],
  ['suiteName', 0x5600, 'TLS_FALLBACK_SCSV'],
  ['suiteName', 0x0a0a, undefined],
  ['opensslSuiteName', 0xc011, 'ECDHE-RSA-RC4-SHA'],
  ['groupName', 19, 'secp192r1'],
  ['groupName', 41, 'curveSM2'],
  ['schemeName', 0x0708, 'sm2sig_sm3'],
  ['schemeName', 0x0906, 'mldsa87'],
  ['extensionName', 34, 'delegated_credential'],
  ['extensionName', 51, 'key_share'],
  ['extensionName', 57, 'quic_transport_parameters'],
])('%s(%i) is %s', (lookUp, id, name) => expect(registry[lookUp](id)).toBe(name));

it('gives each suite one number and one name', () => {
  expect(new Set(registry.REGISTERED_SUITES.values()).size).toBe(SUITES.length + OTHER_SUITES.length);
});
