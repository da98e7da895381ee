export const CONTENT = {
  change_cipher_spec: 20,
  alert: 21,
  handshake: 22,
  application_data: 23,
  heartbeat: 24,
} as const;

export const MESSAGE = {
  HelloRequest: 0,
  ClientHello: 1,
  ServerHello: 2,
  HelloVerifyRequest: 3,
  NewSessionTicket: 4,
  EndOfEarlyData: 5,
  EncryptedExtensions: 8,
  Certificate: 11,
  ServerKeyExchange: 12,
  CertificateRequest: 13,
  ServerHelloDone: 14,
  CertificateVerify: 15,
  ClientKeyExchange: 16,
  Finished: 20,
  CertificateStatus: 22,
  KeyUpdate: 24,
  CompressedCertificate: 25,
  NextProtocol: 67,
  MessageHash: 254,
  /** Not a handshake message, but it takes its turn among them, so it gets a number that no real one can have. */
  ChangeCipherSpec: 0x101,
} as const;

export type MessageName = keyof typeof MESSAGE;

export const MAX_PLAINTEXT = 16384;

export function messageName(type: number): string {
  return (Object.keys(MESSAGE) as MessageName[]).find((name) => MESSAGE[name] === type) ?? `message ${type}`;
}

/** RFC 8701 */
export function isGrease(value: number): boolean {
  return (value & 0x0f0f) === 0x0a0a && value >> 8 === (value & 0xff);
}
