import { type ConfEntry, type ConfFile, readConfFile, readingEntry } from '../../node/conf-file.js';
import { fs } from '../../node/read-file.js';
import { usageError } from '../../wire/error.js';
import { flagsOf, type Invocation, parseFlags } from '../flags/parse.js';
import { badValue, type FlagGroup } from '../flags/table.js';

// The commands of an ssl_conf section (SSL_CONF_cmd(3)), each turned into the flag of the same meaning.

const SYSTEM_FILES = ['/usr/lib/ssl/openssl.cnf', '/etc/pki/tls/openssl.cnf', '/etc/ssl/openssl.cnf'];

/** A second flag is for a second use, as in `RSA.Certificate` and `ECDSA.Certificate`. */
const VALUE_COMMANDS = new Map<string, readonly string[]>([
  ['cipherstring', ['cipher']],
  ['ciphersuites', ['ciphersuites']],
  ['groups', ['groups']],
  ['curves', ['groups']],
  ['ecdhparameters', ['named_curve']],
  ['signaturealgorithms', ['sigalgs']],
  ['clientsignaturealgorithms', ['client_sigalgs']],
  ['minprotocol', ['min_protocol']],
  ['maxprotocol', ['max_protocol']],
  ['recordpadding', ['record_padding']],
  ['numtickets', ['num_tickets']],
  ['dhparameters', ['dhparam']],
  ['certificate', ['cert', 'dcert']],
  ['privatekey', ['key', 'dkey']],
  ['serverinfofile', ['serverinfo']],
  ['chaincafile', ['chainCAfile']],
  ['chaincapath', ['chainCApath']],
  ['chaincastore', ['chainCAstore']],
  ['verifycafile', ['verifyCAfile']],
  ['verifycapath', ['verifyCApath']],
  ['verifycastore', ['verifyCAstore']],
  ['requestcafile', ['requestCAfile']],
  ['clientcafile', ['requestCAfile']],
]);

/** The flag for an option that is on, and the one for it after a minus sign. None where that is the default. */
const OPTIONS = new Map<string, readonly [on?: string | undefined, off?: string]>([
  ['sessionticket', [undefined, 'no_ticket']],
  ['bugs', ['bugs']],
  ['serverpreference', ['serverpref']],
  ['prioritizechacha', ['prioritize_chacha']],
  ['noresumptiononrenegotiation', ['no_resumption_on_reneg']],
  ['norenegotiation', ['no_renegotiation']],
  ['clientrenegotiation', ['client_renegotiation']],
  ['unsafelegacyrenegotiation', ['legacy_renegotiation']],
  ['unsafelegacyserverconnect', ['legacy_server_connect']],
  ['encryptthenmac', [undefined, 'no_etm']],
  ['extendedmastersecret', [undefined, 'no_ems']],
  ['allownodhekex', ['allow_no_dhe_kex']],
  ['prefernodhekex', ['prefer_no_dhe_kex']],
  ['middleboxcompat', [undefined, 'no_middlebox']],
  ['antireplay', [undefined, 'no_anti_replay']],
  ['canames', [undefined, 'no_ca_names']],
  ['strictcertcheck', ['strict']],
  ['txcertificatecompression', ['tx_cert_comp', 'no_tx_cert_comp']],
  ['rxcertificatecompression', [undefined, 'no_rx_cert_comp']],
  ['ignoreunexpectedeof', ['ignore_unexpected_eof']],
  ...'compression emptyfragments dhsingle ecdhsingle ktls ktlstxzerocopysendfile'
    .split(' ')
    .map((name) => [name, []] as const),
]);

const PROTOCOLS = new Map([
  ['sslv2', []],
  ['sslv3', ['no_ssl3']],
  ['tlsv1', ['no_tls1']],
  ['tlsv1.1', ['no_tls1_1']],
  ['tlsv1.2', ['no_tls1_2']],
  ['tlsv1.3', ['no_tls1_3']],
  ['dtlsv1', ['no_tls1_1']],
  ['dtlsv1.2', ['no_tls1_2']],
  ['all', ['no_ssl3', 'no_tls1', 'no_tls1_1', 'no_tls1_2', 'no_tls1_3']],
]);

const DEPTH = '100';

/** The flags for a client and for a server. */
const VERIFY_MODES = new Map<string, readonly [client: readonly string[], server: readonly string[]]>([
  ['peer', [['verify'], ['verify']]],
  ['request', [[], ['verify']]],
  ['once', [[], ['verify']]],
  ['require', [[], ['Verify']]],
]);

/** A version flag that is typed overrules all that the file says of versions. */
const ONE_VERSION = /^(ssl3|d?tls1(_\d)?)$/;
const VERSION_LIMIT = /^(no_(ssl3|tls1)|m(in|ax)_protocol)/;

function lookUp<Row>(table: ReadonlyMap<string, Row>, word: string, what: string): Row {
  const row = table.get(word.toLowerCase());
  if (row === undefined) throw badValue(`"${word}" is not ${what} that tlsmith knows`);
  return row;
}

