// The options that choose providers, in real handshakes with node:tls.
import { createPrivateKey, sign } from 'node:crypto';
import nodeTls from 'node:tls';
import { describe, expect, it } from 'vitest';
import { defaultProvider } from '../../../src/crypto/default/provider.js';
import { METHODS } from '../../../src/crypto/provider.js';
import tlsmith from '../../../src/index.ts';
import { carry, identity, linkOf } from '../../support/library.js';
import { pki } from '../../support/pki.js';

/** A provider of everything, which notes the methods that are called. */
function spy(overrides = {}) {
  const used = new Set();
  const provider = { name: 'spy', properties: { fips: true }, supports: defaultProvider.supports, used };
  for (const method of METHODS.filter((name) => defaultProvider[name])) {
    provider[method] = (...values) => used.add(method) && (overrides[method] ?? defaultProvider[method])(...values);
  }
  return provider;
}

const fail = () => {
  throw new Error('out of order');
};

describe.each(['client', 'server'])('as the %s', (role) => {
  const link = role === 'client' ? linkOf(tlsmith, nodeTls) : linkOf(nodeTls, tlsmith);
  /** The options of the server and of the client, which both show certificates. */
  const withOurs = (ours) => {
    const options = { server: { requestCert: true, ca: pki.root.pem }, client: identity(pki.client) };
    Object.assign(options[role], ours);
    return [options.server, options.client];
  };
  const errorOf = async (ours) => (await link.fail(...withOurs(ours)))[`${role}Error`];

  it.each(['TLSv1.3', 'TLSv1.2'])('takes every primitive of %s from the one provider allowed', async (maxVersion) => {
    const provider = spy();
    const { client, peer } = await link.open(...withOurs({ providers: [provider], propertyQuery: 'fips', maxVersion }));
    expect(await carry(client, peer)).toBe('ping');
    const needed = ['aead', 'hash', 'hmac', 'importPrivateKey', 'keyExchange', 'random', 'verify'];
    expect([...provider.used].sort()).toEqual(needed);
  });

  it('falls back from a provider that fails at everything', async () => {
    const provider = spy(Object.fromEntries(METHODS.map((method) => [method, fail])));
    const { client, peer } = await link.open(...withOurs({ providers: [provider], propertyQuery: '?provider=spy' }));
    expect([await carry(client, peer), provider.used.has('aead')]).toEqual(['ping', true]);
  });

  it('does not fall back past a mandatory property', async () => {
    const error = await errorOf({ providers: [spy({ verify: fail })], propertyQuery: 'fips=yes' });
    expect(error.message).toMatch(/the provider spy failed at verifying: out of order/);
  });

  it('does not take the word of another provider for a chain that it has seen', async () => {
    await link.open(...withOurs({}));
    const error = await errorOf({ providers: [spy({ verify: () => false })] });
    expect(error.code).toBe('CERT_SIGNATURE_FAILURE');
  });
});

describe('privateKeyEngine', () => {
  const key = { spki: pki.ec.spki, sign: ({ hash }, data) => sign(hash, data, createPrivateKey(pki.ec.keyPem)) };
  const card = { name: 'card', openKey: (name) => (name === 'slot 1' ? key : undefined) };
  const options = { key: undefined, cert: pki.ec.chainPem, privateKeyEngine: 'card', privateKeyIdentifier: 'slot 1' };

  it('names one of the providers', async () => {
    const { client } = await linkOf(nodeTls).open({ ...options, providers: [card] });
    expect(client.authorized).toBe(true);
  });

  it('is held to the query of its context', () => {
    const forbidden = { ...options, providers: [card], propertyQuery: 'provider!=card' };
    expect(() => tlsmith.createSecureContext(forbidden)).toThrow(/no provider that matches "provider!=card"/);
  });
});
