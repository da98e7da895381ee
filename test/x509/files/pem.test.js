import { describe, expect, it } from 'vitest';
import { readCertificates, readPrivateKey } from '../../../src/x509/files/material.ts';
import { readPem, writePem } from '../../../src/x509/files/pem.ts';
import { DAMAGES } from '../../support/damage.js';
import { pem } from '../../support/der.js';
import { pki } from '../../support/pki.js';
import { contentOf, options } from './reading.js';

const certificatesIn = (input) => readCertificates(input, options).map(({ der }) => der);

describe('PEM as it is saved or pasted', () => {
  const encrypted = pki.ec.privateKey.export({ type: 'sec1', format: 'pem', cipher: 'aes128', passphrase: 'secret' });

  it.each(Object.entries(DAMAGES))('reads the same with %s', (_, damage) => {
    expect(contentOf(damage(pki.ec.pem + pki.ec.keyPem + pki.inter.pem + encrypted), 'secret')).toEqual({
      certificates: [pki.ec.der, pki.inter.der],
      keys: [pki.ec.spki, pki.ec.spki],
    });
  });

  it('reads base64 that has lost its markers', () => {
    expect(certificatesIn(pki.ec.pem.replace(/-----.*\n/g, ''))).toEqual([pki.ec.der]);
  });

  it('goes by the content where the label names another form of key', () => {
    expect(readPrivateKey(pki.ec.keyPem.replaceAll('PRIVATE', 'RSA PRIVATE'), options).spki).toEqual(pki.ec.spki);
  });

  it.each(['# ', '#', '; ', '// '])('leaves out a certificate commented out with "%s"', (sign) => {
    expect(certificatesIn(pki.root.pem.replace(/^(?=.)/gm, sign) + pki.ec.pem)).toEqual([pki.ec.der]);
  });

  it('takes no notice of damage in a block that is not wanted', () => {
    expect(certificatesIn(`${pki.ec.keyPem.slice(0, 90)}\n${pki.ec.pem}`)).toEqual([pki.ec.der]);
  });
});

describe('damaged PEM', () => {
  const lines = pki.inter.pem.split('\n');
  const second = pki.ec.pem.split('\n').length;

  it.each([
    ['no END line', lines.slice(0, 4), /CERTIFICATE block at line \d+: it is cut off, with no END line/],
    ['no BEGIN line', lines.slice(3), /it is cut off, with no BEGIN line/],
    ['half a BEGIN line', ['-----BEGIN CERTI'], /CERTI block at line \d+: it is cut off/],
    ['a line missing', lines.toSpliced(3, 1), /the data is cut off/],
    ['an ellipsis', lines.toSpliced(3, 1, '...'), /characters that are not base64/],
    ['no body', [lines[0], lines.at(-2)], /it is empty/],
    ['something else inside', [pem('CERTIFICATE', Buffer.of(0x30, 0))], /not what its label says/],
  ])('is refused, even beside a good block, when it has %s', (_, damaged, cause) => {
    expect(() => certificatesIn(pki.ec.pem + damaged.join('\n'))).toThrow(cause);
  });

  it('names the file and the line', () => {
    expect(() => certificatesIn(pki.ec.pem + lines[0])).toThrow(`x.pem: CERTIFICATE block at line ${second}:`);
  });

  it('is refused wherever it is cut', () => {
    const whole = pki.ec.chainPem.trimEnd();
    for (let length = pki.ec.pem.length + '-----BEGIN C'.length; length < whole.length - 5; length++) {
      expect(() => certificatesIn(whole.slice(0, length)), `at ${length}`).toThrow(/cut off/);
    }
  });
});

it('reads back blocks of any label that it wrote', () => {
  const block = { label: 'SERVERINFO FOR TEST', der: Buffer.alloc(100, 7) };
  expect(writePem(block.label, block.der)).toBe(pem(block.label, block.der));
  expect(readPem(writePem(block.label, block.der).repeat(2), 'x')).toEqual([block, block]);
});