/** The flags of some sections, in order, each with its value or with none. */
class Translation {
  flags: { name: string; value?: string; entry: ConfEntry }[] = [];
  readonly #isServer: boolean;
  readonly #datagram: boolean;

  constructor(isServer: boolean, datagram: boolean) {
    this.#isServer = isServer;
    this.#datagram = datagram;
  }

  add(entry: ConfEntry): void {
    const command = entry.name.slice(entry.name.indexOf('.') + 1);
    const words = entry.value.split(',').map((word) => /^\s*([-+]?)(.*?)\s*$/s.exec(word) ?? []);
    const each = (take: (word: string, isOn: boolean) => void) => {
      for (const [, sign, word = ''] of words) take(word, sign !== '-');
    };
    if (/^options$/i.test(command)) each((word, isOn) => this.#option(word, isOn, entry));
    else if (/^protocol$/i.test(command)) each((word, isOn) => this.#protocol(word, isOn, entry));
    else if (/^verifymode$/i.test(command)) each((word, isOn) => isOn && this.#verifyMode(word, entry));
    else {
      const names = lookUp(VALUE_COMMANDS, command, 'a command');
      const name = names.find((flag) => !this.flags.some((used) => used.name === flag)) ?? names.at(-1) ?? '';
      const value = name === 'named_curve' ? entry.value.replace(/^\+?automatic$/i, 'auto') : entry.value;
      if (this.#isServer || name !== 'serverinfo') this.flags.push({ name, value, entry });
    }
  }

  #set(name: string | undefined, isOn: boolean, entry: ConfEntry): void {
    this.flags = this.flags.filter((flag) => flag.name !== name);
    if (name && isOn) this.flags.push({ name, entry });
  }

  #option(word: string, isOn: boolean, entry: ConfEntry): void {
    const [on, off] = lookUp(OPTIONS, word, 'an option');
    this.#set(on, isOn, entry);
    this.#set(off, !isOn, entry);
  }

  #protocol(word: string, isOn: boolean, entry: ConfEntry): void {
    const names = lookUp(PROTOCOLS, word, 'a protocol');
    if (!/^all$/i.test(word) && /^d/i.test(word) !== this.#datagram) return;
    for (const name of names) this.#set(name, !isOn, entry);
  }

  #verifyMode(word: string, entry: ConfEntry): void {
    for (const name of lookUp(VERIFY_MODES, word, 'a verify mode')[this.#isServer ? 1 : 0]) {
      this.flags.push({ name, value: DEPTH, entry }, { name: 'verify_return_error', entry });
    }
  }
}

/** `system_default` applies by itself only in a file that was meant for tlsmith. */
function entriesFor(name: string | undefined, ownPath: string | undefined): ConfEntry[] {
  const path = ownPath || process.env.OPENSSL_CONF || SYSTEM_FILES.find((file) => fs.existsSync(file));
  if (!path) throw usageError('ERR_TLS_INVALID_CONFIG', '-ssl_config needs a configuration file: name it with -config');
  const file: ConfFile = readConfFile(path);
  const sections = file.librarySection('ssl_conf') ?? [];
  const named = sections.find((entry) => entry.name === name);
  if (name !== undefined && !named) {
    throw usageError('ERR_TLS_INVALID_CONFIG', `-ssl_config: the ssl_conf section of ${path} has no entry "${name}"`);
  }
  const defaults = ownPath ? sections.find((entry) => entry.name === 'system_default') : undefined;
  return [...new Set([defaults, named])].flatMap((entry) => (entry ? file.sectionAt(entry) : []));
}

/** The invocation as if the configured flags had been typed first. Those of the other role are passed over. */
export function applySslConfig<Values extends { readonly ssl_config?: string }>(
  invocation: Invocation<Values>,
  groups: readonly FlagGroup[],
  { isServer, datagram, path }: { isServer: boolean; datagram: boolean; path: string | undefined },
): Invocation<Values> {
  const translation = new Translation(isServer, datagram);
  for (const entry of entriesFor(invocation.flags.ssl_config, path)) readingEntry(entry, () => translation.add(entry));
  const known = flagsOf(groups);
  const hasVersion = invocation.given.some(({ name }) => ONE_VERSION.test(name));
  const wordsOf = (name: string, value = '') => (known.get(name)?.placeholder ? [`-${name}`, value] : [`-${name}`]);
  const configured = translation.flags
    .filter(({ name }) => known.has(name) && !(hasVersion && VERSION_LIMIT.test(name)))
    .flatMap(({ name, value, entry }) => {
      readingEntry(entry, () => parseFlags(groups, wordsOf(name, value)));
      return wordsOf(name, value);
    });
  const typed = invocation.given.flatMap(({ name, word }) => wordsOf(name, word));
  return parseFlags(groups, [...configured, ...typed, '--', ...invocation.operands]) as Invocation<Values>;
}
