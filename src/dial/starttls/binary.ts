// The dialogues that are made of packets. Where OpenSSL's s_client has the protocol, each sends the same bytes.
import { type Conversation, MAX_LINE, quote } from '../conversation.js';
import type { Dialogue } from './protocols.js';

/** PostgreSQL's frontend protocol: an SSLRequest, answered by one letter. */
export const postgres: Dialogue = {
  async negotiate(talk) {
    talk.ask(Buffer.from('0000000804d2162f', 'hex'), 'an answer to the SSLRequest');
    const letter = await talk.take(1);
    const answer = letter.toString('latin1');
    if (answer === 'N') throw talk.refusal('refused TLS: it answered "N", as it does when ssl is off');
    if (answer === 'E') {
      // Either an ErrorResponse or, from a server that could not even start a backend, bare text that ends in a NUL.
      const first = await talk.take(1);
      if (first[0] !== 0) throw talk.refusal(`refused TLS: ${quote(first + (await talk.through('\0')).slice(0, -1))}`);
      const length = (await talk.take(3)).readUIntBE(0, 3);
      if (length < 4 || length > MAX_LINE) throw talk.unexpected(letter);
      const fields = (await talk.take(length - 4)).toString().split('\0');
      throw talk.refusal(`refused TLS: ${quote(fields.find((field) => field.startsWith('M'))?.slice(1) ?? '')}`);
    }
    // "SSH-2.0-..." begins with the right letter; what follows it is then refused as plain text.
    if (answer !== 'S') throw talk.unexpected(letter);
  },
};

const MYSQL = { protocol: 10, error: 0xff, clientSsl: 0x0800 } as const;

/** MySQL's connection phase: the server's Handshake packet, then our SSLRequest, which has no answer. */
export const mysql: Dialogue = {
  async negotiate(talk) {
    talk.ask(undefined, 'its greeting');
    const header = await talk.take(4);
    const length = header.readUIntLE(0, 3);
    if (length === 0 || length > MAX_LINE || header[3] !== 0) throw talk.unexpected(header);
    const packet = await talk.take(length);
    if (packet[0] === MYSQL.error) throw talk.refusal(`refused the connection: ${quote(packet.subarray(3))}`);
    const versionEnd = packet.indexOf(0, 1);
    // After the version come its NUL, a connection ID of 4 bytes, 8 of salt and a filler.
    const flagsAt = versionEnd + 14;
    if (packet[0] !== MYSQL.protocol || versionEnd < 0 || flagsAt + 2 > length) throw talk.unexpected(packet);
    if (!(packet.readUInt16LE(flagsAt) & MYSQL.clientSsl)) {
      throw talk.refusal(
        `does not offer TLS: the greeting of ${quote(packet.subarray(1, versionEnd))} lacks CLIENT_SSL`,
      );
    }
    // Length 32 and sequence 1; capabilities with CLIENT_SSL; packets of up to 16 MiB; utf8; 23 reserved bytes.
    const request = ['20000001', '85ae7f00', '00000001', '21', '00'.repeat(23)];
    talk.ask(Buffer.from(request.join(''), 'hex'), 'the handshake');
  },
};

const LDAP_START_TLS = '1.3.6.1.4.1.1466.20037';
const BER = { integer: 0x02, string: 0x04, enumerated: 0x0a, sequence: 0x30, extendedResponse: 0x78 } as const;

/** The length of the element with that tag. LDAP is BER, and Active Directory does pad its lengths to four bytes. */
async function berHeader(talk: Conversation, tag: number): Promise<{ length: number; size: number }> {
  const header = await talk.take(2);
  const first = header.readUInt8(1);
  const extra = first < 0x80 ? 0 : first - 0x80;
  if (header[0] !== tag || first === 0x80 || extra > 4) throw talk.unexpected(header);
  const length = extra === 0 ? first : (await talk.take(extra)).readUIntBE(0, extra);
  if (length > MAX_LINE) throw talk.violation(`sent an element of more than ${MAX_LINE} bytes`);
  return { length, size: 2 + extra };
}

