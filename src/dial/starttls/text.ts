// The dialogues that are made of lines or of XML. Each sends the bytes that OpenSSL's s_client sends.
import { usageError } from '../../wire/error.js';
import { type Conversation, quote } from '../conversation.js';
import type { Dialogue, DialogueContext } from './protocols.js';

const GREETING = 'its greeting';

function command(talk: Conversation, line: string, verb = line): void {
  talk.ask(`${line}\r\n`, `an answer to ${verb}`);
}

function expect(talk: Conversation, answer: string, good: RegExp, refused: string): void {
  if (!good.test(answer)) throw talk.refusal(`refused ${refused}: ${quote(answer)}`);
}

/** A server that hides STARTTLS may still take it, and its refusal says more than our guess would. */
function noteOffer(lines: readonly string[], context: DialogueContext): void {
  if (!lines.some((line) => /\bSTARTTLS\b/i.test(line))) {
    context.warn("Didn't find STARTTLS in server response, trying anyway...");
  }
}

/** A line that must have the given form, or the peer speaks something else. */
async function lineLike(talk: Conversation, form: RegExp): Promise<string> {
  const line = await talk.line();
  if (!form.test(line)) throw talk.unexpected(line);
  return line;
}

/** `250-` goes on until `250 `, on one line. FTP allows any text between them (RFC 959, section 4.2). */
async function numberedReply(talk: Conversation): Promise<string> {
  const first = await lineLike(talk, /^\d{3}(?:[ -]|$)/);
  if (first[3] !== '-') return first;
  return [first, ...(await talk.linesThrough(new RegExp(`^${first.slice(0, 3)}(?: |$)`)))].join(' ');
}

/** RFC 3207; RFC 2033 */
function mail(hello: string): Dialogue {
  return {
    async negotiate(talk, context) {
      talk.ask(undefined, GREETING);
      expect(talk, await numberedReply(talk), /^2/, 'the connection');
      command(talk, `${hello} ${context.name ?? 'mail.example.com'}`, hello);
      const extensions = await numberedReply(talk);
      expect(talk, extensions, /^2/, hello);
      noteOffer([extensions], context);
      command(talk, 'STARTTLS');
      expect(talk, await numberedReply(talk), /^220/, 'STARTTLS');
    },
  };
}

export const smtp = mail('EHLO');
export const lmtp = mail('LHLO');

/** RFC 2595, section 4 */
export const pop3: Dialogue = {
  async negotiate(talk) {
    talk.ask(undefined, GREETING);
    expect(talk, await lineLike(talk, /^(?:\+OK|-ERR)/i), /^\+/, 'the connection');
    command(talk, 'STLS');
    expect(talk, await talk.line(), /^\+OK/i, 'STLS');
  },
};

/** RFC 9051, section 6.2.1. The tag of our commands is a full stop. */
export const imap: Dialogue = {
  async negotiate(talk, context) {
    const completion = /^(?:\. |\* BYE\b)/i;
    talk.ask(undefined, GREETING);
    // After PREAUTH the command is not allowed, which is a known way to keep a client in plain text.
    expect(talk, await lineLike(talk, /^\* /), /^\* OK\b/i, 'a connection that can use STARTTLS');
    command(talk, '. CAPABILITY', 'CAPABILITY');
    const capabilities = await talk.linesThrough(completion);
    expect(talk, capabilities.at(-1) ?? '', /^\. /, 'CAPABILITY');
    noteOffer(capabilities, context);
    command(talk, '. STARTTLS', 'STARTTLS');
    expect(talk, (await talk.linesThrough(completion)).at(-1) ?? '', /^\. OK\b/i, 'STARTTLS');
  },
};

/** RFC 4217 */
export const ftp: Dialogue = {
  async negotiate(talk) {
    talk.ask(undefined, GREETING);
    let greeting = await numberedReply(talk);
    while (greeting.startsWith('1')) greeting = await numberedReply(talk);
    expect(talk, greeting, /^2/, 'the connection');
    command(talk, 'AUTH TLS');
    expect(talk, await numberedReply(talk), /^234/, 'AUTH TLS');
  },
};

