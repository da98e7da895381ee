import { expect, it } from 'vitest';
import { failureOf, loadsWith } from './loads.js';

it.each(loadsWith('usual'))('%s: ten times the usual is below every limit', async (_, { usual, prepare }) => {
  expect(await failureOf(prepare(10 * usual))).toBeUndefined();
});
