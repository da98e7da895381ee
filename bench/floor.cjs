// Node's own share of s_client: the calls that one connection makes, and no TLS. floor.cjs PORT
const crypto = require('node:crypto');
const net = require('node:net');

/** The base point of P-256, which will do for a certificate's key. */
const SIGNER = {
  kty: 'EC',
  crv: 'P-256',
  x: 'axfR8uEsQkf4vOblY6RA8ncDfYEt6zOg9KE5RdiYwpY',
  y: 'T-NC4v4af5uO5-tKfA-eFivOM1drMV7Oy7ZAaDe_UfU',
};
const HMACS = 24;
const SIGNATURES = 3;

function doCryptography({ privateKey, publicKey }) {
  const peer = crypto.createPublicKey({ key: publicKey, format: 'jwk' });
  let key = crypto.diffieHellman({ privateKey, publicKey: peer });
  for (let count = 0; count < HMACS; count++) key = crypto.createHmac('sha256', key).update(key).digest();
  const nonce = key.subarray(0, 12);
  const cipher = crypto.createCipheriv('aes-256-gcm', key, nonce).setAAD(key);
  const sealed = cipher.update(key);
  cipher.final();
  const decipher = crypto.createDecipheriv('aes-256-gcm', key, nonce).setAuthTag(cipher.getAuthTag()).setAAD(key);
  decipher.update(sealed);
  decipher.final();
  for (let count = 0; count < SIGNATURES; count++) {
    const signer = crypto.createPublicKey({ key: SIGNER, format: 'jwk' });
    crypto.verify('sha256', key, { key: signer, dsaEncoding: 'ieee-p1363' }, Buffer.alloc(64, 1));
  }
}

const socket = net.connect(Number(process.argv[2]), '127.0.0.1', () => {
  const pair = crypto.generateKeyPairSync('x25519', { publicKeyEncoding: { format: 'jwk' } });
  socket.write(crypto.randomFillSync(Buffer.alloc(32)));
  socket.once('data', () => {
    doCryptography(pair);
    process.stdout.write('done\n');
    socket.end().once('close', () => process.exit());
  });
});
