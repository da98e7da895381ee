import { expect, test } from 'vitest';
import { parseFlags } from '../../../src/cli/flags/parse.js';
import { VALIDATION_FLAGS } from '../../../src/cli/validation/flags.js';
import { verifyOptionsFrom } from '../../../src/cli/validation/options.js';
import { Crl } from '../../../src/x509/crl.js';
import { MemoryTrustStore, parseTrustEntry } from '../../../src/x509/trust.js';
import { verifyChain } from '../../../src/x509/verify.js';
import { crypto, parsed, problemsOf } from '../../support/verdicts.js';
import { CASES } from './cases/index.js';

for (const { title, problems, make } of CASES) {
  test(title, () => {
    const { leaf, flags, untrusted, trusted, crls } = make();
    const trust = new MemoryTrustStore(trusted.map(({ der }) => parseTrustEntry(der)));
    const options = {
      securityLevel: 0,
      crls: crls.map(({ der }) => Crl.parse(der)),
      ...verifyOptionsFrom(parseFlags([VALIDATION_FLAGS], flags).flags, trust),
    };
    const verdict = () => verifyChain([leaf, ...untrusted].map(parsed), options, crypto);
    expect(problemsOf(verdict())).toEqual(problems);
    expect(problemsOf(verdict()), 'from the caches').toEqual(problems);
  });
}
