// DTLS-SRTP as WebRTC has it: over a transport that ICE has set up, with certificates known by their fingerprints.
//   node dtls-srtp.js cert.pem key.pem
import { X509Certificate } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'tlsmith/dtls';

const [cert, key] = process.argv.slice(2).map((path) => readFileSync(path));

// Each end has a certificate of its own in a real call, and learns the other's fingerprint from the SDP.
const fingerprint = new X509Certificate(cert).fingerprint256;
const options = {
  cert,
  key,
  srtpProfiles: ['SRTP_AEAD_AES_128_GCM'],
  verifyPeer: ({ certificate }) => certificate.fingerprint256 === fingerprint,
};

// These stand for the two ends of an ICE connection.
const [caller, callee] = [new EventEmitter(), new EventEmitter()];
caller.send = (datagram) => setImmediate(() => callee.emit('message', datagram));
callee.send = (datagram) => setImmediate(() => caller.emit('message', datagram));

const passive = createServer({ ...options, requestCert: true }).accept(callee, { cookie: false });
const active = connect({ ...options, transport: caller });
await Promise.all([once(active, 'secure'), once(passive, 'secure')]);

/** RFC 5764, section 4.2, with this profile's keys of 16 bytes and salts of 12. */
function srtpKeys(socket) {
  const material = socket.exportKeyingMaterial(2 * (16 + 12), 'EXTRACTOR-dtls_srtp');
  return {
    client: { key: material.subarray(0, 16), salt: material.subarray(32, 44) },
    server: { key: material.subarray(16, 32), salt: material.subarray(44, 56) },
  };
}

console.log(active.srtpProfile);
console.log(`both ends have the same keys: ${srtpKeys(active).client.key.equals(srtpKeys(passive).client.key)}`);
passive.resume();
active.resume().end();
