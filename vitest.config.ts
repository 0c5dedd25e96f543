import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Files named *.system.ts need root, Docker or a browser, and have scripts of their own.
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // The default leaves a core free, which on two cores is half of them.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
