import { describe, expect, it } from 'vitest';
import { clientHello, expectTalk, TLS12_ONLY } from '../support/lies.js';
import { clientSettings, connectPair } from '../support/pair.js';

describe('record_size_limit', () => {
  it('makes a server ignore max_fragment_length, even one that it does not know', () => {
    const lie = clientHello({ set: { max_fragment_length: '09' } });
    const pair = connectPair({ client: { settings: { recordSizeLimit: 1000 }, lie } });
    expectTalk(pair);
    expect(pair.server.records.sendLimit).toBe(999);
  });

  it.each([
    ['TLS 1.3', {}, 16385],
    ['TLS 1.2', TLS12_ONLY, 16384],
  ])('is offered no higher than %s allows', (_, versions, largest) => {
    const { client } = connectPair({ client: { settings: { ...versions, recordSizeLimit: 16385 } } });
    const { data } = client.events.find(({ name, direction }) => name === 'record_size_limit' && direction === 'sent');
    expect(data.readUInt16BE()).toBe(largest);
  });
});

describe('a renegotiation that raises a limit', () => {
  it.each([
    ['record_size_limit', { recordSizeLimit: 100 }, { recordSizeLimit: 4096 }],
    ['max_fragment_length', { maxFragmentLength: 512 }, { maxFragmentLength: 4096 }],
  ])('keeps to the old %s under the old keys', (_, before, after) => {
    const both = { ...TLS12_ONLY, peerRenegotiation: { limit: 3, windowSeconds: 60 } };
    const pair = connectPair({ client: { settings: { ...both, ...before } }, server: { settings: both } });
    pair.client.connection.renegotiate(clientSettings({ ...both, ...after }));
    expectTalk(pair.run());
    expect(pair.client.established).toBe(2);
  });
});
