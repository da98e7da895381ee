// A user's program: node use.cjs import|require PKCS12-FILE CA-FILE. It reaches every part that is loaded on first use.
const { once } = require('node:events');
const { readFileSync } = require('node:fs');
const { exports: entries } = require('tlsmith/package.json');

const [way, pfxFile, caFile] = process.argv.slice(2);
const load = (path) => (way === 'import' ? import(`tlsmith${path}`) : require(`tlsmith${path}`));
const identity = { pfx: readFileSync(pfxFile), passphrase: 'secret' };
const trust = { servername: 'localhost', ca: readFileSync(caFile) };
const echo = (socket) => socket.on('error', () => {}).on('data', (bytes) => socket.write(bytes));

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { host: '127.0.0.1', port: server.address().port, ...trust };
}

async function echoThrough({ createServer, connect }) {
  const socket = connect(await listening(createServer(identity, echo)));
  socket.write('ping');
  const [answer] = await once(socket, 'data');
  return `${answer} ${socket.getProtocol()}`;
}

async function main() {
  const names = {};
  for (const [path, entry] of Object.entries(entries)) {
    if (entry.types) names[path] = Object.keys(await load(path.slice(1)));
  }
  const [tls, dtls, https, engine, diagnose] = await Promise.all(
    ['', '/dtls', '/https', '/engine', '/diagnose'].map(load),
  );
  const web = await listening(https.createServer(identity, (_, response) => response.writeHead(204).end()));
  const [response] = await once(https.get(web), 'response');
  const report = await diagnose.check(`127.0.0.1:${web.port}`, trust);
  return {
    names,
    tls: await echoThrough(tls),
    dtls: await echoThrough(dtls),
    https: response.statusCode,
    check: { ok: report.ok, group: report.group },
    hasOneErrorType: tls.TlsError === engine.TlsError && tls.TlsError === dtls.TlsError,
  };
}

main().then((result) => process.stdout.write(JSON.stringify(result), () => process.exit()));
