import { randomBytes } from 'node:crypto';
import zlib from 'node:zlib';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { decompressCertificate } from '../../src/handshake/compression.js';
import { MAX_MESSAGE_LENGTH } from '../../src/record/layer.js';
import { Writer } from '../../src/wire/writer.js';
import { expectRefusal, expectTalk, hex, on } from '../support/lies.js';
import { connectPair, credential } from '../support/pair.js';
import { pki } from '../support/pki.js';

const BROTLI = { certificateCompression: { send: ['brotli'], accept: ['brotli'] } };

function brotliMessage(plain, windowBits, claimed = plain.length) {
  const { BROTLI_PARAM_LGWIN, BROTLI_PARAM_QUALITY } = zlib.constants;
  const stream = zlib.brotliCompressSync(plain, {
    params: { [BROTLI_PARAM_LGWIN]: windowBits, [BROTLI_PARAM_QUALITY]: 5 },
  });
  return new Writer().u16(2).uint(3, claimed).vector(3, stream).finish();
}

afterEach(() => vi.restoreAllMocks());

describe('a certificate in Brotli', () => {
  it.each([10, 16, 17, 18, 19, 22, 24])('comes out whole from a window of %i bits', (windowBits) => {
    // The end has a copy from as far back as a message reaches, and words of the format's own dictionary.
    const start = randomBytes(1000);
    const end = Buffer.concat([start, Buffer.from(' the international government of the information technology ')]);
    const plain = Buffer.concat([start, randomBytes(MAX_MESSAGE_LENGTH - start.length - end.length), end]);
    const message = brotliMessage(plain, windowBits);
    const sent = Buffer.from(message);
    expect(decompressCertificate(message, ['brotli']).equals(plain)).toBe(true);
    expect(message.equals(sent)).toBe(true);
  });

  it('is not given the 16 MiB window that it asks for', () => {
    const decompress = vi.spyOn(zlib, 'brotliDecompressSync');
    const lie = on('CompressedCertificate', () => brotliMessage(Buffer.alloc(1 << 20), 24, 1000));
    const pair = connectPair({ client: { settings: BROTLI }, server: { settings: BROTLI, lie } });
    expectRefusal(pair, 'client', 'bad_certificate', 'BAD_DECOMPRESSION');
    expect(decompress.mock.calls.map(([stream]) => 17 + ((stream[0] >> 1) & 7))).toEqual([18]);
  });

  it('is compressed once for each form that clients ask for, though each connection brings its own staple hook', () => {
    const compress = vi.spyOn(zlib, 'brotliCompressSync');
    const own = credential(pki.ec, { sctList: hex('0003 0001 07') });
    for (let round = 0; round < 12; round++) {
      const credentials = [{ ...own, staple: () => Buffer.from('staple') }];
      const wishes = { requestOcsp: Boolean(round & 1), requestScts: Boolean(round & 2), rejectUnauthorized: false };
      const pair = connectPair({
        client: { settings: { ...BROTLI, ...wishes } },
        server: { settings: { ...BROTLI, credentials } },
      });
      expectTalk(pair);
      expect(pair.client.details.ocspResponse?.toString()).toBe(wishes.requestOcsp ? 'staple' : undefined);
    }
    expect(compress).toHaveBeenCalledTimes(4);
  });
});