/** RFC 4642 */
export const nntp: Dialogue = {
  async negotiate(talk, context) {
    talk.ask(undefined, GREETING);
    expect(talk, await numberedReply(talk), /^20[01]/, 'the connection');
    command(talk, 'CAPABILITIES');
    const listFollows = (await numberedReply(talk)).startsWith('101');
    noteOffer(listFollows ? await talk.linesThrough(/^\.$/) : [], context);
    command(talk, 'STARTTLS');
    expect(talk, await numberedReply(talk), /^382/, 'STARTTLS');
  },
};

/** A ManageSieve status line, with its text if that comes as a literal: `NO {5}`, then five bytes. */
async function sieveStatus(talk: Conversation, line: string): Promise<string> {
  const length = /\{(\d{1,4})\+?\}$/.exec(line)?.[1];
  return length === undefined ? line : `${line} ${await talk.take(Number(length))}${await talk.line()}`;
}

/** RFC 5804, section 2.2 */
export const sieve: Dialogue = {
  async negotiate(talk, context) {
    const status = /^(?:OK|NO|BYE)\b/i;
    talk.ask(undefined, GREETING);
    const first = await lineLike(talk, /^(?:"|OK\b|NO\b|BYE\b)/i);
    const lines = status.test(first) ? [first] : [first, ...(await talk.linesThrough(status))];
    expect(talk, await sieveStatus(talk, lines.at(-1) ?? ''), /^OK/i, 'the connection');
    noteOffer(lines, context);
    command(talk, 'STARTTLS');
    expect(talk, await sieveStatus(talk, await talk.line()), /^OK\b/i, 'STARTTLS');
  },
};

/** The IRCv3 `tls` extension. Notices may come first; 670 is the go-ahead, and 691 and the 400s are errors. */
export const irc: Dialogue = {
  async negotiate(talk) {
    command(talk, 'STARTTLS');
    for (;;) {
      const line = await talk.line();
      const [, verb = '', rest = ''] = /^(?:@\S+ +)?(?::\S+ +)?(\S+)(.*)/.exec(line) ?? [];
      if (verb === '670') return;
      if (/^(?:691|4\d\d|ERROR)$/.test(verb)) throw talk.refusal(`refused STARTTLS: ${quote(line)}`);
      if (verb === 'PING' && /^[ -~]*$/.test(rest)) talk.ask(`PONG${rest}\r\n`, talk.waitingFor);
    }
  },
};

const XMPP_TLS = 'urn:ietf:params:xml:ns:xmpp-tls';

/** The XML up to and including the first tag that matches `last`. A stream error is a refusal. */
async function tagsThrough(talk: Conversation, last: RegExp): Promise<string> {
  let text = '';
  for (;;) {
    const piece = await talk.through('>');
    text += piece;
    if (/<\/(?:stream:error|stream:stream)\s*>$/.test(piece)) {
      throw talk.refusal(`ended the stream: ${quote(text.slice(Math.max(0, text.indexOf('<stream:error'))))}`);
    }
    if (last.test(piece.slice(piece.lastIndexOf('<')))) return text;
  }
}

/** RFC 6120, section 5 */
function xmpp(namespace: string): Dialogue {
  return {
    async negotiate(talk, { name }) {
      if (name === undefined) throw usageError('ERR_MISSING_OPTION', "XMPP needs the server's domain as `name`");
      const attributes = `xmlns:stream='http://etherx.jabber.org/streams' xmlns='${namespace}' to='${name}' version='1.0'`;
      talk.ask(`<stream:stream ${attributes}>`, 'its stream features');
      const opening = await talk.take(1);
      if (!/[<\s]/.test(opening.toString())) throw talk.unexpected(opening);
      const features = await tagsThrough(talk, /^<(?:\/(?:\w+:)?features\s*|(?:\w+:)?features\b[^>]*\/)>$/);
      if (!features.includes(XMPP_TLS)) {
        const shown = features.slice(Math.max(0, features.search(/<(?:\w+:)?features/)));
        throw talk.refusal(`does not offer STARTTLS: ${quote(shown)}`);
      }
      talk.ask(`<starttls xmlns='${XMPP_TLS}'/>`, 'an answer to <starttls/>');
      const answer = await tagsThrough(talk, /^<(?:\/(?:proceed|failure)\s*|(?:proceed|failure)\b[^>]*\/)>$/);
      expect(talk, answer, /^\s*<proceed\b/, 'STARTTLS');
    },
  };
}

export const xmppClient = xmpp('jabber:client');
export const xmppServer = xmpp('jabber:server');
