import fc from 'fast-check';
import { afterAll } from 'vitest';
import { cleanUp } from './clean-up.js';

// A property that names no seed of its own must not depend on the day.
fc.configureGlobal({ seed: 1 });
afterAll(cleanUp);
