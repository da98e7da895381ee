import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bundledRoots, systemBundle, systemTrust } from '../../src/node/trust.js';
import { formatName, parseNameFormat } from '../../src/x509/name-format.js';
import { formatSerial, formatTime, upperHex } from '../../src/x509/text.js';
import { verifyChain } from '../../src/x509/verify.js';
import { missing, run } from '../support/peers.js';
import { crypto, parsed, problemsOf } from '../support/verdicts.js';

const bundle = systemBundle();
const roots = bundle
  ? readFileSync(bundle, 'latin1').match(/-----BEGIN CERT[^-]+-----[^-]+-----END[^-]+-----/g)
  : bundledRoots();
const read = (pem) => parsed({ der: new X509Certificate(pem).raw });

test.skipIf(missing('openssl'))(
  'every root of the system reads as openssl x509 prints it',
  { timeout: 240_000 },
  async () => {
    const fields = '-subject -issuer -dates -serial -fingerprint -sha256 -subject_hash'.split(' ');
    const format = parseNameFormat(['oneline']);
    expect(roots.length).toBeGreaterThan(0);
    for (const input of roots) {
      const root = read(input);
      const { stdout } = await run('openssl', ['x509', '-noout', '-nameopt', 'oneline', ...fields], { input });
      expect(stdout.trimEnd().split('\n')).toEqual([
        `subject=${formatName(root.subject, format)}`,
        `issuer=${formatName(root.issuer, format)}`,
        `notBefore=${formatTime(root.notBefore)}`,
        `notAfter=${formatTime(root.notAfter)}`,
        `serial=${formatSerial(root.serialNumber)}`,
        `sha256 Fingerprint=${upperHex(createHash('sha256').update(root.der).digest(), ':')}`,
        root.subject.hash(crypto),
      ]);
    }
  },
);

test("every root of the system is found in its store, with readable extensions and its own key's signature", () => {
  const options = { trust: systemTrust(), checkAnchorSignature: true, ignoreTime: true, securityLevel: 0 };
  for (const root of roots.map(read)) {
    expect(problemsOf(verifyChain([root], options, crypto)), String(root.subject)).toEqual([]);
  }
});
