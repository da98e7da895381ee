// What a certificate or a chain can make us do. See loads.js for the form of a row.
import { Certificate, clearCertificateCache } from '../../src/x509/certificate.ts';
import { Crl } from '../../src/x509/crl.ts';
import { parseDer } from '../../src/x509/der.ts';
import { ocspResponseText } from '../../src/x509/ocsp/text.ts';
import { MemoryTrustStore } from '../../src/x509/trust.ts';
import { clearVerifyCaches, verifyChain } from '../../src/x509/verify.ts';
import { explicit, NULL, oid, sequence } from '../support/der.js';
import { crypto } from '../support/pair.js';
import { extension, generalName, issue, issueCrl, makeKey, pki } from '../support/pki.js';
import { times } from './times.js';

const trust = new MemoryTrustStore([Certificate.parse(pki.root.der)]);

const parsing =
  ({ der }) =>
  () => {
    clearCertificateCache();
    Certificate.parse(der);
  };

const verifying = (chain, more) => () => {
  clearCertificateCache();
  clearVerifyCaches();
  const certificates = chain.map(({ der }) => Certificate.parse(der));
  const [problem] = verifyChain(certificates, { trust, ...more }, crypto).problems;
  return problem && new Error(`${problem.code}: ${problem.detail}`);
};

/** CAs one below another, the lowest first. */
function ladder(count, extensions) {
  let issuer = pki.root;
  for (let level = 0; level < count; level++) issuer = issue({ subject: `CA ${level}`, issuer, ca: true, extensions });
  return issue({ issuer, extensions: extensions?.slice(0, 1) }).chain;
}

/** In every layer each CA may have issued each of those below, and the top layer leads to no root. */
function mesh(count) {
  const layers = times(8, (level) => issue({ subject: `Layer ${level}`, ca: true }));
  const twin = (level) => ({
    subject: `Layer ${level}`,
    key: layers[level].privateKey,
    issuer: layers[(level + 1) % 8],
  });
  return [issue({ issuer: layers[0] }), ...times(count, (index) => issue({ ...twin(index % 8), ca: true }))];
}

/** Each policy maps to every other, which makes a tree of them grow as a power (RFC 9618, section 3). */
function policyMappings() {
  const policies = times(8, (arc) => oid(`1.2.3.${arc}`));
  const mappings = policies.flatMap((from) => policies.map((to) => sequence(from, to)));
  return [
    extension('2.5.29.32', sequence(policies.map((id) => sequence(id)))),
    extension('2.5.29.33', sequence(mappings)),
  ];
}

function constrained(names, constraints) {
  const subtrees = times(constraints, (index) => sequence(generalName(`DNS:bad${index}.test`)));
  const extensions = [extension('2.5.29.30', sequence(explicit(1, subtrees)), true)];
  const issuer = issue({ subject: 'Constrained', issuer: pki.root, ca: true, extensions });
  return issue({ issuer, key: makeKey(), san: times(names, (index) => `DNS:host${index}.test`) }).chain;
}

/** Every certificate bears the issuer's name and has another key, and the chain does not say which key it is. */
function namesakes(count) {
  const issuers = times(count, () => issue({ subject: 'Namesake', issuer: pki.root, ca: true, keyIds: false }));
  return [issue({ issuer: issue({ subject: 'Namesake', ca: true }), keyIds: false }), ...issuers];
}

export const CERTIFICATE_LOADS = {
  'A certificate, bytes': {
    usual: 2000,
    large: 200_000,
    over: 1 << 20,
    refusal: /longer than 1048576 bytes/,
    prepare: (size) => parsing(issue({ extensions: [extension('1.2.3', Buffer.alloc(size))] })),
  },
  'A certificate, extensions': {
    usual: 10,
    over: 10_000,
    refusal: /more than 256 extensions/,
    prepare: (count) => parsing(issue({ extensions: times(count, (arc) => extension(`1.2.${arc}`, NULL)) })),
  },
  'A name, attributes': {
    usual: 6,
    over: 20_000,
    refusal: /more than 256 attributes/,
    prepare: (count) => parsing(issue({ subject: '/OU=x'.repeat(count) })),
  },
  'DER, levels of nesting': {
    over: 2000,
    refusal: /deeper than 32 levels/,
    prepare(depth) {
      const nested = times(depth, () => {}).reduce((inner) => sequence(inner), NULL);
      const descend = (element) => descend(element.inner());
      return () => descend(parseDer(nested, 'it'));
    },
  },
  'The certificate cache, entries': {
    over: 15_000,
    refusal: /^the first was forgotten/,
    prepare: (count) => () => {
      const der = Buffer.from(pki.ec.der);
      const parse = (id) =>
        Certificate.parse(der.fill(id.toString(16).padStart(8, '0'), der.length - 4, undefined, 'hex'));
      const first = parse(0);
      for (let id = 1; id < count; id++) parse(id);
      return parse(0) === first ? undefined : new Error('the first was forgotten');
    },
  },
  'An OCSP response, bytes': {
    over: 1 << 24,
    refusal: /longer than 102400 bytes/,
    prepare: (size) => () => void ocspResponseText(sequence(Buffer.alloc(size))),
  },
  'A path, certificates': {
    usual: 3,
    over: 200,
    refusal: /^CERT_CHAIN_TOO_LONG/,
    prepare: (count) => verifying(ladder(count)),
  },
  'Possible issuers of one name, certificates': {
    over: 300,
    refusal: /^CERT_SIGNATURE_FAILURE/,
    prepare: (count) => verifying(namesakes(count)),
  },
  'A path with policies all mapped to each other, certificates': {
    usual: 3,
    prepare: (count) => verifying(ladder(count, policyMappings()), { explicitPolicy: true }),
  },
  'A looping mesh of CAs, certificates': {
    over: 96,
    refusal: /^UNABLE_TO_GET_ISSUER_CERT_LOCALLY.*in a loop/,
    prepare: (count) => verifying(mesh(count)),
  },
  'Names in a certificate': {
    usual: 100,
    large: 10_000,
    prepare: (count) => verifying(constrained(count, 5), { hosts: [`host${count - 1}.test`] }),
  },
  'Names, and as many constraints': {
    over: 3000,
    refusal: /would have to be compared/,
    prepare: (count) => verifying(constrained(count, count)),
  },
  'A CRL, entries': {
    usual: 1000,
    prepare(count) {
      const { der } = issueCrl({ issuer: pki.root, revoked: times(count, (serial) => ({ serial })) });
      return () => void Crl.parse(der);
    },
  },
};
