/** Not an `import`, which would run every lazy getter of the module and so load all of Web Crypto at start-up. */
export const nodeCrypto = process.getBuiltinModule('node:crypto');

/** Loads an npm package at the moment of its first use. */
export function loadPackage<Exports>(name: string): Exports {
  return process.getBuiltinModule('node:module').createRequire(import.meta.url)(name);
}
