// The server's side of each STARTTLS dialogue, as a script: what it says, and the bytes that it must hear.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { TLSSocket } from 'node:tls';
import { listen } from '../support/peers.js';
import { pki } from '../support/pki.js';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const say = (...parts) => ({ say: join(...parts) });
export const hear = (...parts) => ({ hear: join(...parts) });

const mail = (hello) => ({
  steps: [
    say('220-mail.test\r\n220-no junk, please\r\n220 ready\r\n'),
    hear(`${hello} mail.example.com\r\n`),
    say('250-mail.test\r\n250-STARTTLS\r\n250 SIZE\r\n'),
    hear('STARTTLS\r\n'),
  ],
  yes: say('220 go ahead\r\n'),
  no: say('454-4.7.0 not\r\n454 today\r\n'),
  words: '454-4.7.0 not 454 today',
});

const XMPP_TLS = "xmlns='urn:ietf:params:xml:ns:xmpp-tls'";
const xmpp = (space) => ({
  name: 'chat.test',
  steps: [
    hear(
      `<stream:stream xmlns:stream='http://etherx.jabber.org/streams' xmlns='${space}' to='chat.test' version='1.0'>`,
    ),
    say(`<?xml version='1.0'?><stream:stream id='1'>\n<stream:features><starttls ${XMPP_TLS}><required/></starttls>`),
    say('</stream:features>'),
    hear(`<starttls ${XMPP_TLS}/>`),
  ],
  yes: say(`<proceed ${XMPP_TLS}/>`),
  no: say(`<failure ${XMPP_TLS}/>`),
  words: '<failure',
});

const mysqlGreeting = (flags) => say(hex('1a000000 0a'), '8.0.36-x\0', hex(`01000000 0102030405060708 00 ${flags} 21`));

export const SCRIPTS = {
  smtp: mail('EHLO'),
  lmtp: mail('LHLO'),
  pop3: {
    steps: [say('+OK ready\r\n'), hear('STLS\r\n')],
    yes: say('+OK begin\r\n'),
    no: say('-ERR not today\r\n'),
    words: '-ERR not today',
  },
  imap: {
    steps: [
      say('* OK ready\r\n'),
      hear('. CAPABILITY\r\n'),
      say('* CAPABILITY IMAP4rev1 STARTTLS\r\n. OK done\r\n'),
      hear('. STARTTLS\r\n'),
    ],
    yes: say('* OK one moment\r\n. OK begin\r\n'),
    no: say('. BAD not today\r\n'),
    words: '. BAD not today',
  },
  ftp: {
    steps: [say('120 soon\r\n220-welcome\r\n  any text\r\n230 is not the end\r\n220 ready\r\n'), hear('AUTH TLS\r\n')],
    yes: say('234 begin\r\n'),
    no: say('502 not today\r\n'),
    words: '502 not today',
  },
  xmpp: xmpp('jabber:client'),
  'xmpp-server': xmpp('jabber:server'),
  irc: {
    steps: [hear('STARTTLS\r\n'), say(':irc.test NOTICE * :looking you up\r\nPING :abc\r\n'), hear('PONG :abc\r\n')],
    yes: say(':irc.test 670 * :go ahead\r\n'),
    no: say(':irc.test 691 * :not today\r\n'),
    words: '691 * :not today',
  },
  nntp: {
    steps: [
      say('200 ready\r\n'),
      hear('CAPABILITIES\r\n'),
      say('101 list\r\nVERSION 2\r\nSTARTTLS\r\n.\r\n'),
      hear('STARTTLS\r\n'),
    ],
    yes: say('382 begin\r\n'),
    no: say('580 not today\r\n'),
    words: '580 not today',
  },
  sieve: {
    steps: [say('"IMPLEMENTATION" "x"\r\n"STARTTLS"\r\nOK "ready"\r\n'), hear('STARTTLS\r\n')],
    yes: say('OK {5}\r\nbegin\r\n'),
    no: say('NO {9}\r\nnot today\r\n'),
    words: 'not today',
  },
  ldap: {
    steps: [hear(hex('301d 020101 7718 8016'), '1.3.6.1.4.1.1466.20037')],
    yes: say(hex('3084 00000010 020101 7884 00000007 0a0100 0400 0400')),
    no: say(hex('3015 020101 7810 0a0102 0400 0409'), 'not today'),
    words: 'result code 2: "not today"',
  },
  postgres: {
    steps: [hear(hex('00000008 04d2162f'))],
    yes: say('S'),
    no: say('E', hex('00000017'), 'SFATAL\0Mnot today\0\0'),
    words: '"not today"',
  },
  mysql: {
    steps: [],
    yes: mysqlGreeting('ffff'),
    after: [hear(hex('20000001 85ae7f00 00000001 21'), Buffer.alloc(23))],
    no: mysqlGreeting('fff7'),
    words: '"8.0.36-x" lacks CLIENT_SSL',
  },
  telnet: {
    steps: [say('not today', hex('fffd18')), hear(hex('fffc18')), say(hex('fffd2e')), hear(hex('fffb2e fffa2e01fff0'))],
    yes: say(hex('fffa2e01fff0')),
    no: say(hex('fffe2e')),
    words: '"not today"',
  },
  mssql: {
    steps: [hear(hex('1201001a00000100 00000b0006 0100110001 ff 0b0000000000 01'))],
    yes: say(hex('0400000d00000100 00000b0006'), hex('0401001500000200 0100110001 ff 100000000000 01')),
    no: say(hex('0401001a00000100 00000b0006 0100110001 ff 100000000000 02')),
    words: 'ENCRYPT_NOT_SUP',
  },
  rdp: {
    steps: [hear(hex('03000013 0ee00000000000 010008000b000000'))],
    yes: say(hex('03000013 0ed00000123400 0200080002000000')),
    no: say(hex('03000013 0ed00000123400 0300080002000000')),
    words: 'SSL_NOT_ALLOWED_BY_SERVER',
  },
};

