import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import nodeTls from 'node:tls';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { carry, dial, linkOf, meet, serve } from '../../support/library.js';

const messages = (events) =>
  events.filter(({ type }) => type === 'message').map((each) => `${each.direction} ${each.name}`);

describe('typed events', () => {
  it('tell a socket of its handshake, and of no secret', async () => {
    const events = [];
    const client = dial(await serve({}, nodeTls), { middleboxCompatibility: false });
    client.on('tlsEvent', (event) => events.push(event)).on('keylog', () => {});
    await once(client, 'secureConnect');
    const flight = ['ServerHello', 'EncryptedExtensions', 'Certificate', 'CertificateVerify', 'Finished'];
    expect(
      messages(events)
        .filter((text) => !text.includes('ChangeCipherSpec'))
        .slice(0, 7),
    ).toEqual(['sent ClientHello', ...flight.map((name) => `received ${name}`), 'sent Finished']);
    const types = ['extension', 'message', 'record', 'state', 'timing', 'verification'];
    expect([...new Set(events.map(({ type }) => type))].sort()).toEqual(types);
  });

  it('tell a server and the diagnostics channel which socket each is about', async () => {
    const server = await serve();
    const [heard, published] = [[], []];
    const onMessage = (message) => published.push(message);
    subscribe('tlsmith:event', onMessage);
    onTestFinished(() => unsubscribe('tlsmith:event', onMessage));
    server.on('tlsEvent', (event, socket) => heard.push({ socket, event }));
    const { peer } = await meet(server, {}, nodeTls);
    const own = published.filter(({ socket }) => socket === peer).map(({ event }) => event);
    expect(own).toEqual(heard.map(({ event }) => event));
    expect(heard.every(({ socket }) => socket === peer)).toBe(true);
    expect(messages(own)).toContain('received ClientHello');
  });

  it('go on to the other subscribers, and leave the connection whole, when one fails', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const events = [];
    const server = await serve({ onEvent: () => Promise.reject(new Error('later')) });
    server.on('tlsEvent', () => JSON.parse('')).on('tlsEvent', (event) => events.push(event));
    const { client, peer } = await meet(server);
    expect(await carry(client, peer)).toBe('ping');
    expect(messages(events)).toContain('received Finished');
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('later'), { code: 'TLSMITH_SUBSCRIBER' });
  });

  it('are written to standard error with enableTrace', async () => {
    const write = vi.spyOn(process.stderr, 'write').mockImplementation(() => true);
    onTestFinished(() => write.mockRestore());
    await linkOf().open({}, { enableTrace: true });
    expect(write).toHaveBeenCalledWith(expect.stringMatching(/^tlsmith: received TLSv1.3 Certificate, \d+ bytes\n$/));
  });
});
