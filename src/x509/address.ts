/** Only the plain spelling: a leading zero would mean octal to some. */
function isOctet(text: string): boolean {
  return text === String(Number(text) & 0xff);
}

function parseIpv4(text: string): Buffer | undefined {
  const octets = text.split('.', 5);
  return octets.length === 4 && octets.every(isOctet) ? Buffer.from(octets.map(Number)) : undefined;
}

/** RFC 4291, section 2.2 */
function parseIpv6(text: string): Buffer | undefined {
  const lastGroup = text.lastIndexOf(':') + 1;
  const embedded = parseIpv4(text.slice(lastGroup))?.toString('hex');
  const plain = embedded ? `${text.slice(0, lastGroup)}${embedded.slice(0, 4)}:${embedded.slice(4)}` : text;
  const [head = [], tail, extra] = plain.split('::').map((half) => (half ? half.split(':') : []));
  const omitted = 8 - head.length - (tail?.length ?? 0);
  if (extra || (tail ? omitted < 1 : omitted !== 0)) return undefined;
  const groups = [...head, ...Array<string>(omitted).fill('0'), ...(tail ?? [])];
  if (!groups.every((group) => /^[\da-f]{1,4}$/i.test(group))) return undefined;
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

/** The 4 or 16 bytes of an IP address; undefined for any other text. Brackets and a zone are dropped. */
export function parseAddress(text: string): Buffer | undefined {
  return text.includes(':') ? parseIpv6(text.replace(/^\[(.*)\]$/, '$1').replace(/%[\w.-]+$/, '')) : parseIpv4(text);
}
