import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { which } from '../../support/peers.js';

export const MODULE = ['/usr/lib', '/usr/lib64', '/usr/local/lib', '/opt/homebrew/lib']
  .map((folder) => `${folder}/softhsm/libsofthsm2.so`)
  .find((path) => existsSync(path));
export const HAS_SOFTHSM = Boolean(MODULE && which('softhsm2-util'));
export const PIN = '73915';

/** Makes tokens in a new folder, from `{ token: { object: issued } }`, and points SOFTHSM2_CONF at them. */
export function makeTokens(tokens) {
  const folder = mkdtempSync(join(process.env.TLSMITH_TEST_FOLDER, 'tokens-'));
  process.env.SOFTHSM2_CONF = `${folder}.conf`;
  writeFileSync(process.env.SOFTHSM2_CONF, `directories.tokendir = ${folder}\nlog.level = ERROR\n`);
  const util = (...words) => execFileSync('softhsm2-util', [...words, '--pin', PIN], { stdio: 'pipe' });
  for (const [token, keys] of Object.entries(tokens)) {
    util('--init-token', '--free', '--label', token, '--so-pin', '00000000');
    for (const [index, [label, issued]] of Object.entries(keys).entries()) {
      util('--import', issued.keyFile, '--token', token, '--label', label, '--id', `0${index + 1}`);
    }
  }
}

export const keyUri = (path, query = `pin-value=${PIN}`) => `pkcs11:${path}?module-path=${MODULE}&${query}`;