/** RFC 4511, section 4.14 */
export const ldap: Dialogue = {
  async negotiate(talk) {
    const request = Buffer.concat([Buffer.from('301d02010177188016', 'hex'), Buffer.from(LDAP_START_TLS)]);
    talk.ask(request, 'an answer to StartTLS');
    let left = (await berHeader(talk, BER.sequence)).length;
    const enter = async (tag: number) => {
      const { length, size } = await berHeader(talk, tag);
      left -= size;
      if (length > left) throw talk.violation('sent an element that is longer than its message');
      return length;
    };
    const field = async (tag: number) => {
      const length = await enter(tag);
      left -= length;
      return talk.take(length);
    };
    const id = await field(BER.integer);
    await enter(BER.extendedResponse);
    const result = await field(BER.enumerated);
    await field(BER.string);
    const diagnostic = await field(BER.string);
    await talk.take(left);
    if (result.length !== 1 || result[0] !== 0) {
      throw talk.refusal(`refused StartTLS with result code ${result.at(-1)}: ${quote(diagnostic)}`);
    }
    if (id.length !== 1 || id[0] !== 1) throw talk.violation('answered a request that we did not make');
  },
};

const TELNET = {
  se: 240,
  sb: 250,
  will: 251,
  wont: 252,
  do: 253,
  dont: 254,
  iac: 255,
  startTls: 46,
  follows: 1,
} as const;

/** The next command that names an option. Text is skipped, and added to `said`. */
async function telnetCommand(talk: Conversation, said: number[]): Promise<[verb: number, option: number]> {
  for (;;) {
    const byte = await talk.byte();
    if (byte !== TELNET.iac) {
      said.push(byte);
      continue;
    }
    const verb = await talk.byte();
    if (verb >= TELNET.sb && verb <= TELNET.dont) return [verb, await talk.byte()];
  }
}

/** draft-altman-telnet-starttls. The server asks first; other options are declined (RFC 854). */
export const telnet: Dialogue = {
  async negotiate(talk) {
    const { iac, sb, se, startTls, follows } = TELNET;
    const said: number[] = [];
    let agreed = false;
    talk.ask(undefined, 'DO START_TLS');
    for (;;) {
      const [verb, option] = await telnetCommand(talk, said);
      if (option !== startTls) {
        if (agreed || (verb !== TELNET.do && verb !== TELNET.will)) continue;
        talk.ask(Buffer.of(iac, verb === TELNET.do ? TELNET.wont : TELNET.dont, option), talk.waitingFor);
      } else if (verb === TELNET.do && !agreed) {
        agreed = true;
        talk.ask(Buffer.of(iac, TELNET.will, startTls, iac, sb, startTls, follows, iac, se), 'START_TLS FOLLOWS');
      } else if (verb === sb && agreed) {
        const rest = await talk.take(3);
        if (rest.equals(Buffer.of(follows, iac, se))) return;
        throw talk.unexpected(rest);
      } else if (verb === TELNET.dont || verb === TELNET.wont) {
        throw talk.refusal(`refused START_TLS${said.length > 0 ? `: ${quote(Buffer.from(said))}` : ''}`);
      }
    }
  },
};

const RDP = { tpkt: 3, connectionConfirm: 0xd0, response: 2, failure: 3 } as const;

/** MS-RDPBCGR, section 2.2.1.2.2, from code 1 on. */
const RDP_FAILURES = [
  'SSL_REQUIRED_BY_SERVER',
  'SSL_NOT_ALLOWED_BY_SERVER',
  'SSL_CERT_NOT_ON_SERVER',
  'INCONSISTENT_FLAGS',
  'HYBRID_REQUIRED_BY_SERVER',
  'SSL_WITH_USER_AUTH_REQUIRED_BY_SERVER',
];

/** MS-RDPBCGR, sections 2.2.1.1 and 2.2.1.2 */
export const rdp: Dialogue = {
  async negotiate(talk) {
    // TPKT; an X.224 Connection Request; RDP_NEG_REQ for TLS and both kinds of CredSSP, all of which begin with TLS.
    talk.ask(Buffer.from(['03000013', '0ee00000000000', '010008000b000000'].join(''), 'hex'), 'a Connection Confirm');
    const header = await talk.take(4);
    const length = header.readUInt16BE(2);
    if (header[0] !== RDP.tpkt || length < 11 || length > MAX_LINE) throw talk.unexpected(header);
    const packet = await talk.take(length - 4);
    if ((packet.readUInt8(1) & 0xf0) !== RDP.connectionConfirm) throw talk.unexpected(packet);
    const [type, value] = packet.length >= 15 ? [packet[7], packet.readUInt32LE(11)] : [RDP.response, 0];
    if (type === RDP.failure) throw talk.refusal(`refused TLS: ${RDP_FAILURES[value - 1] ?? `failure ${value}`}`);
    if (type !== RDP.response) throw talk.unexpected(packet);
    if (value === 0) throw talk.refusal('refused TLS: it chose Standard RDP Security');
  },
};
