import { describe, expect, it, vi } from 'vitest';
import { MAX_EARLY, ReadEpoch } from '../../src/record/datagram-epoch.js';
import { encodeFragment, splitRecords } from '../../src/record/datagram-format.js';
import { UNPROTECTED } from '../../src/record/protection.js';
import { Reassembly } from '../../src/record/reassembly.js';
import { CONTENT, MESSAGE } from '../../src/wire/protocol.js';
import { fragmentRecord, fragmentsIn, namesIn, plainRecord } from '../support/datagrams.js';
import { connectPair, credential, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

/** Two engines on one clock. `wait` moves it on and fires both timers. */
function connect({ mtu = 1200, settings, server, wire } = {}) {
  const clock = { time: Date.now() };
  const common = { datagram: { mtu }, now: () => clock.time };
  const pair = connectPair({
    client: { ...common, settings },
    server: { ...common, settings: { ...settings, ...server } },
    wire,
  });
  const wait = (milliseconds) => {
    clock.time += milliseconds;
    for (const end of [pair.client, pair.server]) end.connection.timeout();
  };
  return { ...pair, wait };
}

/** The datagram that carries `text`, taken off the wire. */
function sealed(end, text) {
  end.connection.write(Buffer.from(text));
  return end.output.pop();
}

const established = ({ client, server }) => [client.established, server.established];
const isProtected = (datagram) => splitRecords(datagram).some(({ epoch }) => epoch > 0);

describe('a handshake', () => {
  it.each([128, 256, 1200])('fits datagrams of %i bytes, which may come in any order', (mtu) => {
    const sizes = [];
    const { client, server } = connect({ mtu, server: { credentials: [credential(pki.rsa)] }, wire: () => [] });
    client.records.retransmit();
    client.connection.receive(Buffer.alloc(0));
    for (const [from, to] of Array(3)
      .fill([
        [client, server],
        [server, client],
      ])
      .flat()) {
      const flight = from.output.splice(0);
      sizes.push(...flight.map(({ length }) => length));
      for (const datagram of flight.reverse()) to.connection.receive(datagram);
    }
    expect(established({ client, server })).toEqual([1, 1]);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(mtu);
  });

  it.each([
    [0, 1],
    [15, 1],
    [16, 0],
  ])('with a timer %i ms early, sends its flight %i more times', (early, times) => {
    const { client, wait } = connect({ wire: () => [] });
    wait(1000 - early);
    expect(client.output).toHaveLength(times);
  });

  it('gives each retransmission a new record number', () => {
    const { client, wait } = connect({ wire: () => [] });
    wait(1000);
    wait(2000);
    expect(client.output.map((datagram) => splitRecords(datagram)[0].sequence)).toEqual([1, 2]);
  });

  it('goes over to small datagrams on a path that loses large ones', () => {
    const pair = connect({ wire: (datagram) => (datagram.length > 548 ? [] : datagram) });
    for (const milliseconds of [1000, 2000]) pair.run(pair.wait(milliseconds));
    expect(established(pair)).toEqual([0, 0]);
    pair.run(pair.wait(4000));
    expect(established(pair)).toEqual([1, 1]);
  });

  it('has its last flight repeated when the peer repeats its own', () => {
    let losses = 2;
    const wire = (datagram, from) => (from === 'server' && isProtected(datagram) && losses-- > 0 ? [] : datagram);
    const pair = connect({ wire });
    expect([...established(pair), pair.server.connection.deadline]).toEqual([0, 1, undefined]);
    for (const milliseconds of [1000, 2000]) pair.run(pair.wait(milliseconds));
    expect(established(pair)).toEqual([1, 1]);
  });

  it('repeats its last flight for four minutes to a hasty peer, and never for a replay', () => {
    const { client, server, wait } = connect({
      wire: (bytes, from) => (from === 'server' && isProtected(bytes) ? [] : bytes),
    });
    let flight;
    const isAnswered = (isReplay) => {
      if (!isReplay) {
        client.records.timer.stop();
        client.records.retransmit();
        flight = client.records.takeOutput();
      }
      server.connection.receive(flight);
      return server.output.splice(0).length > 0;
    };
    expect(Array.from({ length: 20 }, () => isAnswered())).not.toContain(false);
    expect(isAnswered(true)).toBe(false);
    wait(241_000);
    expect(isAnswered()).toBe(false);
  });

  const stray = { type: MESSAGE.Certificate, length: 5000, sequence: 1, offset: 9, bytes: Buffer.alloc(20) };
  it.each([
    ['a fragment that contradicts the real ones', fragmentRecord(stray)],
    ['a fragment beyond its message', fragmentRecord({ ...stray, length: 10 })],
    ['a message of 16 MB', fragmentRecord({ ...stray, length: 0xffffff })],
    ['the highest record number', plainRecord(CONTENT.handshake, Buffer.alloc(0), { sequence: 2 ** 48 - 1 })],
    ['an alert of no known level', plainRecord(CONTENT.alert, Buffer.of(9, 9))],
    ['data in the clear', plainRecord(CONTENT.application_data, Buffer.from('forged'))],
    ['a forged record of the next epoch', plainRecord(CONTENT.handshake, Buffer.alloc(48), { epoch: 1 })],
    ['a record of an unknown type', plainRecord(63, Buffer.alloc(4))],
  ])('goes on after %s', (_, bad) => {
    const pair = connect({ wire: (datagram) => [bad, datagram] });
    expect([...established(pair), pair.client.text(), pair.server.text()]).toEqual([1, 1, '', '']);
  });

  it('drops a hello whose number leaves none for the answers', () => {
    const renumbered = (datagram) => fragmentRecord({ ...fragmentsIn(datagram)[0], sequence: 0xffff });
    const pair = connect({
      wire: (datagram) => (namesIn(datagram)[0] === 'ClientHello' ? [renumbered(datagram), datagram] : datagram),
    });
    expect([pair.server.error, ...established(pair)]).toEqual([undefined, 1, 1]);
  });

  it('drops what comes past 64 KiB while it waits for a hook, and goes on', async () => {
    const datagram = { mtu: 1200 };
    const pair = connectPair({ client: { datagram }, server: { datagram, hooks: { clientHello: async () => {} } } });
    const noise = plainRecord(CONTENT.application_data, Buffer.alloc(1011));
    for (let count = 0; count < 5000; count++) pair.server.connection.receive(noise);
    expect(pair.server.records.backlog).toBeLessThanOrEqual(65 * 1024);
    expect(established(await pair.settle())).toEqual([1, 1]);
  });

  it('keeps only so much of what comes before its keys', () => {
    const kept = (size) => {
      const epoch = new ReadEpoch(0, UNPROTECTED);
      const [record] = splitRecords(plainRecord(CONTENT.handshake, Buffer.alloc(size), { epoch: 1 }));
      for (let count = 0; count < 100; count++) epoch.keepEarly(record);
      return epoch.early.length;
    };
    expect([kept(10), kept(MAX_EARLY.bytes / 2), kept(MAX_EARLY.bytes + 1)]).toEqual([MAX_EARLY.records, 2, 0]);
  });
});

describe('an established connection', () => {
  it.each(['ECDHE-ECDSA-AES128-GCM-SHA256', 'ECDHE-ECDSA-CHACHA20-POLY1305', 'ECDHE-ECDSA-AES128-SHA'])(
    'with %s, drops every changed or cut datagram in silence and lives on',
    (suite) => {
      const { client, server } = connect({ settings: { suites: suites(suite) } });
      const datagram = sealed(client, 'intact');
      for (let at = 0; at < datagram.length; at++) {
        server.connection.receive(datagram.subarray(0, at));
        server.connection.receive(Buffer.from(datagram.with(at, datagram[at] ^ 1)));
      }
      expect([server.text(), server.error, server.output]).toEqual(['', undefined, []]);
      server.connection.receive(datagram);
      expect(server.text()).toBe('intact');
    },
  );

  it('takes no alert, data or hello in the clear', () => {
    const hellos = [];
    const wire = (datagram) => void (namesIn(datagram)[0] === 'ClientHello' && hellos.push(datagram));
    const { server } = connect({ wire });
    for (const epoch of [0, 1]) {
      server.connection.receive(plainRecord(CONTENT.alert, Buffer.of(2, 40), { epoch, sequence: 9 }));
      server.connection.receive(plainRecord(CONTENT.application_data, Buffer.alloc(40), { epoch, sequence: 9 }));
    }
    server.connection.receive(hellos[0]);
    expect([server.connection.state, server.text(), server.output]).toEqual(['established', '', []]);
  });

  it('reads the good record that follows a bad one in a datagram', () => {
    const { client, server } = connect();
    server.connection.receive(Buffer.concat([sealed(client, 'bad').fill(0, 30), sealed(client, 'good')]));
    expect(server.text()).toBe('good');
  });

  it('takes each record once, in any order, and none that is more than 255 behind', () => {
    const { client, server } = connect();
    const datagrams = Array.from({ length: 300 }, (_, index) => sealed(client, `${index} `));
    for (const index of [5, 3, 5, 3, 4, 299, 43, 44, 44, 298, 299, 6]) server.connection.receive(datagrams[index]);
    expect(server.text()).toBe('5 3 4 299 44 298 ');
  });

  it('takes data under the old keys until a renegotiation is over, and not after', () => {
    const { client, server } = connect({ settings: { peerRenegotiation: { limit: 3, windowSeconds: 600 } } });
    const [during, after] = [sealed(client, 'during'), sealed(client, 'after')];
    client.connection.renegotiate();
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      for (const datagram of from.output.splice(0)) to.connection.receive(datagram);
    }
    const records = splitRecords(client.output.pop()).map(({ header, sealed }) => Buffer.concat([header, sealed]));
    for (const datagram of [...records.slice(0, -1), during, records.at(-1), after])
      server.connection.receive(datagram);
    expect([server.established, server.text()]).toEqual([2, 'during']);
  });
});

