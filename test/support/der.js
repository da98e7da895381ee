// A DER builder for tests. It shares nothing with the code under test, and builds wrong things as readily as right ones.

/** An element from its tag and content. Parts may be nested in arrays; absent ones are left out. */
export function tlv(tag, ...parts) {
  const body = Buffer.concat(parts.flat(Infinity).filter(Boolean));
  const size = unsigned(body.length);
  const length = body.length < 0x80 ? [body.length] : [0x80 | size.length, ...size];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}

function unsigned(value) {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex');
}

export const NULL = tlv(5);
export const TRUE = tlv(1, Buffer.of(0xff));
export const sequence = (...parts) => tlv(0x30, parts);
export const set = (...parts) => tlv(0x31, parts);
export const explicit = (number, ...parts) => tlv(0xa0 | number, parts);
export const octets = (...parts) => tlv(4, parts);
export const bits = (bytes, unused = 0) => tlv(3, Buffer.of(unused), bytes);
export const utf8 = (text) => tlv(0x0c, Buffer.from(text));

/** From a number, a bigint or big-endian bytes. */
export function integer(value) {
  const bytes = Buffer.isBuffer(value) ? value : unsigned(value);
  return tlv(2, bytes[0] & 0x80 && Buffer.of(0), bytes);
}

export function oid(dotted) {
  const [first, second, ...rest] = dotted.split('.').map(BigInt);
  const base128 = (arc, more = 0) => [...(arc > 127n ? base128(arc >> 7n, 0x80) : []), Number(arc & 127n) | more];
  return tlv(6, Buffer.from([first * 40n + second, ...rest].flatMap((arc) => base128(arc))));
}

const digitsOf = (when) => `${new Date(when).toISOString().slice(0, 19).replace(/\D/g, '')}Z`;
export const generalizedTime = (when) => tlv(0x18, Buffer.from(digitsOf(when)));

/** UTCTime or GeneralizedTime, as RFC 5280 chooses. */
export function time(when) {
  const year = new Date(when).getUTCFullYear();
  return year < 1950 || year > 2049 ? generalizedTime(when) : tlv(0x17, Buffer.from(digitsOf(when).slice(2)));
}

export function pem(label, der) {
  return `-----BEGIN ${label}-----\n${der.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;
}
