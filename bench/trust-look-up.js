// Prints the CPU milliseconds of a process's first look-up in a trust store: CERTIFICATE-IN-BASE64 IS-IT-THERE [FILE]
import { defaultPrimitives } from '../src/crypto/providers.ts';
import { systemTrust, trustFromFile } from '../src/node/trust.ts';
import { Certificate } from '../src/x509/certificate.ts';

const [certificate, isThere, file] = process.argv.slice(2);

// By the time that the store is asked, a connection has parsed the peer's certificate, compared names, hashed something and has
// collected the garbage of Node's start-up.
const { issuer } = Certificate.parse(Buffer.from(certificate, 'base64'));
defaultPrimitives().hash('sha256', Buffer.from(issuer.key));
for (const type of ['minor', 'minor']) globalThis.gc({ type });

const start = process.cpuUsage();
const { length } = (file ? trustFromFile(file) : systemTrust()).find(issuer);
const { user, system } = process.cpuUsage(start);
if (`${length > 0}` !== isThere) throw new Error(`the store has ${length} of ${issuer}`);
console.log((user + system) / 1000);
