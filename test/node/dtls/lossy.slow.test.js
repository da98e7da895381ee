import { expect, it, onTestFinished, vi } from 'vitest';
import { lossyHandshakes } from './lossy.js';

it('completes 1,000 seeded handshakes through a link that loses a fifth', { timeout: 600_000 }, async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  onTestFinished(() => vi.useRealTimers());
  const { failures, counts, seconds } = await lossyHandshakes(1000);
  const sorted = seconds.sort((left, right) => left - right);
  console.info('datagrams:', counts, 'simulated seconds:', { median: sorted[500], p99: sorted[990], max: sorted[999] });
  expect(failures).toEqual([]);
  expect(counts.lost / counts.sent).toBeCloseTo(0.2, 1);
  expect(Math.min(counts.doubled, counts.late)).toBeGreaterThan(counts.sent / 20);
});
