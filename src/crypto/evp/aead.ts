import { allocateRecord, detach } from '../../wire/bytes.js';
import { disposed, providerFailure } from '../errors.js';
import type { Aead } from '../primitives.js';
import { type CipherContext, type Lease, NONCE_LENGTH, TAG_LENGTH } from './contexts.js';
import { checkBytes } from './memory.js';

const GET_TAG = 0x10;
const SET_TAG = 0x11;
/** Far above any record, and far below what a C `int` holds. */
const MAX_LENGTH = 2 ** 24;

/** With no `output`, the input is additional data. */
function update(context: CipherContext, address: bigint, output: Buffer | null, input: Buffer, length: number): void {
  if (length > 0) context.expect(context.library.update(address, output, context.written.address, input, length));
}

export class EvpAead implements Aead {
  readonly #key: Buffer;
  #lease: Lease | undefined;

  constructor(context: CipherContext, key: Buffer, tagLength: number) {
    checkBytes('key of a record cipher', key, context.keyLength, context.keyLength);
    if (tagLength !== TAG_LENGTH) throw providerFailure(`evp has no tags of ${tagLength} bytes`);
    this.#key = detach(key);
    this.#lease = context.lease();
  }

  seal(nonce: Buffer, additional: Buffer, plaintext: Buffer, output: Buffer, offset: number): void {
    const context = this.#context(nonce, additional, plaintext);
    const { library, tag, written } = context;
    const { length } = plaintext;
    if (!Number.isInteger(offset) || offset < 0) throw providerFailure('the offset of a record is not an index');
    checkBytes('output of a record cipher', output, offset + length + TAG_LENGTH, Infinity);

    const address = context.begin(this.#key, nonce, 1);
    update(context, address, null, additional, additional.length);
    update(context, address, output.subarray(offset), plaintext, length);
    context.expect(library.final(address, tag.address, written.address));
    context.expect(library.control(address, GET_TAG, TAG_LENGTH, tag.address));
    output.set(tag.bytes, offset + length);
  }

  open(nonce: Buffer, additional: Buffer, sealed: Buffer): Buffer | undefined {
    const context = this.#context(nonce, additional, sealed);
    const { library, tag, written } = context;
    const length = sealed.length - TAG_LENGTH;
    if (length < 0) return undefined;
    for (let index = 0; index < TAG_LENGTH; index++) tag.bytes[index] = sealed[length + index] ?? 0;
    const plaintext = allocateRecord(length);

    const address = context.begin(this.#key, nonce, 0);
    context.expect(library.control(address, SET_TAG, TAG_LENGTH, tag.address));
    update(context, address, null, additional, additional.length);
    update(context, address, plaintext, sealed, length);
    if (library.final(address, tag.address, written.address) === 1) return plaintext;
    plaintext.fill(0);
    library.clearErrors();
    return undefined;
  }

  dispose(): void {
    this.#lease?.context.forget(this.#key);
    this.#lease = undefined;
    this.#key.fill(0);
  }

  #context(nonce: Buffer, additional: Buffer, input: Buffer): CipherContext {
    if (!this.#lease) throw disposed();
    checkBytes('nonce of a record cipher', nonce, NONCE_LENGTH, NONCE_LENGTH);
    checkBytes('additional data of a record cipher', additional, 0, MAX_LENGTH);
    checkBytes('input of a record cipher', input, 0, MAX_LENGTH);
    return this.#lease.context;
  }
}
