import type { Duplex } from 'node:stream';
import type { Conversation } from '../conversation.js';

export interface DialogueContext {
  /** Checked: it holds no space, control character or markup. */
  readonly name: string | undefined;
  warn(message: string): void;
}

export interface Dialogue {
  /** Returns once the server has said to go ahead. */
  negotiate(talk: Conversation, context: DialogueContext): Promise<void>;
  /** For a protocol that does not put the handshake straight on the stream. */
  wrap?(stream: Duplex): Duplex;
}

const text = () => import('./text.js');
const binary = () => import('./binary.js');

/** One row for each protocol. The dialogues are loaded on first use. */
export const DIALOGUES = {
  smtp: async () => (await text()).smtp,
  lmtp: async () => (await text()).lmtp,
  pop3: async () => (await text()).pop3,
  imap: async () => (await text()).imap,
  ftp: async () => (await text()).ftp,
  xmpp: async () => (await text()).xmppClient,
  'xmpp-server': async () => (await text()).xmppServer,
  irc: async () => (await text()).irc,
  nntp: async () => (await text()).nntp,
  sieve: async () => (await text()).sieve,
  ldap: async () => (await binary()).ldap,
  postgres: async () => (await binary()).postgres,
  mysql: async () => (await binary()).mysql,
  telnet: async () => (await binary()).telnet,
  mssql: async () => (await import('./mssql.js')).mssql,
  rdp: async () => (await binary()).rdp,
} as const satisfies Record<string, () => Promise<Dialogue>>;

/** A protocol that begins in plain text and has a way to switch to TLS. */
export type StartTlsProtocol = keyof typeof DIALOGUES;

export const STARTTLS_PROTOCOLS = Object.keys(DIALOGUES) as readonly StartTlsProtocol[];
