import { defineConfig } from 'vitest/config';
import { common } from '../vitest.config.js';

/** The tests that need root, Docker or a browser. Each npm script names its own folder of them. */
export default defineConfig({
  test: { ...common, include: ['test/**/*.system.ts'], fileParallelism: false },
});
