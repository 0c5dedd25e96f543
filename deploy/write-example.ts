import { rmSync } from 'node:fs';
import { writeFileAtomically } from '../agent/store/write-atomically.js';
import { EXAMPLE, exampleEntries } from './example.js';

rmSync(EXAMPLE, { recursive: true, force: true });
for (const { path, text = '' } of exampleEntries()) await writeFileAtomically(path, text);
