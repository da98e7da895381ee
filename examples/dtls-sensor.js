// A sensor and its gateway over UDP, with a shared key and the suite that CoAP devices use.
//   node dtls-sensor.js
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'tlsmith/dtls';

const ciphers = 'PSK-AES128-CCM8';
const keys = new Map([['sensor-17', randomBytes(16)]]);

const gateway = createServer({ ciphers, heartbeat: true, pskCallback: (_, identity) => keys.get(identity) }, (peer) => {
  const { pskIdentity } = peer.getHandshakeInfo();
  peer.on('data', (reading) => {
    console.log(`${pskIdentity}: ${reading}`);
    peer.write('stored');
  });
});
await once(gateway.listen(0, '127.0.0.1'), 'listening');

const sensor = connect({
  host: '127.0.0.1',
  port: gateway.address().port,
  ciphers,
  heartbeat: true,
  pskCallback: () => ({ identity: 'sensor-17', psk: keys.get('sensor-17') }),
});
await once(sensor, 'secureConnect');
console.log(`${sensor.getProtocol()} with ${sensor.getCipher().name}`);

// On a real network a message may be lost, and DTLS does not send it again.
sensor.write('21.5 C');
console.log(`gateway: ${await once(sensor, 'data')}`);

await sensor.heartbeat();
console.log('the gateway answers heartbeats');

sensor.resume().end();
gateway.close();
