import { defineConfig } from 'vitest/config';

const SLOW = 'test/**/*.slow.test.js';

export default defineConfig({
  test: {
    globalSetup: ['test/support/build.js', 'test/support/run-folder.js'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    isolate: false,
    maxWorkers: 3,
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.js'], exclude: [SLOW] } },
      { extends: true, test: { name: 'slow', include: [SLOW] } },
    ],
  },
});
