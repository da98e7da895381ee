// Prints the milliseconds of a process's first look-up in the system's store: CERTIFICATE-IN-BASE64 IS-IT-THERE
import { defaultPrimitives } from '../src/crypto/providers.ts';
import { systemTrust } from '../src/node/trust.ts';
import { Certificate } from '../src/x509/certificate.ts';

// By the time that the store is asked, a connection has parsed the peer's certificate, has hashed something, and has
// collected the garbage of Node's start-up.
const { issuer } = Certificate.parse(Buffer.from(process.argv[2], 'base64'));
defaultPrimitives().hash('sha256', issuer.der);
for (const type of ['minor', 'minor']) globalThis.gc({ type });

const start = performance.now();
const { length } = systemTrust().find(issuer);
const elapsed = performance.now() - start;
if (`${length > 0}` !== process.argv[3]) throw new Error(`the system's store has ${length} of ${issuer}`);
console.log(elapsed);
