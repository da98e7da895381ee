// What comes with a chain: OCSP responses, SCTs and TLSA records, and web servers on loopback that hand them out.
import { createHash, createPublicKey, sign } from 'node:crypto';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { bits, explicit, generalizedTime, integer, NULL, octets, oid, sequence, tlv } from './der.js';
import { listen } from './peers.js';
import { DAY, extension, issue, LOCAL_NAMES, makeKey, pki, signerOf } from './pki.js';
import { parsed } from './verdicts.js';

const hash = (name, bytes) => createHash(name).update(bytes).digest();
const ID_HASHES = { sha1: '1.3.14.3.2.26', sha256: '2.16.840.1.101.3.4.2.1' };

export const mustStaple = () => extension('1.3.6.1.5.5.7.1.24', sequence(integer(5)));
export const responder = (options) =>
  issue({ subject: 'Responder', issuer: pki.inter, extendedKeyUsage: ['OCSPSigning'], ...options });

function singleResponse(answer) {
  const { leaf = pki.ec, issuer = leaf.issuer, status = 'good', idHash = 'sha1', extensions } = answer;
  const { thisUpdate = Date.now() - 60_000, nextUpdate = Date.now() + DAY } = answer;
  const hashes = [issuer.subject, parsed(issuer).publicKey.raw].map((bytes) => octets(hash(idHash, bytes)));
  const revoked = explicit(1, generalizedTime(thisUpdate), explicit(0, tlv(10, Buffer.of(1))));
  return sequence(
    sequence(sequence(oid(ID_HASHES[idHash]), NULL), hashes, integer(leaf.serial)),
    { good: tlv(0x80), revoked, unknown: tlv(0x82) }[status],
    generalizedTime(thisUpdate),
    nextUpdate !== null && explicit(0, generalizedTime(nextUpdate)),
    extensions && explicit(1, sequence(extensions)),
  );
}

/**
 * A response with one answer, `{ leaf, issuer, status, thisUpdate, nextUpdate, idHash, extensions }`, or with `answers`.
 * It is made by `signer` with `hash`, names `named` by name or `byKey`, and carries `certificates`.
 */
export function ocspResponse(options = {}) {
  const { leaf = pki.ec, answers = [options], signer = leaf.issuer, named = signer, byKey } = options;
  const { certificates = signer === leaf.issuer ? [] : [signer] } = options;
  const id = byKey ? explicit(2, octets(hash('sha1', parsed(named).publicKey.raw))) : explicit(1, named.subject);
  const body = sequence(id, generalizedTime(Date.now()), sequence(answers.map(singleResponse)));
  const { algorithm, sign: signed } = signerOf(signer.privateKey, options);
  const carried = certificates.length > 0 && explicit(0, sequence(certificates.map(({ der }) => der)));
  const basic = sequence(body, algorithm, bits(signed(body)), carried);
  return sequence(tlv(10, Buffer.of(0)), explicit(0, sequence(oid('1.3.6.1.5.5.7.48.1.1'), octets(basic))));
}

export const TRY_LATER = sequence(tlv(10, Buffer.of(3)));

export function vector(width, ...parts) {
  const body = Buffer.concat(parts);
  const length = Buffer.alloc(width);
  length.writeUIntBE(body.length, 0, width);
  return Buffer.concat([length, body]);
}

export function ctLog(description, kind = 'p256') {
  const key = makeKey(kind);
  return { description, key, spki: createPublicKey(key).export({ type: 'spki', format: 'der' }) };
}

/** In OpenSSL's format. */
export function logList(...logs) {
  const sections = logs.map(
    ({ description, spki }, at) => `[log${at}]\ndescription = ${description}\nkey = ${spki.toString('base64')}\n`,
  );
  return [`enabled_logs = ${logs.map((_, at) => `log${at}`).join(',')}\n`, ...sections].join('\n');
}

/** A log's timestamp for a certificate or, given `{ tbs, issuer }`, for a precertificate (RFC 6962, section 3.2). */
export function sct(log, { der, tbs, issuer }, time = Date.now() - DAY) {
  const timestamp = Buffer.alloc(8);
  timestamp.writeBigUInt64BE(BigInt(time));
  const entry = tbs
    ? [Buffer.of(0, 1), hash('sha256', issuer.spki), vector(3, tbs)]
    : [Buffer.of(0, 0), vector(3, der)];
  const signature = sign('sha256', Buffer.concat([Buffer.of(0, 0), timestamp, ...entry, vector(2)]), log.key);
  const scheme = Buffer.of(4, log.key.asymmetricKeyType === 'rsa' ? 1 : 3);
  return Buffer.concat([Buffer.of(0), hash('sha256', log.spki), timestamp, vector(2), scheme, vector(2, signature)]);
}

export const sctList = (...scts) => vector(2, ...scts.map((each) => vector(2, each)));

export const stapleWithScts = (scts, options) =>
  ocspResponse({ extensions: [extension('1.3.6.1.4.1.11129.2.4.5', octets(sctList(...scts)))], ...options });

/** A leaf with the timestamps of `logs` inside. The logs saw it as changed by `seen`. */
export function loggedLeaf(logs, seen = {}) {
  const dates = { notBefore: Date.now() - DAY, notAfter: Date.now() + DAY };
  const options = { issuer: pki.inter, san: LOCAL_NAMES, key: makeKey(), serial: Buffer.of(7), ...dates };
  const draft = issue({ ...options, ...seen });
  const scts = logs.map((log) => sct(log, { tbs: parsed(draft).tbs, issuer: draft.issuer }));
  return issue({ ...options, extensions: [extension('1.3.6.1.4.1.11129.2.4.2', octets(sctList(...scts)))] });
}

/** A TLSA record as a zone file has it. */
export function tlsa(usage, selector, matchingType, made) {
  const selected = selector === 0 ? made.der : made.spki;
  const data = matchingType === 0 ? selected : hash(matchingType === 1 ? 'sha256' : 'sha512', selected);
  return `${usage} ${selector} ${matchingType} ${data.toString('hex')}`;
}

/** `{ url, requests }`. What `answer(request, response)` returns, if anything, is the body. */
export async function webServer(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url, headers, body: await buffer(request) });
    const body = await answer(requests.at(-1), response);
    if (body) response.end(body);
  });
  return { url: `http://127.0.0.1:${await listen(server)}`, requests };
}

/** Serves what is put in `files`, by path. */
export async function fileServer() {
  const files = {};
  const server = await webServer(({ url }, response) => files[url] ?? void response.writeHead(404).end());
  return { ...server, files, paths: () => server.requests.map(({ url }) => url) };
}
