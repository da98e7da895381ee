import { expect, test, vi } from 'vitest';
import { createStapler } from '../../../src/node/revocation/stapler.js';
import { ocspResponse, TRY_LATER, webServer } from '../../support/evidence.js';
import { pki } from '../../support/pki.js';
import { crypto, parsed } from '../../support/verdicts.js';

const HOUR = 3_600_000;
const PATIENCE = { timeout: 20_000 };

/** A stapler on a clock that the test moves, and a responder that gives `answer`. */
async function scene() {
  const state = { now: Date.now(), errors: [] };
  const { url, requests } = await webServer(() => state.answer);
  const staple = createStapler({
    url,
    crypto,
    certificate: parsed(pki.ec),
    issuer: parsed(pki.inter),
    now: () => state.now,
    onError(error) {
      state.errors.push(error.message);
      throw error;
    },
  });
  const renew = (more) => {
    state.answer = ocspResponse({ thisUpdate: state.now, nextUpdate: state.now + 4 * HOUR, ...more });
    return state.answer;
  };
  return Object.assign(state, { staple, renew, requests });
}

test('handshakes share one fetch, and later ones do not wait', async () => {
  const { staple, renew, requests } = await scene();
  const response = renew();
  expect(await Promise.all([staple(), staple()])).toEqual([response, response]);
  expect(staple()).toEqual(response);
  expect(requests).toMatchObject([{ method: 'POST', headers: { 'content-type': 'application/ocsp-request' } }]);
});

test('halfway through its life a response is replaced, while it is still stapled', async () => {
  const state = await scene();
  const first = state.renew();
  await state.staple();
  state.now += 2.1 * HOUR;
  const second = state.renew({ status: 'revoked' });
  expect(state.staple()).toEqual(first);
  await vi.waitFor(() => expect(state.staple()).toEqual(second), PATIENCE);
  expect(state.requests).toHaveLength(2);
});

test('a response outlasts a failing responder, but not its own end', async () => {
  const state = await scene();
  const first = state.renew();
  await state.staple();
  Object.assign(state, { now: state.now + 3 * HOUR, answer: TRY_LATER }).staple();
  await vi.waitFor(() => expect(state.errors).toEqual([expect.stringMatching(/trylater/)]), PATIENCE);
  expect(state.staple()).toEqual(first);
  state.now += 2 * HOUR;
  expect(await state.staple()).toBeUndefined();
});

test('a failing responder is asked less and less often, until it recovers', async () => {
  const state = await scene();
  state.answer = TRY_LATER;
  for (let second = 0; second < 15; second++, state.now += 1000) await state.staple();
  expect(state.requests).toHaveLength(4);
  const response = state.renew();
  expect(await state.staple()).toEqual(response);
});

test.each([
  ['for another certificate', () => ({ leaf: pki.other }), /another certificate/],
  ['by a stranger', () => ({ signer: pki.self }), /not soundly certified/],
  ['of "unknown"', () => ({ status: 'unknown' }), /unknown to it/],
  ['that has just expired', (now) => ({ thisUpdate: now - HOUR, nextUpdate: now - 2000 }), /has expired/],
])('an answer %s is not stapled', async (_, make, reason) => {
  const { staple, renew, errors, now } = await scene();
  renew(make(now));
  expect(await staple()).toBeUndefined();
  expect(errors).toEqual([expect.stringMatching(reason)]);
});