export const agreeing = ({ steps, yes, after = [] }) => [...steps, yes, ...after];

/** The next `count` bytes. */
export async function take(stream, count) {
  const parts = [];
  for (let left = count; left > 0; ) {
    const part = stream.read(Math.min(left, stream.readableLength));
    left -= part?.length ?? 0;
    if (part) parts.push(part);
    else await once(stream, 'readable');
  }
  return Buffer.concat(parts);
}

/** Plays a script, and throws if it hears anything else. With `inPieces` each byte goes on its own. */
export async function play(socket, steps, { inPieces = false } = {}) {
  for (const step of steps) {
    if (step.hear) {
      const heard = await take(socket, step.hear.length);
      if (!heard.equals(step.hear)) throw new Error(`heard ${heard.toString('hex')}, not ${step.hear.toString('hex')}`);
    } else if (inPieces) {
      for (const byte of step.say) {
        socket.write(Buffer.of(byte));
        await setImmediate();
      }
    } else socket.write(step.say);
  }
}

/** A server that plays the script to each client and then calls `then`. A client that strays is cut off. */
export function scripted(steps, then = () => {}, options = {}) {
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => {});
    play(socket, steps, options).then(
      () => then(socket),
      () => socket.destroy(),
    );
  });
  return listen(server);
}

/** As SQL Server does: PRELOGIN packets around the handshake, and bare records after it. It echoes once. */
export function serveTds(socket) {
  let bare = false;
  const framed = new Duplex({
    read() {},
    write(chunk, _, done) {
      const header = hex('1201 0000 00000100');
      header.writeUInt16BE(chunk.length + 8, 2);
      socket.write(bare ? chunk : Buffer.concat([header, chunk]), done);
    },
  });
  const options = { isServer: true, key: pki.ec.keyPem, cert: pki.ec.chainPem, maxVersion: 'TLSv1.2' };
  const secure = new TLSSocket(framed, options).on('error', () => {});
  secure.once('data', (data) => secure.end(data));
  const pump = async () => {
    for (;;) {
      const first = await take(socket, 1);
      if (first[0] !== 0x12) break;
      framed.push(await take(socket, (await take(socket, 7)).readUInt16BE(1) - 8));
    }
    bare = true;
    framed.push(Buffer.of(23));
    socket.on('data', (chunk) => framed.push(chunk));
  };
  pump().catch(() => {});
}
