import { defineConfig } from 'vitest/config';

export const common = {
  setupFiles: ['test/support/setup.ts'],
  // The default leaves a core free, which on two cores is half of them.
  maxWorkers: '100%',
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

/** Reading certificates nearly triples the start of each Node process, and these tests need none. */
const offline = { ...common, env: { NODE_EXTRA_CA_CERTS: '' } };

/**
 * These files replace modules, globals or timers, and so get a process each. All the others share
 * their workers, which load and compile the source once, and must leave them as they found them.
 */
const ISOLATED = [
  'test/agent/data/workbook/dates.test.ts',
  'test/agent/network/{handshake,links,proxy}.test.ts',
  'test/agent/run/run-agent.test.ts',
  'test/agent/store/windows.test.ts',
  'test/coordinator-free-bootstrap/launch/local.test.ts',
  'test/coordinator-free-bootstrap/terminal/live-line.test.ts',
];

/**
 * These start many processes, wait out real time-outs, or simulate many whole runs. They are left
 * to `npm run test:long`, so that `npm test` stays under five minutes on two busy cores.
 */
const LONG = [
  'test/agent/models/equations/networks.test.ts',
  'test/agent/network/slow-links.test.ts',
  'test/coordinator-free-bootstrap/commands/{deploy*,init}.test.ts',
  'test/coordinator-free-bootstrap/problems/split/split.test.ts',
  'test/coordinator-free-bootstrap/results/central/verify.test.ts',
  'test/integration/{absences,endings,faults,follow,kernels,one-folder,open-topology}.test.ts',
  'test/integration/{equations,guides,privacy,robots,statistics,study,trace,walk-through}.test.ts',
  'test/simulator/stories.test.ts',
];

// Files named *.system.ts need root, Docker or a browser, and have scripts of their own.
const sharing = { include: ['test/**/*.test.ts'], exclude: [...ISOLATED, ...LONG], isolate: false };

export default defineConfig({
  test: {
    maxWorkers: common.maxWorkers,
    projects: [
      { test: { ...offline, name: 'isolated', include: ISOLATED } },
      { test: { ...offline, name: 'sharing', ...sharing } },
      { test: { ...offline, name: 'long', include: LONG } },
    ],
  },
});
