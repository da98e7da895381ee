import type { Session } from '../config/session.js';
import type { Settings } from '../config/settings.js';
import { type DatagramOptions, DatagramRecords } from '../record/datagram.js';
import type { RecordHost, RecordLayer } from '../record/layer.js';
import { StreamRecords } from '../record/stream.js';
import { ALERTS, type AlertName } from '../wire/alerts.js';
import type { Listener } from '../wire/events.js';
import { CONTENT } from '../wire/protocol.js';
import type { Certificate } from '../x509/certificate.js';
import type { Hooks } from './hooks.js';

export interface EndpointOptions {
  readonly isServer: boolean;
  readonly settings: Settings;
  readonly hooks?: Hooks;
  /** Makes it DTLS. */
  readonly datagram?: DatagramOptions;
  /** Milliseconds since the epoch; `Date.now` by default. */
  readonly now?: () => number;
}

const NO_HOOKS: Hooks = {};

/** One end of a connection, as its handshakes see it. It outlives each of them. */
export class Endpoint implements RecordHost {
  readonly isServer: boolean;
  settings: Settings;
  readonly hooks: Hooks;
  readonly records: RecordLayer;
  readonly now: () => number;
  listener: Listener | undefined;
  revealSecrets = false;
  /** Bytes of early data that a server still takes. */
  earlyAllowance = 0;
  /** A server that has accepted early data may answer it before the client's Finished. */
  answersEarly = false;
  /** The ChangeCipherSpec for middleboxes (RFC 8446, appendix D.4) has yet to go out. */
  owesChangeCipherSpec = false;
  /** A session that the owner has not yet been told of. */
  newSession: Session | undefined;
  /** The certificate that the peer showed before a renegotiation, which may since have gone without one. */
  formerPeer: Certificate | undefined;
  /** Whether any handshake of this connection has agreed on it. */
  usedEncryptThenMac = false;

  constructor({ isServer, settings, hooks = NO_HOOKS, datagram, now = Date.now }: EndpointOptions) {
    this.isServer = isServer;
    this.settings = settings;
    this.hooks = hooks;
    this.now = now;
    this.records = datagram ? new DatagramRecords(this, datagram) : new StreamRecords(this);
  }

  get peer(): 'client' | 'server' {
    return this.isServer ? 'client' : 'server';
  }

  payChangeCipherSpec(): void {
    if (this.owesChangeCipherSpec) this.records.writeChangeCipherSpec();
    this.owesChangeCipherSpec = false;
  }

  sendAlert(level: 'warning' | 'fatal', name: AlertName): void {
    const number = ALERTS[name];
    this.records.writeRecord(CONTENT.alert, Buffer.of(level === 'fatal' ? 2 : 1, number));
    this.listener?.({ type: 'alert', direction: 'sent', level, number, name, protocol: this.records.protocol });
  }
}
