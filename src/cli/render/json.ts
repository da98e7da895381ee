import { isUtf8 } from 'node:buffer';
import { printable } from '../../wire/bytes.js';
import { messageOf, TlsError } from '../../wire/error.js';
import type { TlsEvent } from '../../wire/events.js';
import { extensionName } from '../../wire/registry.js';
import { Certificate } from '../../x509/certificate.js';
import { formatName } from '../../x509/name-format.js';
import { type Facts, protocolOf, verifyResult } from './facts.js';
import { ifWellFormed } from './text.js';

/** That of docs/schema/events.json. */
const SCHEMA_VERSION = 1;

function describeCertificate({ subject, issuer, notBefore, notAfter, der }: Certificate): object {
  return {
    subject: formatName(subject),
    issuer: formatName(issuer),
    notBefore: new Date(notBefore).toISOString(),
    notAfter: new Date(notAfter).toISOString(),
    der: der.toString('base64'),
  };
}

/** Undefined for a secret. A NewSessionTicket keeps its bytes to itself, since they help to resume the session. */
function describeEvent(event: TlsEvent): object | undefined {
  switch (event.type) {
    case 'secret':
      return undefined;
    case 'record':
      return { ...event, header: event.header.toString('hex') };
    case 'message': {
      const bytes = event.name === 'NewSessionTicket' ? undefined : event.bytes.toString('hex');
      return { ...event, length: event.bytes.length, bytes };
    }
    case 'extension':
      return { ...event, name: event.name ?? extensionName(event.id), data: event.data.toString('hex') };
    case 'verification': {
      const { type, depth, certificate, problem } = event;
      const subject = certificate && ifWellFormed(() => formatName(Certificate.parse(certificate).subject));
      return {
        type,
        depth,
        subject,
        problem: problem && { number: problem.number, code: problem.code, message: problem.message },
      };
    }
    default:
      return event;
  }
}

/** JSON leaves C1 controls and direction overrides as they are, and a terminal would act on them. */
function inertJson(value: object): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) =>
    printable(unit) === unit ? unit : `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** What `-json` prints for one connection. */
export class JsonLines {
  readonly #connection: number;

  constructor(connection: number) {
    this.#connection = connection;
  }

  event(event: TlsEvent): void {
    const fields = describeEvent(event);
    if (fields) this.#print(fields);
  }

  established(facts: Facts): void {
    const { details } = facts;
    this.#print({
      type: 'handshake',
      protocol: protocolOf(facts),
      cipherSuite: details.suite?.name,
      group: details.group?.name,
      peerSignatureScheme: details.peerScheme?.name,
      servername: details.servername,
      alpn: details.alpn,
      resumed: details.resumed,
      earlyData: details.earlyData,
      verified: details.peerChain.length > 0 && verifyResult(facts) === 0,
      peerCertificates: details.peerChain.map(describeCertificate),
    });
  }

  failed(error: unknown): void {
    const { category, code, alert } = error instanceof TlsError ? error : new TlsError('internal', 'ERR_INTERNAL', '');
    this.#print({ type: 'error', category, code, alert, message: messageOf(error) });
  }

  data(bytes: Buffer): boolean {
    const text = isUtf8(bytes) ? bytes.toString() : undefined;
    return this.#print({ type: 'data', base64: bytes.toString('base64'), text });
  }

  #print(fields: object): boolean {
    const common = { schemaVersion: SCHEMA_VERSION, time: new Date().toISOString(), connection: this.#connection };
    return process.stdout.write(`${inertJson({ ...common, ...fields })}\n`);
  }
}
