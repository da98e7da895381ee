// What is measured. Every row pins its version, group, suite and chain, and each worker checks what was negotiated.
const TLS13 = { protocol: 'TLSv1.3', group: 'X25519', suite: 'TLS_AES_128_GCM_SHA256', key: 'ec' };
const CHACHA = { ...TLS13, suite: 'TLS_CHACHA20_POLY1305_SHA256' };

export const USUAL = TLS13;
export const RSA = { ...TLS13, key: 'rsa' };

/** Steps before any is timed, by which V8 has done nearly all its compiling. */
export const WARM_UP = { handshakes: 4000, bulk: 400, roundTrips: 30_000 };

export const ROWS = [
  { name: 'full', title: 'Full TLS 1.3 handshake', work: 'handshakes', ...TLS13 },
  { name: 'cold', title: 'Full, a new chain each time', work: 'handshakes', cold: true, ...TLS13 },
  { name: 'resumed', title: 'Resumed handshake', work: 'handshakes', resume: true, ...TLS13 },
  { name: 'rsa', title: 'Full, RSA-2048 leaf', work: 'handshakes', ...RSA },
  {
    name: 'tls12',
    title: 'Full, TLS 1.2',
    work: 'handshakes',
    ...TLS13,
    protocol: 'TLSv1.2',
    // In TLS 1.2 the groups also limit the curve of the certificate.
    group: 'X25519:P-256',
    suite: 'ECDHE-ECDSA-AES128-GCM-SHA256',
  },
  { name: 'hybrid', title: 'Full, X25519MLKEM768', work: 'handshakes', ...TLS13, group: 'X25519MLKEM768' },
  { name: 'bulk', title: 'Bulk, AES-128-GCM, 1 MiB', work: 'bulk', ...TLS13 },
  { name: 'chacha', title: 'Bulk, ChaCha20, 1 MiB', work: 'bulk', ...CHACHA },
  { name: 'echo', title: '100-byte round trip', work: 'roundTrips', ...TLS13 },
];
