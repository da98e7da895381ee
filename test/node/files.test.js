import { existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { writeFileAtomically } from '../../src/node/atomic-file.ts';
import { fs, readUserFile } from '../../src/node/read-file.ts';
import { absent, scratch } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';

describe('reading a file that the user named', () => {
  it('names the file and the cause', () => {
    expect(() => readUserFile('no\x1bwhere', 'key file')).toThrow(
      'cannot read the key file no\\x1bwhere: no such file',
    );
    expect(() => readUserFile(scratch(), 'key file')).toThrow('it is a folder');
  });

  it('does not repeat a key that was given in place of a name', () => {
    expect(() => readUserFile(pki.ec.keyPem, 'key file')).toThrow(
      /^cannot read the key file: PEM text was given[^\n]*$/,
    );
  });

  it('takes a file up to the limit and none over it', () => {
    expect(readUserFile(saved('ten', '0123456789'), 'file', 10)).toHaveLength(10);
    expect(() => readUserFile(saved('ten', '0123456789'), 'file', 9)).toThrow('it is larger than 9 bytes');
  });

  it.skipIf(absent('/dev/zero', existsSync('/dev/zero')))('gives up on a device that never ends', () => {
    expect(() => readUserFile('/dev/zero', 'file')).toThrow('it is larger than 67108864 bytes');
  });
});

describe('writing a file atomically', () => {
  it('replaces what a link points at, for its owner alone', () => {
    const [file, link] = ['file', 'link'].map((name) => join(scratch(), name));
    writeFileSync(file, 'old', { mode: 0o644 });
    symlinkSync(file, link);
    writeFileAtomically(link, 'new');
    expect(readFileSync(file, 'utf8')).toBe('new');
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
  });

  it('leaves the old content and nothing else when the disk fills', () => {
    const folder = scratch();
    writeFileAtomically(join(folder, 'file'), 'old');
    const write = vi.spyOn(fs, 'writeFileSync').mockImplementation((descriptor) => {
      fs.writeSync(descriptor, 'n');
      throw Object.assign(new Error('full'), { code: 'ENOSPC' });
    });
    onTestFinished(() => write.mockRestore());
    expect(() => writeFileAtomically(join(folder, 'file'), 'new')).toThrow(/^cannot write .*file: the disk is full$/);
    expect(readdirSync(folder)).toEqual(['file']);
    expect(readFileSync(join(folder, 'file'), 'utf8')).toBe('old');
  });
});
