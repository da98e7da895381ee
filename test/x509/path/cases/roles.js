import { integer, NULL, oid, sequence, TRUE } from '../../../support/der.js';
import { extension, issue, pki } from '../../../support/pki.js';
import { line, namedBits } from '../../../support/verdicts.js';

const UNKNOWN_CRITICAL = { extensions: [extension('1.2.3.4', NULL, true)] };
const as = (flags, leaf) => ({ leaf, flags });
const netscape = (bit) => ({ extensions: [extension('2.16.840.1.113730.1.1', namedBits(3, bit))] });
const below = (root, options) => issue({ issuer: issue({ subject: 'Root', ...root }), ...options });
const p384 = { key: 'p384', hash: 'sha384' };

function proxy(issuer, subject, limit) {
  const info = sequence(limit !== undefined && integer(limit), sequence(oid('1.3.6.1.5.5.7.21.1')));
  return issue({ issuer, subject, extensions: [extension('1.3.6.1.5.5.7.1.14', info, true)] });
}
const user = (options) => line({ subject: '/CN=user', ...options });

export const ROLES = [
  ['issued by a leaf', 'INVALID_CA@1', () => issue({ issuer: pki.other })],
  ['issued by one that says it is no CA', 'INVALID_CA@1', () => line({ ca: false }, {})],
  ['an intermediate of version 1', 'INVALID_CA@1', () => line({ version: 1 }, { keyIds: false })],
  [
    'an intermediate with keyCertSign and no basic constraints',
    'INVALID_CA@1',
    () => line({ ca: undefined, keyUsage: ['keyCertSign'] }, {}),
  ],
  ['a CA without keyCertSign', 'INVALID_CA@1 KEYUSAGE_NO_CERTSIGN@1', () => line({ keyUsage: ['cRLSign'] }, {})],
  ['a root of version 1', '', () => below({ version: 1 }, { keyIds: false })],
  ['a root that is no CA', 'INVALID_CA@1', () => below({})],
  ['a path as long as a CA allows', '', () => line({ pathLength: 1 }, { pathLength: 0 }, {})],
  ['a path longer than a CA allows', 'PATH_LENGTH_EXCEEDED@2', () => line({ pathLength: 0 }, {}, {})],
  [
    'a path longer than the root allows',
    'PATH_LENGTH_EXCEEDED@2',
    () => issue({ issuer: below({ ca: true, pathLength: 0 }, { ca: true, subject: 'CA' }) }),
  ],
  ['a change of key, which does not lengthen the path', '', () => line({ pathLength: 0 }, { subject: 'CA 0' }, {})],
  ['an unknown critical extension', 'UNHANDLED_CRITICAL_EXTENSION@0', () => line(UNKNOWN_CRITICAL)],
  ['the same in a CA', 'UNHANDLED_CRITICAL_EXTENSION@1', () => line(UNKNOWN_CRITICAL, {})],
  ['an unknown critical extension, ignored', '', () => as('-ignore_critical', line(UNKNOWN_CRITICAL))],
  [
    'a critical TLS feature',
    'UNHANDLED_CRITICAL_EXTENSION@0',
    () => line({ extensions: [extension('1.3.6.1.5.5.7.1.24', sequence(integer(5)), true)] }),
  ],
  [
    'an extension twice',
    'INVALID_EXTENSION@0',
    () => line({ ca: false, extensions: [extension('2.5.29.19', sequence(TRUE))] }),
    'OpenSSL finds no issuer',
  ],
  [
    'name constraints that cannot be read',
    'INVALID_EXTENSION@1',
    () => line({ extensions: [extension('2.5.29.30', NULL)] }, {}),
    'OpenSSL finds no issuer',
  ],
  [
    'several problems at once',
    'UNHANDLED_CRITICAL_EXTENSION@0 INVALID_CA@1 CERT_HAS_EXPIRED@0',
    () => line({ ca: false }, { ...UNKNOWN_CRITICAL, notAfter: Date.now() - 9000 }),
  ],

  ["a client's certificate as a client", '', () => as('-purpose sslclient', pki.client)],
  ["a client's certificate as a server", 'INVALID_PURPOSE@0', () => as('-purpose sslserver', pki.client)],
  ['the same, by -verify_name', 'INVALID_PURPOSE@0', () => as('-verify_name ssl_server', pki.client)],
  [
    "a server's certificate for mail, by -verify_name",
    'INVALID_PURPOSE@0',
    () => as('-verify_name smime_sign', line({ extendedKeyUsage: ['serverAuth', 'clientAuth'] })),
  ],
  ["a client's certificate for any purpose", '', () => as('-purpose any', pki.client)],
  [
    'anyExtendedKeyUsage as a server',
    'INVALID_PURPOSE@0',
    () => as('-purpose sslserver', line({ extendedKeyUsage: ['2.5.29.37.0'] })),
  ],
  [
    'a server below a CA for mail',
    'INVALID_PURPOSE@1',
    () => as('-purpose sslserver', line({ extendedKeyUsage: ['emailProtection'] }, {})),
  ],
  [
    'a server whose key may not be used in TLS',
    'INVALID_PURPOSE@0',
    () => as('-purpose sslserver', line({ keyUsage: ['nonRepudiation'] })),
  ],
  [
    'a client whose key only enciphers',
    'INVALID_PURPOSE@0',
    () => as('-purpose sslclient', line({ keyUsage: ['keyEncipherment'] })),
  ],
  [
    'a Netscape server whose key only signs',
    'INVALID_PURPOSE@0',
    () => as('-purpose nssslserver', line({ keyUsage: ['digitalSignature'] })),
  ],
  ['a server of the Netscape type for clients', 'INVALID_PURPOSE@0', () => as('-purpose sslserver', line(netscape(0)))],
  ['a server of the Netscape type for servers', '', () => as('-purpose sslserver', line(netscape(1)))],
  [
    'signing mail',
    '',
    () => as('-purpose smimesign', line({ extendedKeyUsage: ['emailProtection'], keyUsage: ['nonRepudiation'] })),
  ],
  [
    'encrypting mail to a signing key',
    'INVALID_PURPOSE@0',
    () => as('-purpose smimeencrypt', line({ keyUsage: ['digitalSignature'] })),
  ],
  [
    'signing CRLs without cRLSign',
    'INVALID_PURPOSE@0',
    () => as('-purpose crlsign', line({ keyUsage: ['digitalSignature'] })),
  ],
  [
    'stamping time',
    '',
    () =>
      as(
        '-purpose timestampsign',
        line({ extensions: [extension('2.5.29.37', sequence(oid('1.3.6.1.5.5.7.3.8')), true)] }),
      ),
  ],
  [
    'stamping time with a usage that is not critical',
    'INVALID_PURPOSE@0',
    () => as('-purpose timestampsign', line({ extendedKeyUsage: ['timeStamping'] })),
  ],
  [
    'signing code',
    '',
    () => as('-purpose codesign', line({ extendedKeyUsage: ['codeSigning'], keyUsage: ['digitalSignature'] })),
    'OpenSSL 3.0 lacks the purpose',
  ],
  [
    "signing code with a server's certificate",
    'INVALID_PURPOSE@0',
    () =>
      as(
        '-purpose codesign',
        line({ extendedKeyUsage: ['codeSigning', 'serverAuth'], keyUsage: ['digitalSignature'] }),
      ),
    'OpenSSL 3.0 lacks the purpose',
  ],

  ['strict: a good chain', '', () => as('-x509_strict', pki.ec)],
  [
    'strict: no key identifiers',
    'MISSING_AUTHORITY_KEY_IDENTIFIER@0 MISSING_AUTHORITY_KEY_IDENTIFIER@1 MISSING_SUBJECT_KEY_IDENTIFIER@1',
    () => as('-x509_strict', line({ keyIds: false }, { keyIds: false })),
  ],
  [
    'strict: a lax CA',
    'CA_BCONS_NOT_CRITICAL@1 CA_CERT_MISSING_KEY_USAGE@1',
    () => as('-x509_strict', line({ ca: undefined, extensions: [extension('2.5.29.19', sequence(TRUE))] }, {})),
  ],
  [
    'strict: a leaf with a path length',
    'PATHLEN_INVALID_FOR_NON_CA@0 PATHLEN_WITHOUT_KU_KEY_CERT_SIGN@0',
    () => as('-x509_strict', line({ ca: false, pathLength: 1 })),
  ],
  [
    'strict: a leaf with keyCertSign',
    'KU_KEY_CERT_SIGN_INVALID_FOR_NON_CA@0',
    () => as('-x509_strict', line({ ca: false, keyUsage: ['keyCertSign'] })),
  ],
  ['strict: no name at all', 'SUBJECT_NAME_EMPTY@0', () => as('-x509_strict', line({ subject: '/' }))],
  [
    'strict: alternative names alone, and not critical',
    'EMPTY_SUBJECT_SAN_NOT_CRITICAL@0',
    () => as('-x509_strict', line({ subject: '/', san: ['DNS:a.test'] })),
  ],
  ['strict: an empty list of names', 'EMPTY_SUBJECT_ALT_NAME@0', () => as('-x509_strict', line({ san: [] }))],
  ['strict: a root of version 1', 'INVALID_CA@1', () => as('-x509_strict', below({ version: 1 }))],

  ['level 1: a 1024-bit key', '', () => as('-auth_level 1', pki.rsa1024)],
  ['level 2: a 1024-bit key', 'EE_KEY_TOO_SMALL@0', () => as('-auth_level 2', pki.rsa1024)],
  ['level 2: a 1024-bit CA', 'CA_KEY_TOO_SMALL@1', () => as('-auth_level 2', line({ key: 'rsa1024' }, {}))],
  ['level 3: a 2048-bit key', 'EE_KEY_TOO_SMALL@0', () => as('-auth_level 3', pki.rsa)],
  ['level 0: SHA-1', '', () => line({ hash: 'sha1' })],
  ['level 1: SHA-1', 'CA_MD_TOO_WEAK@0', () => as('-auth_level 1', line({ hash: 'sha1' }))],
  ['level 1: MD5', 'CA_MD_TOO_WEAK@0', () => as('-auth_level 1', line({ key: 'rsa' }, { hash: 'md5' }))],
  ['level 2: SHA-1 on the root alone', '', () => as('-auth_level 2', below({ ca: true, hash: 'sha1' }))],

  ['Suite B: P-256', '', () => as('-suiteB_128_only', pki.ec)],
  ['Suite B: P-256 below P-384', '', () => as('-suiteB_128', below({ ca: true, ...p384 }, { hash: 'sha384' }))],
  ['Suite B: P-384 at 128 bits only', 'SUITE_B_LOS_NOT_ALLOWED@0', () => as('-suiteB_128_only', pki.p384)],
  ['Suite B: P-256 at 192 bits', 'SUITE_B_LOS_NOT_ALLOWED@0', () => as('-suiteB_192', pki.ec)],
  ['Suite B: P-384 below P-256', 'SUITE_B_CANNOT_SIGN_P_384_WITH_P_256@0', () => as('-suiteB_128', pki.p384)],
  ['Suite B: RSA', 'SUITE_B_INVALID_ALGORITHM@0', () => as('-suiteB_128', pki.rsa)],
  ['Suite B: P-521', 'SUITE_B_INVALID_CURVE@0', () => as('-suiteB_128', pki.p521)],
  [
    'Suite B: the wrong hash',
    'SUITE_B_INVALID_SIGNATURE_ALGORITHM@0',
    () => as('-suiteB_128', line({ hash: 'sha384' })),
  ],
  ['Suite B: version 1', 'SUITE_B_INVALID_VERSION@0', () => as('-suiteB_128', line({ version: 1 }))],

  ['a proxy', 'PROXY_CERTIFICATES_NOT_ALLOWED@0', () => proxy(user(), '/CN=user/CN=1')],
  ['a proxy, allowed', '', () => as('-allow_proxy_certs', proxy(user(), '/CN=user/CN=1'))],
  [
    "a proxy with another's name",
    'PROXY_SUBJECT_NAME_VIOLATION@0',
    () => as('-allow_proxy_certs', proxy(user(), '/CN=other/CN=1')),
  ],
  [
    'a proxy issued by a CA',
    'INVALID_NON_CA@1',
    () => as('-allow_proxy_certs', proxy(user({ ca: true }), '/CN=user/CN=1')),
  ],
  [
    'a proxy issued by a key that may not sign',
    'KEYUSAGE_NO_DIGITAL_SIGNATURE@1',
    () => as('-allow_proxy_certs', proxy(user({ keyUsage: ['keyAgreement'] }), '/CN=user/CN=1')),
  ],
  [
    'more proxies than allowed',
    'PROXY_PATH_LENGTH_EXCEEDED@1',
    () => as('-allow_proxy_certs', proxy(proxy(user(), '/CN=user/CN=1', 0), '/CN=user/CN=1/CN=2')),
  ],
  [
    'a plain certificate issued by a proxy',
    'INVALID_CA@1 INVALID_CA@2',
    () => as('-allow_proxy_certs', issue({ issuer: proxy(user(), '/CN=user/CN=1') })),
    'OpenSSL stops at the first',
  ],

  ['the right host', '', () => as('-verify_hostname A.Example.TEST', pki.ec)],
  ['the wrong host', 'HOSTNAME_MISMATCH@0', () => as('-verify_hostname a.b.example.test', pki.ec)],
  ['any host below a domain', '', () => as('-verify_hostname .test', pki.other)],
  ['a partial wildcard', '', () => as('-verify_hostname www.a.test', line({ san: ['DNS:w*.a.test'] }))],
  ['an address given as a host', 'HOSTNAME_MISMATCH@0', () => as('-verify_hostname 127.0.0.1', pki.ec)],
  ['the right address', '', () => as('-verify_ip 0:0::1', pki.ec)],
  ['the wrong address', 'IP_ADDRESS_MISMATCH@0', () => as('-verify_ip 127.0.0.2', pki.ec)],
  ['the right mailbox', '', () => as('-verify_email ops@A.test', line({ san: ['email:ops@a.test'] }))],
  ['the wrong mailbox', 'EMAIL_MISMATCH@0', () => as('-verify_email Ops@a.test', line({ san: ['email:ops@a.test'] }))],
];
