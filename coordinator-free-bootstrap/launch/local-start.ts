// What the launcher starts for each agent: it only loads local-agent.ts, with its bytecode.
import { loadPrecompiled } from '../precompiled.js';

loadPrecompiled(new URL('./local-agent.cjs', import.meta.url));
