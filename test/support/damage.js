const utf16 = (text) => Buffer.from(text, 'utf16le');
const eachLine = (text, change) => text.trimEnd().split('\n').map(change).join('\n');
const eachBlock = (text, change) => text.split(/(?=-----BEGIN)/).map(change);

/** What happens to PEM on its way to us. Each takes clean text, and none loses anything. */
export const DAMAGES = {
  'a UTF-8 byte-order mark': (text) => `\ufeff${text}`,
  'a byte-order mark before each block': (text) => eachBlock(text, (block) => `\ufeff${block}`).join(''),
  'UTF-16LE': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 with no mark': utf16,
  'UTF-16 appended to ASCII': (text) =>
    Buffer.concat(eachBlock(text, (block, index) => (index % 2 ? utf16(`\ufeff${block}`) : Buffer.from(block)))),
  'CRLF line ends': (text) => text.replaceAll('\n', '\r\n'),
  'CR line ends': (text) => text.replaceAll('\n', '\r'),
  'CR CR LF line ends': (text) => text.replaceAll('\n', '\r\r\n'),
  'Unicode line separators': (text) => text.replaceAll('\n', '\u2028'),
  'blank lines': (text) => text.replaceAll('\n', '\n\n'),
  'indentation in YAML': (text) => `tls:\n  cert: |\n${eachLine(text, (line) => `    ${line}`)}\n  port: 443\n`,
  'tabs and trailing spaces': (text) => eachLine(text, (line) => `\t${line}  `),
  'spaces that do not break': (text) => text.replaceAll(' ', '\u00a0'),
  'text around the blocks': (text) => eachBlock(text, (block) => `0 s:CN=Zürich\n---\n${block}— end\n`).join(''),
  'quoting in a mail': (text) => eachLine(text, (line) => `> > ${line}`),
  'line breaks lost': (text) => text.replaceAll('\n', ''),
  'line breaks as spaces': (text) => text.replaceAll('\n', ' '),
  'line breaks written as \\n': (text) => text.replaceAll('\n', '\\n'),
  'line breaks written as \\r\\n': (text) => text.replaceAll('\n', '\\r\\n'),
  'line breaks as <br>': (text) => text.replaceAll('\n', '<br />'),
  'wrapping at another width': (text) => text.replaceAll('\n', ' ').replace(/(.{1,40}) /g, '$1\n'),
  'blocks joined without a newline': (text) => text.replaceAll('-\n-', '--').trimEnd(),
  'a JSON string': (text) => JSON.stringify({ pem: text }).replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
  'JSON within JSON': (text) => JSON.stringify(JSON.stringify(text)),
  'string literals in a program': (text) => eachLine(text, (line) => `  "${line}\\n" +`),
  'percent-encoding': encodeURIComponent,
  'typographic dashes': (text) => text.replaceAll('-----', '——–'),
  'base64 of the whole file': (text) => Buffer.from(text).toString('base64'),
  'the end-of-file mark of DOS': (text) => `${text}\x1a`,
};
