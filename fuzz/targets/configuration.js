// Files in the syntax of openssl.cnf, with their provider sections and property queries. No provider is loaded.
import { ConfFile } from '../../src/node/conf-file.ts';
import { readProviderConfig } from '../../src/node/providers/config.ts';
import { unlessRefused } from '../refusal.js';

const FILE = `openssl_conf = init
.pragma dollarid:off
place = "a \\"b\\"" 'c' \\t d\\
  e # a comment
[ init ]
providers = list
alg_section = algorithms
[list]
default = plain
own = own
[plain]
activate = yes
[own]
identity = \${default::place}
module = $place/$(plain::activate)
algorithms = RSA,DH sha256
fips = no
fallback-properties = ?provider=default, provider!='evp', -fips, size=0x10
debug = 1
[algorithms]
default_properties = ?fips=yes
fips_mode = off
`;

export const seeds = () => [FILE, FILE.replaceAll('\n', '\r\n'), 'a = 1\nb = $a$a\nc::d = $b$b\n'];
export const words = [...new Set(FILE.split(/\b/)), '__proto__', 'constructor', 'dollarid:on'];

export function run(input) {
  const text = input.toString();
  // An input must not choose files to read.
  if (text.replace(/\\[\r\n]+/g, '').includes('.include')) return;
  unlessRefused(() => readProviderConfig(new ConfFile().parse(text, 'the input')));
}
