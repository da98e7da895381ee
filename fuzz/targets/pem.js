// Text files, as certificates, as keys and as trust stores.
import { readMaterial } from '../../src/x509/files/material.ts';
import { readPem } from '../../src/x509/files/pem.ts';
import { readTrust } from '../../src/x509/files/trust-index.ts';
import { Name } from '../../src/x509/name.ts';
import { DAMAGES } from '../../test/support/damage.js';
import { integer, oid, pem, sequence } from '../../test/support/der.js';
import { issueCrl, pki } from '../../test/support/pki.js';
import { sample } from '../../test/support/samples.js';
import { crypto } from '../credulous.js';
import { unlessRefused } from '../refusal.js';

const options = { source: 'the input', crypto, passphrase: 'secret' };
const wanted = Name.parse(pki.root.subject);

export const words = [
  ...['-----BEGIN ', '-----END ', '-----', 'CERTIFICATE', 'PRIVATE KEY', 'OPENSSH ', ' REQUEST', 'PUBLIC KEY', 'PKCS7'],
  ...['\n', '\r\n', '\\n', '\0', '\ufeff', '—', '%0A', '\\u002b', '=', '# ', '> ', '<br>', 'ssh-rsa AAAA'],
];

export const seeds = () => [
  ...Object.values(DAMAGES).map((damage) => damage(pki.ec.keyPem + pki.ec.pem)),
  pki.ec.privateKey.export({ type: 'sec1', format: 'pem', cipher: 'des3', passphrase: 'secret' }),
  pki.rsa1024.privateKey.export({ type: 'pkcs1', format: 'pem', cipher: 'aes128', passphrase: 'secret' }),
  pem('TRUSTED CERTIFICATE', Buffer.concat([pki.root.der, sequence(sequence(oid('1.3.6.1.5.5.7.3.1')))])),
  pem('DH PARAMETERS', sequence(integer(23), integer(5))) + issueCrl({ issuer: pki.root }).pem,
  pem('PKCS7', sample('chain.p7b')),
  pki.root.pem.repeat(17),
];

export function run(input) {
  unlessRefused(() => readMaterial(input, options));
  unlessRefused(() => readPem(input, options.source));
  unlessRefused(() => readTrust(input, options))?.find(wanted);
}
