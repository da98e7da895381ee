// One end of a handshake sends its messages out of order, and the other is judged by the RFC's order.
import { expect } from 'vitest';
import { MESSAGE } from '../../src/wire/protocol.ts';
import { TLS13 } from '../../src/wire/versions.ts';
import { KINDS, otherRole, Scene } from '../support/handshakes.js';

export const CCS = 'ChangeCipherSpec';
export const FORGED = 'forged';

/** `[kind, role]` for each role whose order the table of kinds gives. */
export const CASES = Object.entries(KINDS).flatMap(([name, { order }]) =>
  Object.keys(order).map((role) => [name, role]),
);

const AFTER_13 = { client: '(KeyUpdate |Data )*', server: '(NewSessionTicket |KeyUpdate |Data )*' };
/** A renegotiation may be asked for, and declined. */
const AFTER_12 = { client: '(ClientHello )?', server: '' };

/** Leaves out what the protocol has a receiver pass over. */
function significant(names, { version, datagram, begin, cookie }, role) {
  const end = names.includes('Finished') ? names.indexOf('Finished') : names.length;
  // Until a hello returns the cookie, a server keeps nothing.
  const hello = cookie ? names.lastIndexOf('ClientHello', end) : names.indexOf('ClientHello');
  const start = role === 'client' ? hello : 0;
  const isPassedOver = (name, index) => {
    // RFC 5246, section 7.4.1.1, which holds until the client knows the version.
    if (name === 'HelloRequest' && role === 'server') return version !== TLS13 || index === 0;
    // RFC 8446, section 5.
    if (version === TLS13) return name === CCS && !begin && index < end && (index > 0 || role === 'server');
    // RFC 6347, section 4.1.2.7: a datagram that is of no use is dropped. A ChangeCipherSpec has no number to order it by.
    if (datagram) return name === CCS || name === 'Data' || index > end || index < start;
    return false;
  };
  // Data may flow under the keys of the earlier handshake.
  return names.filter((name, index) => !isPassedOver(name, index) && !(begin && name === 'Data'));
}

export class Disorder {
  #scene;
  #role;
  #traits;
  #handshake;
  #whole;

  /** `role` is the liar's. */
  constructor(name, role) {
    this.#scene = new Scene(name);
    this.#role = role;
    const { pair, ...sent } = this.#scene.record();
    const { order, datagram, begin, cookie } = KINDS[name];
    this.sent = sent;
    this.messages = sent[role].messages;
    this.version = pair.client.details.version;
    this.#traits = { version: this.version, datagram, begin, cookie };
    const words = order[role].split(' ').filter((word) => !(datagram && word === CCS));
    const pattern = `^${words.join(' ').replace(/(\w+)([?*]) /g, '($1 )$2')} `;
    this.#handshake = new RegExp(pattern);
    this.#whole = new RegExp(`${pattern}${(this.version === TLS13 ? AFTER_13 : AFTER_12)[role]}$`);
  }

  /**
   * `change(message, index, tools)` returns the messages to send in place of one, as a `lie` does. With the tools it
   * can also send what stays out of the liar's own transcript, which a receiver must not simply pass over.
   */
  play(change) {
    const names = [];
    let index = 0;
    const lie = (message, records) => {
      const honest = Object.getPrototypeOf(records);
      const aside = ({ name, body }) => {
        names.push(name);
        if (name === 'Data') records.writeData([Buffer.from(FORGED)]);
        else if (name === CCS) honest.writeChangeCipherSpec.call(records);
        else honest.writeMessage.call(records, MESSAGE[name], body);
      };
      const told = change(message, index++, { aside, records }) ?? [message];
      names.push(...told.map(({ name }) => name));
      return told;
    };
    const pair = this.#scene.play({ lies: { [this.#role]: lie } });
    const order = significant(names, this.#traits, this.#role).join(' ');
    return { victim: pair[otherRole(this.#role)], names, order: `${order} ` };
  }

  expectHonestRunToPass() {
    const { victim, order } = this.play(() => undefined);
    expect(order).toMatch(this.#whole);
    expect(victim.details).toMatchObject(this.#scene.kind.agreed ?? {});
    expect([victim.error, victim.established, victim.text()]).toEqual([undefined, 1, `from ${this.#role}`]);
  }

  /** Unless what was sent happens to be another lawful order, the peer is not accepted and none of its data is. */
  expectRefusal(change) {
    const { victim, names, order } = this.play(change);
    const story = `after ${names.join(' ')}`;
    const { datagram, begin } = this.#traits;
    expect(victim.error?.category, `${story}: ${victim.error?.cause?.stack}`).not.toBe('internal');
    if (victim.established > 0) expect(order, `established ${story}`).toMatch(this.#handshake);
    if (datagram) expect(victim.text(), story).not.toContain(FORGED);
    if (victim.data.length > 0 && !begin) expect(order, `data ${story}`).toMatch(this.#whole);
  }
}
