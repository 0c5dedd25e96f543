// Preloaded into every process of a run: each leaves its peak resident memory, in KiB, on exit.
const { appendFileSync } = require('node:fs');

process.on('exit', () => {
  const kind = process.send ? 'agent' : 'launcher';
  appendFileSync(process.env.PEAK_MEMORY_FILE, `${kind} ${process.resourceUsage().maxRSS}\n`);
});
