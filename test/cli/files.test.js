import { closeSync, openSync, readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { dhParametersIn, loadCredential, trustFromFlags } from '../../src/cli/files.ts';
import { passwordFrom } from '../../src/cli/passphrase.ts';
import { defaultPrimitives } from '../../src/crypto/providers.ts';
import { Name } from '../../src/x509/name.ts';
import { integer, pem, sequence } from '../support/der.js';
import { scratch } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';
import { samplePath } from '../support/samples.js';

const subjectsOf = (files) => loadCredential(files, defaultPrimitives()).chain.map(({ subject }) => `${subject}`);
const [LEAF, INTER, ROOT] = ['O=Example, CN=localhost', 'CN=Test Intermediate', 'CN=Test Root'];

function opened(content) {
  const descriptor = openSync(saved('password', content));
  onTestFinished(() => closeSync(descriptor));
  return descriptor;
}

afterEach(() => vi.unstubAllEnvs());

describe('a credential', () => {
  it('is read from one file in any order', () => {
    const cert = saved('all.pem', pki.root.pem + pki.inter.pem + pki.ec.keyPem + pki.ec.pem);
    expect(subjectsOf({ cert })).toEqual([LEAF, INTER, ROOT]);
  });

  it('takes a chain file as it stands', () => {
    const chain = saved('chain.pem', pki.root.pem + pki.inter.pem);
    expect(subjectsOf({ cert: pki.ec.chainFile, key: pki.ec.keyFile, chain })).toEqual([LEAF, ROOT, INTER]);
  });

  it('takes one password for both of its files', () => {
    const files = { cert: samplePath('aes.p12'), key: samplePath('scrypt.p8'), pass: Buffer.from('secret') };
    expect(subjectsOf(files)).toEqual(['CN=localhost', 'CN=Sample CA']);
  });

  it('has a key in a token opened with the password, and never repeats its URI', () => {
    const openKey = vi.fn(() => ({ spki: pki.other.spki }));
    const files = { cert: pki.ec.certFile, key: 'pkcs11:object=a', pass: Buffer.from('1234') };
    expect(() => loadCredential(files, { ...defaultPrimitives(), openKey })).toThrow(/^the key does not match/);
    expect(openKey.mock.calls.map(([uri, pin]) => [uri, `${pin()}`])).toEqual([['pkcs11:object=a', '1234']]);
  });

  it.each([
    [
      { cert: pki.ec.certFile, key: pki.other.keyFile },
      /key.pem does not match the certificate \(O=Ex.*\) in .*cert.pem$/,
    ],
    [{ cert: pki.ec.chainFile, key: pki.other.keyFile }, /key.pem does not match any certificate in .*chain.pem$/],
    [{ cert: pki.ec.certFile }, /cert.pem: no private key found: it holds a certificate$/],
    [{ cert: pki.ec.keyFile, key: pki.ec.certFile }, /key.pem: no certificate found: it holds a private key$/],
    [{ cert: pki.ec.certFile, key: 'nowhere' }, /^cannot read the key file nowhere: no such file or folder$/],
    [{ cert: samplePath('aes.p12'), pass: Buffer.from('wrong') }, /aes.p12: wrong password/],
  ])('is refused with the file and the cause (%#)', (files, message) => {
    expect(() => subjectsOf(files)).toThrow(message);
  });
});

it('finds DH parameters beside a certificate, if there are any', () => {
  const both = saved('server.pem', pki.ec.pem + pem('DH PARAMETERS', sequence(integer(23), integer(5))));
  expect(dhParametersIn(both).prime).toEqual(Buffer.of(23));
  expect(dhParametersIn(pki.ec.certFile)).toBeUndefined();
});

describe('a password source', () => {
  const read = (...sources) => passwordFrom(...sources).toString();

  it('may be the argument or a variable', () => {
    vi.stubEnv('KEY_PASSWORD', 'a: b');
    expect([read('pass:a: b'), read('env:KEY_PASSWORD'), read('pass:')]).toEqual(['a: b', 'a: b', '']);
  });

  it.each([
    'sécret ',
    'sécret \nmore',
    '\ufeffsécret \r\n',
    Buffer.from('\ufeffsécret \r\n', 'utf16le'),
    Buffer.from('\ufeffsécret \r\n', 'utf16le').swap16(),
  ])('may be the first line of a file, however that was saved (%#)', (content) => {
    expect(read(`file:${saved('password', content)}`)).toBe('sécret ');
  });

  it.each([
    ['one\ntwo\n', 'two'],
    ['one\n', 'one'],
    [Buffer.from('\ufeffone\r\n', 'utf16le'), 'one'],
  ])('that two flags name gives the second its second line, if it has one (%#)', (content, expected) => {
    const source = `file:${saved('passwords', content)}`;
    expect(read(source, source)).toBe(expected);
  });

  it('leaves what follows the line on a descriptor unread', () => {
    const descriptor = opened('secret\nGET /');
    expect(read(`fd:${descriptor}`)).toBe('secret');
    expect(readFileSync(descriptor, 'utf8')).toBe('GET /');
  });

  it.each([
    ['hunter2', /^a password is given as pass:TEXT, env:NAME, file:PATH, fd:NUMBER or stdin$/],
    ['env:NO_SUCH_PASSWORD', /NO_SUCH_PASSWORD is not set/],
    ['fd:three', /takes the number of a file descriptor/],
    ['file:nowhere', /cannot read a password from nowhere: no such file/],
    [`file:${saved('empty', '')}`, /it is empty/],
    [`file:${saved('long', 'x'.repeat(5000))}`, /longer than 4096 bytes/],
  ])('is refused with the cause (%#)', (source, message) => {
    expect(() => read(source)).toThrow(message);
  });
});

describe('the trust flags', () => {
  function trusted(flags, standing) {
    vi.stubEnv('SSL_CERT_FILE', pki.root.certFile);
    vi.stubEnv('SSL_CERT_DIR', scratch());
    const store = trustFromFlags(flags, standing);
    return ['root', 'self'].filter((which) => store.find(Name.parse(pki[which].subject)).length > 0);
  }

  it.each([
    [{}, 'instead', ['root']],
    [{ 'no-CAfile': true }, 'instead', []],
    [{ CAstore: pki.self.certFile }, 'instead', ['self']],
    [{ CAstore: pki.self.certFile }, 'beside', ['root', 'self']],
    [{ CAfile: pki.self.certFile }, 'beside', ['self']],
  ])("keep the system's roots where OpenSSL does (%#)", (flags, standing, expected) => {
    expect(trusted(flags, standing)).toEqual(expected);
  });
});
