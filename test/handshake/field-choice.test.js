import { describe, expect, it } from 'vitest';
import { expectRefusal, expectTalk, TLS12_ONLY } from '../support/lies.js';
import { connectPair, credential, groups, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

function meet(theirs, ours) {
  const both = { ...TLS12_ONLY, suites: suites('DHE-RSA-AES128-GCM-SHA256') };
  return connectPair({
    client: { settings: { ...both, groups: groups(...theirs) } },
    server: {
      settings: { ...both, groups: groups(...ours), credentials: [credential(pki.rsa)], serverPreference: false },
    },
  });
}

describe('a DHE server', () => {
  it('that names no finite field cannot be made to work in a costly one', () => {
    const pair = meet(['ffdhe8192', 'ffdhe3072'], ['P-256']);
    expectTalk(pair);
    expect(pair.server.details.dhBits).toBe(3072);
    expectRefusal(meet(['ffdhe8192'], ['P-256']), 'server', 'insufficient_security', 'NO_SHARED_CIPHER');
  });

  it('takes a larger field that it names', () => {
    const pair = meet(['ffdhe4096'], ['ffdhe4096']);
    expectTalk(pair);
    expect(pair.server.details.dhBits).toBe(4096);
  });
});
