import { loadPackage } from '../node-crypto.js';

/** A file of its own because the build of the command puts the package itself in its place (scripts/build-command.mjs). */
export function mlKemPackage(): typeof import('@noble/post-quantum/ml-kem.js') {
  return loadPackage('@noble/post-quantum/ml-kem.js');
}
