/** Whether a `key` option or `-key` flag names a key in a token. A URI may hold a PIN: never print one. */
export function isKeyUri(value: unknown): value is `pkcs11:${string}` {
  return typeof value === 'string' && /^pkcs11:/i.test(value);
}
