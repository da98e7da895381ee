import { printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { type CipherSuite, SUITES, suiteByName } from '../wire/suites.js';
import { TLS12, TLS13 } from '../wire/versions.js';
import { aliasTest, isAnonymous, type SuiteTest } from './cipher-aliases.js';
import { suitesNamed } from './defaults.js';

/** The longest cipher string or list of groups or signature schemes. */
export const MAX_LIST_LENGTH = 16384;

/** What an OpenSSL cipher string says. It has no say in the suites of TLS 1.3. */
export interface CipherString {
  readonly suites: readonly CipherSuite[];
  /** Suites asked for by name or by their very weakness (`aNULL`), not swept up by a wider word such as `HIGH`. */
  readonly named: ReadonlySet<CipherSuite>;
  readonly securityLevel?: number;
  /** The sizes of curve that Suite B (RFC 6460) allows. */
  readonly suiteB?: readonly (256 | 384)[];
}

const AES_128 = 'ECDHE-ECDSA-AES128-GCM-SHA256';
const AES_256 = 'ECDHE-ECDSA-AES256-GCM-SHA384';

/** These stand first in a string, and whatever follows them is ignored. */
const SUITE_B: readonly (readonly [word: string, suites: string[], curves: (256 | 384)[]])[] = [
  ['SUITEB128ONLY', [AES_128], [256]],
  ['SUITEB128C2', [AES_256], [256, 384]],
  ['SUITEB128', [AES_128, AES_256], [256, 384]],
  ['SUITEB192', [AES_256], [384]],
];

const WEAKNESSES = ['aNULL', 'ADH', 'AECDH', 'eNULL', 'NULL', 'COMPLEMENTOFALL'];
const DEFAULT_RULES = 'ALL:!COMPLEMENTOFDEFAULT:!eNULL:';
const RULE = /[:;, ]+|([-+!@]?)([\w.=-]+(?:\+[\w.=-]+)*)/y;

/** The traits that order suites before any rule does, the weightiest first. Lower is better; then higher numbers. */
function rank(suite: CipherSuite): number {
  const { cipher, exchange, psk } = suite;
  const ephemeral = !psk && (exchange === 'ecdhe' || exchange === 'dhe');
  const curve = ephemeral && exchange === 'ecdhe';
  const isAes = cipher.name.startsWith('aes');
  const traits = [
    !ephemeral,
    suite.mac !== undefined,
    suite.minVersion < TLS12,
    cipher.securityBits < 256,
    cipher.securityBits < 128,
    cipher.securityBits < 112,
    exchange === 'psk',
    exchange === 'rsa' && !psk,
    isAnonymous(suite),
    suite.mac === 'md5',
    !(isAes && cipher.mode === 'gcm'),
    cipher.mode !== 'chacha',
    !isAes,
    !curve,
    !(curve && suite.authentication === 'ecdsa'),
  ];
  return traits.reduce((sum, trait) => sum * 2 + Number(trait), 0) * 0x10000 - suite.id;
}

let ranked: readonly CipherSuite[] | undefined;

function suitesByRank(): readonly CipherSuite[] {
  ranked ??= SUITES.filter((suite) => suite.maxVersion < TLS13)
    .map((suite) => ({ suite, rank: rank(suite) }))
    .sort((left, right) => left.rank - right.rank)
    .map(({ suite }) => suite);
  return ranked;
}

/** The chosen suites, and the rest in the order in which a rule would add them. */
class Selection {
  chosen: readonly CipherSuite[] = [];
  #spare = suitesByRank();
  readonly named = new Set<CipherSuite>();
  securityLevel: number | undefined;

  apply(operator: string, words: readonly string[]): void {
    const tests = words.map(wordTest);
    const matches: SuiteTest = (suite) => tests.every((test) => test(suite));
    const [chosenHits, chosenRest] = partition(this.chosen, matches);
    const [spareHits, spareRest] = partition(this.#spare, matches);
    if (operator === '+') {
      this.chosen = [...chosenRest, ...chosenHits];
    } else if (operator === '') {
      this.chosen = [...this.chosen, ...spareHits];
      this.#spare = spareRest;
      if (words.some((word) => WEAKNESSES.includes(word) || !aliasTest(word))) {
        for (const suite of [...chosenHits, ...spareHits]) this.named.add(suite);
      }
    } else {
      this.chosen = chosenRest;
      this.#spare = operator === '!' ? spareRest : [...chosenHits, ...this.#spare];
    }
  }

  command(word: string): void {
    if (word === 'STRENGTH') {
      this.chosen = this.chosen.toSorted((left, right) => right.cipher.securityBits - left.cipher.securityBits);
    } else if (/^SECLEVEL=[0-5]$/.test(word)) {
      this.securityLevel = Number(word.at(-1));
    } else {
      const message = `the cipher string has the command @${word}; there are only @STRENGTH and @SECLEVEL=0 to 5`;
      throw usageError('ERR_SSL_INVALID_COMMAND', message);
    }
  }
}

function wordTest(word: string): SuiteTest {
  const alias = aliasTest(word);
  if (alias) return alias;
  const wanted = suiteByName(word);
  return (suite) => suite === wanted;
}

function partition(suites: readonly CipherSuite[], test: SuiteTest): [CipherSuite[], CipherSuite[]] {
  const parts: [CipherSuite[], CipherSuite[]] = [[], []];
  for (const suite of suites) parts[test(suite) ? 0 : 1].push(suite);
  return parts;
}

export function checkListLength(text: string, what: string): void {
  if (text.length <= MAX_LIST_LENGTH) return;
  throw usageError('ERR_OUT_OF_RANGE', `${what} is longer than ${MAX_LIST_LENGTH} characters`);
}

/** The language of openssl-ciphers(1). A string that selects nothing is an error. */
export function parseCipherString(text: string): CipherString {
  checkListLength(text, 'the cipher string');
  for (const [word, names, suiteB] of SUITE_B) {
    if (text.startsWith(word)) return { suites: suitesNamed(...names), named: new Set(), suiteB };
  }
  const rules = text.replace(/^DEFAULT/, DEFAULT_RULES);
  const selection = new Selection();
  for (let at = 0; at < rules.length; at = RULE.lastIndex) {
    RULE.lastIndex = at;
    const match = RULE.exec(rules);
    if (!match) {
      const rest = printable(rules.slice(at, at + 20));
      throw usageError('ERR_SSL_INVALID_COMMAND', `the cipher string makes no sense from "${rest}" on`);
    }
    const [, operator = '', words] = match;
    if (words && operator === '@') selection.command(words);
    else if (words) selection.apply(operator, words.split('+'));
  }
  if (selection.chosen.length === 0) {
    const hint = /\bTLS_(AES|CHACHA)/.test(text) ? '; the suites of TLS 1.3 are set with -ciphersuites' : '';
    throw noMatch(`the cipher string "${printable(text)}" matches no suite that tlsmith has${hint}`);
  }
  return { suites: selection.chosen, named: selection.named, securityLevel: selection.securityLevel };
}

/** Names between colons. As in OpenSSL, unknown ones are passed over while one is known, and '' means none. */
export function parseTls13Suites(text: string): readonly CipherSuite[] {
  checkListLength(text, 'the list of TLS 1.3 suites');
  const names = new Set(text.split(':').map((name) => name.trim()));
  const suites = suitesNamed(...names).filter((suite) => suite.minVersion === TLS13);
  if (text !== '' && suites.length === 0) throw noMatch(`"${printable(text)}" names no TLS 1.3 cipher suite`);
  return suites;
}

/**
 * Takes apart the `ciphers` of node:tls, in which the suites of TLS 1.3 stand among the rules for older ones.
 * `cipher` is '' when only the former are there; `excluded` are those of them that follow a `!`.
 */
export function splitNodeCiphers(text: string): { cipher?: string; ciphersuites?: string; excluded: string[] } {
  checkListLength(text, 'the cipher string');
  const words = text.split(':').filter(Boolean);
  const isTls13 = (word: string) => /^!?TLS_/.test(word) && !word.includes('_WITH_');
  const wanted = words.filter((word) => isTls13(word) && !word.startsWith('!'));
  const older = words.filter((word) => !isTls13(word));
  return {
    cipher: older.length > 0 || wanted.length > 0 ? older.join(':') : undefined,
    ciphersuites: wanted.length > 0 ? wanted.join(':') : undefined,
    excluded: words.filter((word) => isTls13(word) && word.startsWith('!')).map((word) => word.slice(1)),
  };
}

export function noMatch(message: string): Error {
  return usageError('ERR_SSL_NO_CIPHER_MATCH', message);
}
