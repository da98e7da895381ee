import { beforeAll, describe, it } from 'vitest';
import { MESSAGE } from '../../src/wire/protocol.ts';
import { TLS13 } from '../../src/wire/versions.ts';
import { KINDS, Scene } from '../support/handshakes.js';
import { CASES, Disorder } from './disorder.js';

const UNSENT = { KeyUpdate: Buffer.of(0), HelloVerifyRequest: Buffer.from('feff0101', 'hex') };
const allSent = ({ client, server }) => [...client.messages, ...server.messages];
let recordings;

beforeAll(() => {
  recordings = Object.keys(KINDS).map((name) => new Scene(name).record());
});

/** A well-formed message of each type: from the same kind of handshake if it has one, else from the most alike. */
function oneOfEach({ sent, messages, version }) {
  const alike = recordings.filter(({ pair }) => (pair.client.details.version === TLS13) === (version === TLS13));
  const known = [...messages, ...[sent, ...alike, ...recordings].flatMap(allSent)];
  return Object.keys(MESSAGE).map(
    (name) => known.find((message) => message.name === name) ?? { name, body: UNSENT[name] ?? Buffer.alloc(0) },
  );
}

describe.each(CASES)('%s: the peer of a %s', (name, role) => {
  it('takes no message of any type, and no data, that is injected where it does not belong', () => {
    const disorder = new Disorder(name, role);
    const strangers = oneOfEach(disorder);
    for (const target of disorder.messages.keys()) {
      const at = (change) =>
        disorder.expectRefusal((message, index, tools) => (index === target ? change(message, tools) : undefined));
      at((_, { aside }) => void aside({ name: 'Data' }));
      for (const stranger of strangers) {
        at((message) => [stranger, message]);
        at((_, { aside }) => void aside(stranger));
        if (target === disorder.messages.length - 1) at((message) => [message, stranger]);
      }
    }
  });
});
