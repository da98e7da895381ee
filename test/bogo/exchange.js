// One connection of a test: the handshake, the checks on it, and then an echo of each byte inverted.
import { Connection } from '../../src/connection/connection.js';
import { checkHandshake, checkOfferedSession, expect, messageLog } from './expectations.js';
import { connectionOptions } from './options.js';
import { openTransport } from './transport.js';

const RECORD_SIZES = [0, 1, 255, 256, 257, 16383, 16384, 16385, 32767, 32768, 32769];

class Exchange {
  handshakes = 0;
  sessions = [];
  messages = [];
  secrets = {};

  constructor(flags, shared, resumes, finish) {
    Object.assign(this, { flags, shared, resumes, offered: shared.session });
    this.connection = new Connection(connectionOptions(flags, shared), this);
    this.connection.revealSecrets = true;
    this.connection.listener = (event) => {
      if (event.type === 'secret') this.secrets[event.label] = event.secret;
      if (event.type === 'message' || event.type === 'alert') this.messages.push(event);
    };
    this.transport = openTransport(flags, (input) => this.attempt(() => this.take(input)));
    this.finish = (error) => {
      this.finished = true;
      this.connection.destroy();
      this.transport.close();
      finish(error);
    };
    this.attempt(() => this.connection.start());
  }

  attempt(work) {
    try {
      if (!this.finished) work();
    } catch (error) {
      this.finish(error);
    }
  }

  take({ bytes, elapsed, ended }) {
    if (bytes) this.connection.receive(bytes);
    if (ended) this.connection.receiveEnd();
    if (elapsed === undefined) return;
    this.shared.clock += elapsed;
    this.connection.timeout();
  }

  send(bytes) {
    this.transport.send(bytes);
  }

  session(session) {
    this.sessions.push(session);
  }

  established() {
    this.attempt(() => {
      if (++this.handshakes > 1) return;
      this.checkFirstHandshake();
      this.speakFirst();
    });
  }

  checkFirstHandshake() {
    const { details } = this.connection;
    const { hello, found } = this.shared;
    if (this.flags['expect-reject-early-data']) {
      expect('early data', details.earlyData === 'accepted', false);
      if (!this.flags.server) {
        expect('early data', details.earlyData, 'rejected');
        checkOfferedSession({ ...this.flags, 'expect-session-miss': undefined }, details, this.offered);
        this.flags = this.shared.retry;
      }
    }
    const { flags } = this;
    expect('the handshake is done', true, !flags['handshake-never-done']);
    expect('resumption', details.resumed, this.resumes && !flags['expect-session-miss']);
    checkHandshake(flags, { details, hello, offered: flags.server ? found : this.offered });
  }

  exported() {
    const { flags } = this;
    const context = flags['use-export-context'] ? Buffer.from(flags['export-context']) : undefined;
    return this.connection.exportKeyingMaterial(
      Number(flags['export-keying-material']),
      flags['export-label'],
      context,
    );
  }

  speakFirst() {
    const { flags, connection, secrets } = this;
    const { details } = connection;
    if (flags['export-keying-material']) connection.write(this.exported());
    if (flags['export-traffic-secrets']) {
      const both = [secrets.SERVER_TRAFFIC_SECRET_0, secrets.CLIENT_TRAFFIC_SECRET_0];
      connection.write([Buffer.of(both[0].length, 0), ...(flags.server ? both.reverse() : both)]);
    }
    if (flags['tls-unique']) {
      // RFC 5929, and RFC 7627 for when it is safe.
      if (details.resumed && !details.extendedMasterSecret) throw new Error('tls-unique is not unique here');
      connection.write(Boolean(flags.server) === details.resumed ? details.ownFinished : details.peerFinished);
    }
    if (flags['write-different-record-sizes'])
      for (const size of RECORD_SIZES) connection.write(Buffer.alloc(size, 0x42));
    else if (flags['shim-writes-first'] && (flags.server || details.earlyData !== 'accepted')) {
      connection.write(Buffer.from('hello'));
    }
    if (!flags['shim-shuts-down'] && !flags['write-different-record-sizes']) return;
    this.closing = true;
    if (flags['check-close-notify']) connection.close();
    else setImmediate(() => this.conclude());
  }

  data(bytes) {
    this.attempt(() => {
      if (this.closing) throw new Error('data came after our close_notify');
      if (this.flags['use-exporter-between-reads']) this.connection.exportKeyingMaterial(42, 'label');
      if (this.flags['key-update']) this.connection.updateKey(false);
      this.connection.write(bytes.map((byte) => byte ^ 0xff));
    });
  }

  end() {
    if (this.flags['check-close-notify']) this.connection.close();
    this.conclude();
  }

  error(error) {
    const cut = error.code === 'ECONNRESET' && this.handshakes > 0 && this.connection.waitingFor === undefined;
    if (cut && !this.flags['check-close-notify']) this.conclude();
    else this.finish(error);
  }

  conclude() {
    this.attempt(() => {
      const { flags, sessions } = this;
      const { version, resumed } = this.connection.details;
      const newest = sessions.at(-1);
      if (!flags.server && version === 0x304) {
        if (newest || !flags['shim-shuts-down']) expect('a new session', Boolean(newest), !flags['expect-no-session']);
        if (newest)
          expect('its early data', newest.maxEarlyData > 0, Boolean(flags['expect-ticket-supports-early-data']));
      } else if (!flags.server && this.handshakes === 1) {
        expect(
          'a new session',
          Boolean(newest),
          !flags['expect-no-session'] && Boolean(!resumed || flags['expect-ticket-renewal']),
        );
      }
      expect('renegotiations', this.handshakes - 1, Number(flags['expect-total-renegotiations'] ?? 0));
      if (flags['expect-msg-callback'])
        expect('the messages', messageLog(this.messages, this.shared.hello), flags['expect-msg-callback']);
      this.shared.session = newest;
      this.finish();
    });
  }
}

/** Runs all the connections of a test, and rejects with the first failure. */
export async function runTest({ initial, resume, retry }) {
  const shared = { retry, clock: Date.now(), now: () => shared.clock };
  for (let number = 0; number <= Number(initial['resume-count'] ?? 0); number++) {
    const flags = number === 0 ? initial : resume;
    if (number > 0 && !flags.server && !shared.session) throw new Error('there is no session to resume');
    await new Promise((resolve, reject) => {
      new Exchange(flags, shared, number > 0, (error) => (error ? reject(error) : resolve()));
    });
    shared.clock += 1000 * Number(flags['resumption-delay'] ?? 0);
  }
}
