import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** From the root of the package, since the fuzzer runs a bundled copy of this file. */
const FOLDER = resolve('test/x509/files/samples');

export const samplePath = (name) => `${FOLDER}/${name}`;
export const sample = (name) => readFileSync(samplePath(name));
export const sampleNames = (pattern) => readdirSync(FOLDER).filter((name) => pattern.test(name));
