// The runner's tests that are left out. Each reason is a feature that tlsmith lacks, or a choice that the RFC allows.
export const DISABLED = [
  { reason: 'tlsmith has no P-224', tests: ['CurveTest-*-P-224-*'] },
  {
    reason: "the mark for Java 11 is BoringSSL's own, and no RFC has it",
    tests: ['Client-RejectJDK11DowngradeRandom'],
  },
  {
    reason: 'a client sends its early data whole or not at all, and never the part that fits',
    tests: ['TLS13-EarlyData-TooMuchData-Client-*'],
  },
  {
    reason: 'we split off the first byte of each write, not of each record: no plaintext is chosen within a write',
    tests: ['CBCRecordSplitting*'],
  },
  {
    reason: 'during a renegotiation the exporter keeps to the last finished handshake, on which RFC 5705 is silent',
    tests: ['ExportKeyingMaterial-Renegotiate'],
  },
  {
    reason: 'a DTLS record that is invalid or out of place is dropped (RFC 6347, section 4.1.2.7)',
    tests: [
      'AppDataBeforeHandshake-DTLS*',
      'DoubleAlert-DTLS',
      'DTLS-SendExtraFinished*',
      'FragmentAlert-DTLS',
      'LargePlaintext-DTLS',
      'SendInvalidRecordType-DTLS',
      'WrongMessageType-ClientHello-DTLS',
    ],
  },
  {
    reason: 'a client with no suitable certificate sends none, and the server decides (RFC 8446, section 4.4.2)',
    tests: ['Client-Sign-ECDSA_P224_SHA256-TLS13', 'Client-Sign-ECDSA_SHA1-TLS13', 'Client-Sign-RSA_PKCS1_*-TLS13'],
  },
  {
    reason: 'a renegotiation is declined with a warning, and the connection goes on (RFC 5246, section 7.2.2)',
    tests: ['Renegotiate-Client-Forbidden-1', 'Renegotiate-Client-NoIgnore', 'Renegotiate-Server-Forbidden'],
  },
  {
    reason: 'a client ignores a HelloRequest while it is negotiating (RFC 5246, section 7.4.1.1)',
    tests: ['StrayHelloRequest', 'StrayHelloRequest-Packed'],
  },
  {
    reason: 'a client that names no curves leaves the choice to the server (RFC 8422, section 4)',
    tests: ['NoSupportedCurves'],
  },
  {
    reason: 'a ticket resumes under any suite with the same hash (RFC 8446, section 4.6.1)',
    tests: ['Resume-Server-UnofferedCipher-TLS13'],
  },
  {
    reason: "a session's chain is verified before it is offered, and not a second time when early data is refused",
    tests: ['EarlyData-Reject0RTT-Client-ReverifyFails-*'],
  },
  { reason: 'RFC 8879 does not forbid naming an algorithm twice', tests: ['DuplicateCertCompressionExt-*'] },
  {
    reason: 'a warning in TLS 1.3 counts as an error alert, which needs no answer (RFC 8446, section 6)',
    tests: ['SendWarningAlerts-TLS13'],
  },
  {
    reason: 'we refuse it too, with the alert that RFC 8446 names (sections 4.1.3, 4.2 and 6.2)',
    tests: ['EncryptedExtensionsWithKeyShare-TLS13', 'GarbageCertificate-*', 'TLS13-HRR-InvalidCompressionMethod'],
  },
  {
    reason: 'we refuse it too, with another alert, where the RFC names none',
    tests: [
      'HelloRetryRequest-DuplicateCookie-TLS13',
      'HelloRetryRequest-DuplicateCurve-TLS13',
      'Renegotiate-Client-Once-2',
      'SkipEarlyData-SecondClientHelloEarlyData-TLS13',
      'TLS13-DuplicateTicketEarlyDataSupport',
    ],
  },
];
