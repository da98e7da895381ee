// The functions of the OpenSSL inside Node that the `evp` provider calls.
import { providerFailure } from '../errors.js';
import { loadKoffi, type Pointer } from '../koffi.js';

export type Libcrypto = ReturnType<typeof loadLibcrypto>;

type Address = bigint | null;

/** Errors that stay in OpenSSL's queue would be taken for those of Node's next call. */
export function callFailed(library: Libcrypto): Error {
  library.clearErrors();
  return providerFailure("a call to Node's OpenSSL failed");
}

export function loadLibcrypto() {
  const koffi = loadKoffi();
  const program = koffi.load(null);
  // The symbols of the process might be those of another library with the same names.
  const version = program.func<(kind: number) => string>('const char *OpenSSL_version(int)')(0);
  if (!version.startsWith(`OpenSSL ${process.versions.openssl}`)) {
    throw new Error(`the process exports ${version}, which is not Node's own OpenSSL`);
  }
  return {
    addressOf: (memory: Uint8Array) => koffi.address(memory),
    fetchCipher: program.func<(library: null, name: string, query: null) => Address>(
      'void *EVP_CIPHER_fetch(void *, const char *, const char *)',
    ),
    keyLength: program.func<(cipher: bigint) => number>('int EVP_CIPHER_get_key_length(void *)'),
    ivLength: program.func<(cipher: bigint) => number>('int EVP_CIPHER_get_iv_length(void *)'),
    newContext: program.func<() => Address>('void *EVP_CIPHER_CTX_new()'),
    freeContext: program.func<(context: bigint) => void>('void EVP_CIPHER_CTX_free(void *)'),
    init: program.func<
      (context: bigint, cipher: Address, engine: null, key: Pointer, iv: Pointer, encrypt: number) => number
    >('int EVP_CipherInit_ex(void *, void *, void *, void *, void *, int)'),
    update: program.func<(context: bigint, output: Pointer, written: Pointer, input: Pointer, size: number) => number>(
      'int EVP_CipherUpdate(void *, void *, void *, void *, int)',
    ),
    final: program.func<(context: bigint, output: Pointer, written: Pointer) => number>(
      'int EVP_CipherFinal_ex(void *, void *, void *)',
    ),
    control: program.func<(context: bigint, command: number, size: number, data: Pointer) => number>(
      'int EVP_CIPHER_CTX_ctrl(void *, int, int, void *)',
    ),
    newKeyContext: program.func<(library: null, name: string, query: null) => Address>(
      'void *EVP_PKEY_CTX_new_from_name(void *, const char *, const char *)',
    ),
    newContextOfKey: program.func<(library: null, key: bigint, query: null) => Address>(
      'void *EVP_PKEY_CTX_new_from_pkey(void *, void *, const char *)',
    ),
    freeKeyContext: program.func<(context: Address) => void>('void EVP_PKEY_CTX_free(void *)'),
    keygenInit: program.func<(context: bigint) => number>('int EVP_PKEY_keygen_init(void *)'),
    keygen: program.func<(context: Address, key: [Address]) => number>('int EVP_PKEY_keygen(void *, _Inout_ void **)'),
    freeKey: program.func<(key: bigint) => void>('void EVP_PKEY_free(void *)'),
    getPublicKey: program.func<(key: bigint, output: bigint, size: [number]) => number>(
      'int EVP_PKEY_get_raw_public_key(void *, void *, _Inout_ size_t *)',
    ),
    setPublicKey: program.func<(key: bigint, input: bigint, size: number) => number>(
      'int EVP_PKEY_set1_encoded_public_key(void *, void *, size_t)',
    ),
    deriveInit: program.func<(context: bigint) => number>('int EVP_PKEY_derive_init(void *)'),
    setPeer: program.func<(context: bigint, peer: bigint, validate: number) => number>(
      'int EVP_PKEY_derive_set_peer_ex(void *, void *, int)',
    ),
    derive: program.func<(context: bigint, output: bigint, size: [number]) => number>(
      'int EVP_PKEY_derive(void *, void *, _Inout_ size_t *)',
    ),
    /** OpenSSL's older interface, which is the faster. It throws in a build that has left that out. */
    bindHmac: () => ({
      fetchDigest: program.func<(library: null, name: string, query: null) => Address>(
        'void *EVP_MD_fetch(void *, const char *, const char *)',
      ),
      newContext: program.func<() => Address>('void *HMAC_CTX_new()'),
      init: program.func<(context: Address, key: Pointer, size: number, digest: Address, engine: null) => number>(
        'int HMAC_Init_ex(void *, void *, int, void *, void *)',
      ),
      update: program.func<(context: Address, input: Pointer, size: number) => number>(
        'int HMAC_Update(void *, void *, size_t)',
      ),
      final: program.func<(context: Address, output: bigint, size: null) => number>(
        'int HMAC_Final(void *, void *, void *)',
      ),
    }),
    clearErrors: program.func<() => void>('void ERR_clear_error()'),
  };
}
