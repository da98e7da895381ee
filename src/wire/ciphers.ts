/** A record cipher. Several suites share one. */
export interface BulkCipher {
  /** Its own name here, such as `aes-128-ccm8`. */
  readonly name: string;
  /** The algorithm to ask a provider for, as node:crypto spells it. */
  readonly algorithm: string;
  readonly mode: 'gcm' | 'ccm' | 'chacha' | 'cbc' | 'null';
  readonly keyLength: number;
  /** CBC only, else 0. */
  readonly blockLength: number;
  /** AEAD only, else 0. */
  readonly tagLength: number;
  /** That of the key or, where the tag is cut short, of the tag. */
  readonly securityBits: number;
  /** Records that one TLS 1.3 key may seal (RFC 8446, section 5.5; RFC 9147, section 4.5.3). */
  readonly recordLimit: number;
}

function family(cipher: string, mode: 'gcm' | 'ccm' | 'cbc', suffix = '', tagLength = 16): BulkCipher[] {
  return [128, 256].map((bits) => ({
    name: `${cipher}-${bits}-${mode}${suffix}`,
    algorithm: `${cipher}-${bits}-${mode}`,
    mode,
    keyLength: bits / 8,
    blockLength: mode === 'cbc' ? 16 : 0,
    tagLength: mode === 'cbc' ? 0 : tagLength,
    securityBits: tagLength < 16 ? tagLength * 8 : bits,
    recordLimit: mode === 'ccm' ? 2 ** 23 : 2 ** 24,
  }));
}

const PLAIN = { blockLength: 0, tagLength: 0, recordLimit: 2 ** 48 };

export const BULK_CIPHERS: readonly BulkCipher[] = [
  ...family('aes', 'gcm'),
  ...family('aes', 'ccm'),
  ...family('aes', 'ccm', '8', 8),
  ...family('aes', 'cbc'),
  ...family('aria', 'gcm'),
  ...family('camellia', 'cbc'),
  {
    ...PLAIN,
    name: 'chacha20-poly1305',
    algorithm: 'chacha20-poly1305',
    mode: 'chacha',
    keyLength: 32,
    tagLength: 16,
    securityBits: 256,
  },
  {
    ...PLAIN,
    name: '3des-cbc',
    algorithm: 'des-ede3-cbc',
    mode: 'cbc',
    keyLength: 24,
    blockLength: 8,
    securityBits: 112,
  },
  { ...PLAIN, name: 'null', algorithm: 'null', mode: 'null', keyLength: 0, securityBits: 0 },
];
