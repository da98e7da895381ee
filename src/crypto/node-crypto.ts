/** Not an `import`, which would run every lazy getter of the module and so load all of Web Crypto at start-up. */
export const nodeCrypto = process.getBuiltinModule('node:crypto');

/** Loads an npm package at the moment of its first use. */
export function loadPackage<Exports>(name: string): Exports {
  return process.getBuiltinModule('node:module').createRequire(import.meta.url)(name);
}

/** What goes into a start-up snapshot is shared by every process made from it, and cannot hold native state. */
export function isBuildingSnapshot(): boolean {
  return Boolean(process.getBuiltinModule('node:v8').startupSnapshot.isBuildingSnapshot());
}
