// What a file can make us do. See loads.js for the form of a row.
import { parseCipherString } from '../../src/config/cipher-string.ts';
import { ConfFile } from '../../src/node/conf-file.ts';
import { Certificate } from '../../src/x509/certificate.ts';
import { readCertificates, readMaterial } from '../../src/x509/files/material.ts';
import { readTrust } from '../../src/x509/files/trust-index.ts';
import { integer, octets, oid, sequence } from '../support/der.js';
import { crypto } from '../support/pair.js';
import { pki } from '../support/pki.js';
import { times } from './times.js';

const options = { source: 'the file', crypto, passphrase: 'secret' };
const reading = (input) => () => void readMaterial(input, options);

const indefinite = (...parts) => Buffer.concat([Buffer.of(0x30, 0x80), ...parts, Buffer.of(0, 0)]);

/** The row for a large file that repeats `unit`. */
const filledWith = (unit, refusal) => ({
  over: 24,
  refusal,
  prepare: (mebibytes) => reading(Buffer.alloc(mebibytes << 20, unit, 'latin1')),
});

export const FILE_LOADS = {
  'A trust store, certificates': {
    usual: 150,
    prepare(count) {
      const text = Buffer.from(pki.inter.pem.repeat(count) + pki.root.pem);
      return () => void readTrust(text, options).find(Certificate.parse(pki.root.der).subject);
    },
  },
  'A PEM file, certificates': {
    usual: 10,
    large: 1000,
    over: 20_001,
    refusal: /more than 20000 PEM blocks/,
    prepare: (count) => reading(Buffer.from(pki.ec.pem.repeat(count))),
  },
  'A PEM file, bytes of text that nearly makes a marker or an escape': {
    usual: 10_000,
    large: 1_000_000,
    prepare(size) {
      const runs = ['-', ' ', '\\', '—', '-----BEGIN', '---BEGIN A-b', '"', '\n#'].map((unit) =>
        Buffer.alloc(size / 8, unit),
      );
      const input = Buffer.concat([Buffer.from(pki.ec.pem), ...runs.flatMap((run) => [run, Buffer.from('.')])]);
      return () => void readCertificates(input, options);
    },
  },
  'A PEM file in UTF-16, certificates': {
    usual: 150,
    large: 15_000,
    prepare(count) {
      const text = Buffer.from(pki.root.pem.replaceAll('\n', '\r\n').repeat(count), 'utf16le');
      return () => void readTrust(text, options);
    },
  },
  'A file of wide characters, MiB': filledWith('!\0', /no certificate .* found/),
  'A file of carriage returns, MiB': filledWith('\r', /over 1100000 repairs/),
  'A file of escapes, MiB': filledWith('\\u0041', /over 1100000 repairs/),
  'A file of words, MiB': filledWith('a ', /over 1100000 repairs/),
  'A file of binary data, MiB': filledWith('a\xff', /over 1100000 repairs/),
  'A file of commented markers, MiB': filledWith('# ---END a\n', /more than 20000 PEM blocks/),
  'A file of empty structures, MiB': filledWith(indefinite(), /more than 400000 ASN.1 elements/),
  'A container, lists of many elements': {
    over: 200,
    refusal: /more than 400000 ASN.1 elements/,
    prepare: (count) => reading(indefinite(...Array(count).fill(indefinite(Buffer.alloc(100_000, Buffer.of(5, 0)))))),
  },
  'A container, levels of nesting': {
    over: 1e6,
    refusal: /nested more than 40 deep/,
    prepare: (depth) => reading(Buffer.alloc(2 * depth, Buffer.of(0x30, 0x80))),
  },
  'An encrypted key, rounds of derivation': {
    over: 2 ** 31,
    refusal: /rounds of key derivation/,
    prepare(rounds) {
      const scheme = sequence(oid('1.2.840.113549.1.12.1.3'), sequence(octets(Buffer.alloc(8)), integer(rounds)));
      return reading(sequence(scheme, octets(Buffer.alloc(160))));
    },
  },
  'An encrypted key, MiB for scrypt': {
    over: 4096,
    refusal: /over 256 MiB of memory/,
    prepare(mebibytes) {
      const cost = sequence(octets(Buffer.alloc(8)), [mebibytes << 10, 8, 1].map(integer));
      const cipher = sequence(oid('2.16.840.1.101.3.4.1.2'), octets(Buffer.alloc(16)));
      const scheme = sequence(
        oid('1.2.840.113549.1.5.13'),
        sequence(sequence(oid('1.3.6.1.4.1.11591.4.11'), cost), cipher),
      );
      return reading(sequence(scheme, octets(Buffer.alloc(160))));
    },
  },
  'A cipher string, words': {
    usual: 20,
    over: 1e6,
    refusal: /16384/,
    prepare: (count) => () => void parseCipherString(`${'ALL:-RSA:'.repeat(count / 2)}HIGH`),
  },
  'A configuration file, lines': {
    usual: 300,
    large: 30_000,
    prepare(count) {
      const text = times(count, (index) => `name${index} = "a value" # and a comment\n`).join('');
      return () => void new ConfFile().parse(text, 'the file');
    },
  },
  'A configuration file, lines that each double a value': {
    over: 64,
    refusal: /longer than 65536 characters/,
    prepare: (count) => () => void new ConfFile().parse(`a = 1\n${'a = $a$a\n'.repeat(count)}`, 'the file'),
  },
};
