import type { FileHandle } from 'node:fs/promises';
import { extname } from 'node:path';
import { printable } from '../../wire/bytes.js';
import type { Write } from '../render/text.js';
import { type Folder, fileNameOf, type Refusal } from './folder.js';
import type { Reply } from './reply.js';
import { escapeTarget } from './request.js';

const CHUNK_BYTES = 65536;

/** OpenSSL knows only the first three. Anything else is plain text, as there. */
const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.htm': 'text/html',
  '.php': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.gif': 'image/gif',
  '.ico': 'image/x-icon',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.webp': 'image/webp',
  '.pdf': 'application/pdf',
  '.wasm': 'application/wasm',
};

const REFUSALS: Readonly<Record<Refusal, (name: string) => string>> = {
  climbs: (name) => `'${name}' contains '..' or ':'`,
  absolute: (name) => `'${name}' is an invalid path`,
  directory: (name) => `'${name}' is a directory`,
  unavailable: (name) => `Error opening '${name}' mode='r'`,
};

async function stream(file: FileHandle, reply: Reply): Promise<void> {
  for (;;) {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, null);
    if (bytesRead === 0 || !(await reply.body(buffer.subarray(0, bytesRead)))) return;
  }
}

/** `-WWW`, or with `whole`, `-HTTP`. A refusal has the status 200, as OpenSSL's has. */
export async function sendFile(
  folder: Folder,
  target: string,
  whole: boolean,
  reply: Reply,
  log: Write,
): Promise<void> {
  const name = fileNameOf(target) || 'index.html';
  const file = await folder.open(name);
  if (typeof file === 'string') return reply.text('200 ok', REFUSALS[file](escapeTarget(target.slice(1))));
  try {
    log(`FILE:${printable(name)}\n`);
    if (!whole) await reply.head('200 ok', CONTENT_TYPES[extname(name).toLowerCase()] ?? 'text/plain');
    await stream(file, reply);
  } finally {
    await file.close();
  }
}
