// Fetches a page, trusting the system's anchors or those of a file.
//   node https-client.js https://127.0.0.1:8443/ [ca.pem]
import { readFileSync } from 'node:fs';
import https from 'tlsmith/https';

const [url, caFile] = process.argv.slice(2);

function fail(error) {
  // A refused certificate comes with every problem of its chain.
  for (const { code, message } of error.problems ?? [error]) console.error(`${code}: ${message}`);
  process.exitCode = 1;
}

https
  .get(url, { ca: caFile && readFileSync(caFile) }, (response) => response.on('error', fail).pipe(process.stdout))
  .on('error', fail);
