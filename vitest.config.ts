import { defineConfig } from 'vitest/config';

export const common = {
  setupFiles: ['test/support/setup.ts'],
  // The default leaves a core free, which on two cores is half of them.
  maxWorkers: '100%',
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

/**
 * These files share their workers, and so load and compile the source once. Each must leave modules,
 * globals and timers as it found them.
 */
const SHARING = [
  'test/agent/{admission,fit,formula,result,script,topology}/**/*.test.ts',
  'test/agent/data/*.test.ts',
  'test/coordinator-free-bootstrap/{check,problems,results}/**/*.test.ts',
];

export default defineConfig({
  test: {
    maxWorkers: common.maxWorkers,
    projects: [
      // Files named *.system.ts need root, Docker or a browser, and have scripts of their own.
      { test: { ...common, name: 'isolated', include: ['test/**/*.test.ts'], exclude: SHARING } },
      { test: { ...common, name: 'sharing', include: SHARING, isolate: false } },
    ],
  },
});
