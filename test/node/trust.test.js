import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { defaultPrimitives } from '../../src/crypto/providers.ts';
import { systemTrust, trustFromFile, trustFromFolder, trustFromUri } from '../../src/node/trust.ts';
import { Certificate } from '../../src/x509/certificate.ts';
import { Name } from '../../src/x509/name.ts';
import { oid, pem, sequence, set, tlv } from '../support/der.js';
import { scratch } from '../support/peers.js';
import { issue, issueCrl, name, pki, saved } from '../support/pki.js';

const found = (store, subject) => store.find(Name.parse(subject)).map(({ certificate }) => certificate.der);
const hashOf = ({ subject }) => Name.parse(subject).hash(defaultPrimitives());
const crl = issueCrl({ issuer: pki.root });

function folderWith(files) {
  const folder = scratch();
  for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, file), content);
  return folder;
}

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe('a large bundle', () => {
  const roots = Array.from({ length: 80 }, (_, index) =>
    issue({ subject: `/O=Many/CN=Root No.${index}. CA`, ca: true }),
  );
  const bundle = roots.map((root) => root.pem).join('');

  it.each([
    ['as tools write it', bundle],
    ['with a CRL in it', bundle + crl.pem],
  ])('has only the certificate that is asked for parsed, %s', (_, text) => {
    const parse = vi.spyOn(Certificate, 'parse');
    expect(found(trustFromFile(saved('bundle.pem', text)), roots[41].subject)).toEqual([roots[41].der]);
    expect(parse).toHaveBeenCalledTimes(1);
  });

  it('finds every certificate once, however many names are asked for', () => {
    const store = trustFromFile(saved('bundle.pem', bundle));
    for (const root of [...roots, ...roots]) expect(found(store, root.subject)).toEqual([root.der]);
    expect(found(store, name('Root 1 CA'))).toEqual([]);
  });

  it('finds a name that is written in another string type, case and spacing', () => {
    const wide = tlv(0x1e, Buffer.from(' ODD   root é', 'utf16le').swap16());
    const odd = issue({ subject: sequence(set(sequence(oid('2.5.4.3'), wide))) });
    expect(found(trustFromFile(saved('bundle.pem', bundle + odd.pem)), name('odd Root é'))).toEqual([odd.der]);
  });

  it('does not trust what is commented out', () => {
    const store = trustFromFile(saved('bundle.pem', bundle + pki.root.pem.replace(/^-/gm, '#-')));
    expect(found(store, pki.root.subject)).toEqual([]);
  });

  it('is refused if it is cut off', () => {
    expect(() => trustFromFile(saved('bundle.pem', bundle.slice(0, -100)))).toThrow(/bundle.pem: .* cut off/);
  });
});

it('keeps the trust settings and the CRLs of a file', () => {
  const [server, client] = ['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2'];
  const settings = sequence(sequence(oid(server)), tlv(0xa0, oid(client)));
  const text = pem('TRUSTED CERTIFICATE', Buffer.concat([pki.root.der, settings])) + crl.pem;
  const store = trustFromFile(saved('trusted.pem', text));
  expect(store.find(Name.parse(pki.root.subject))).toMatchObject([{ trusted: [server], rejected: [client] }]);
  expect(store.findCrls(Name.parse(pki.root.subject))[0].der).toEqual(crl.der);
});

describe('a folder', () => {
  it('is read whole if it is plain, passing over whatever else is in it', () => {
    const folder = folderWith({ 'a.crt': pki.root.der, b: pki.inter.pem, README: 'hello', '.old': pki.self.pem });
    mkdirSync(join(folder, 'below'));
    const store = trustFromFolder(folder);
    expect([pki.root, pki.inter, pki.self].flatMap(({ subject }) => found(store, subject))).toEqual([
      pki.root.der,
      pki.inter.der,
    ]);
  });

  it('is read by its hashes alone if it has them', () => {
    const twin = issue({ subject: pki.root.subject, ca: true });
    const stem = hashOf(pki.root);
    const files = { [`${stem}.0`]: pki.root.pem, [`${stem}.1`]: twin.pem, [`${stem}.r0`]: crl.pem };
    const store = trustFromFolder(folderWith({ ...files, 'unlinked.pem': pki.inter.pem }));
    expect(found(store, pki.root.subject)).toEqual([pki.root.der, twin.der]);
    expect(store.findCrls(Name.parse(pki.root.subject))).toHaveLength(1);
    expect(found(store, pki.inter.subject)).toEqual([]);
  });

  it('may be one of a list', () => {
    const list = [folderWith({}), folderWith({ 'a.pem': pki.root.pem })].join(delimiter);
    expect(found(trustFromFolder(list), pki.root.subject)).toEqual([pki.root.der]);
  });

  it('must exist', () => {
    expect(() => trustFromFolder('nowhere')).toThrow('cannot read the CA folder nowhere: no such file or folder');
  });
});

it('opens a store by its path or file: URI, and by no other', () => {
  const folder = folderWith({ 'a b.pem': pki.root.pem });
  for (const uri of [folder, pathToFileURL(folder).href, pathToFileURL(join(folder, 'a b.pem')).href]) {
    expect(found(trustFromUri(uri), pki.root.subject)).toEqual([pki.root.der]);
  }
  expect(() => trustFromUri('ldap://localhost/')).toThrow(/neither a path nor a local file: URI/);
});

describe("the system's store", () => {
  it.each([
    ['SSL_CERT_FILE', () => pki.root.certFile],
    ['SSL_CERT_DIR', () => folderWith({ 'root.pem': pki.root.pem })],
    ['NODE_EXTRA_CA_CERTS', () => pki.root.certFile],
  ])('honours %s', (variable, path) => {
    expect(found(systemTrust(), pki.root.subject)).toEqual([]);
    vi.stubEnv(variable, path());
    expect(found(systemTrust(), pki.root.subject)).toEqual([pki.root.der]);
  });

  it.each(['SSL_CERT_FILE', 'SSL_CERT_DIR', 'NODE_EXTRA_CA_CERTS'])('warns once if %s names nothing', (variable) => {
    const warn = vi.spyOn(process, 'emitWarning').mockReturnValue();
    vi.stubEnv(variable, 'nowhere');
    for (const { subject } of [pki.root, pki.inter]) expect(found(systemTrust(), subject)).toEqual([]);
    expect(warn.mock.calls.map(([text]) => text)).toEqual([expect.stringMatching(`^ignoring ${variable}: .*nowhere`)]);
  });
});
