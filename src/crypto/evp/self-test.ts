import type { Aead } from '../primitives.js';

/** The algorithms of `evp`, each with what it must make of the inputs below. */
export const KNOWN_ANSWERS: ReadonlyMap<string, string> = new Map([
  ['aes-128-gcm', 'f9e8ab09a98e3f77447089d432eab3379cac6bb8420ec0ed3fa17113fb4016e735846d3e'],
  ['aes-256-gcm', '22786ce0e2f941c4050dddfd57a9dd94a917808fa042977891c5ad71b26c48469d45b1c0'],
  ['chacha20-poly1305', '3895be42b68f28c690063ccb7722a302641db1cb17cc2cd8bcf8d42b0856699e07aed70f'],
]);

function counting(first: number, length: number): Buffer {
  return Buffer.from(Array.from({ length }, (_, index) => first + index));
}

/** Whether a cipher seals to the known answer, opens it, and refuses it with one bit changed. */
export function passesSelfTest(algorithm: string, keyLength: number, create: (key: Buffer) => Aead): boolean {
  const [nonce, additional, plaintext] = [counting(0x40, 12), counting(0x80, 5), counting(0xc0, 20)];
  const aead = create(counting(0, keyLength));
  try {
    const sealed = Buffer.alloc(plaintext.length + 16);
    aead.seal(nonce, additional, plaintext, sealed, 0);
    if (sealed.toString('hex') !== KNOWN_ANSWERS.get(algorithm)) return false;
    if (!aead.open(nonce, additional, sealed)?.equals(plaintext)) return false;
    sealed.writeUInt8(sealed.readUInt8(sealed.length - 1) ^ 1, sealed.length - 1);
    return aead.open(nonce, additional, sealed) === undefined;
  } finally {
    aead.dispose();
  }
}