describe('a renegotiation', () => {
  const settings = { peerRenegotiation: { limit: 3, windowSeconds: 600 } };

  it('does not take the place of a last flight that was lost', () => {
    let losses = 1;
    const wire = (datagram, from) => (from === 'server' && isProtected(datagram) && losses-- > 0 ? [] : datagram);
    const pair = connect({ settings, wire });
    pair.server.connection.renegotiate();
    for (const milliseconds of [1000, 2000]) pair.run(pair.wait(milliseconds));
    expect(established(pair)).toEqual([2, 2]);
  });

  it('does not take a late copy of the last Finished for one of its own messages', () => {
    const { client, server, run } = connect({ settings });
    client.connection.renegotiate();
    const late = { type: MESSAGE.Finished, length: 12, sequence: 2, offset: 0, bytes: Buffer.alloc(12) };
    server.records.writeRecord(CONTENT.handshake, encodeFragment(late));
    run();
    expect([client.error, ...established({ client, server })]).toEqual([undefined, 2, 2]);
  });

  it('has 16 KiB at most set aside for it until its hello is whole', () => {
    const { client, server, run } = connect();
    const add = vi.spyOn(Reassembly.prototype, 'add');
    for (const [sequence, length] of [
      [0, 16_384],
      [1, 100_000],
      [0, 100_000],
    ]) {
      const fragment = { type: MESSAGE.ClientHello, length, sequence, offset: 0, bytes: Buffer.of(1) };
      client.records.writeRecord(CONTENT.handshake, encodeFragment(fragment));
    }
    client.connection.write(Buffer.from('still here'));
    run();
    const [reassembly] = add.mock.contexts;
    add.mockRestore();
    expect([reassembly.heldBytes, server.text()]).toEqual([16_384, 'still here']);
  });
});
