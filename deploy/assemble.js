// Compiles the AssemblyScript kernels into dist/compiled.js, which the source imports as #compiled.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';

const SOURCES = {
  householder: 'agent/algebra/kernels/assembly/householder.ts',
  decimals: 'agent/data/table/assembly/decimals.ts',
};
const OUTPUT = 'dist/compiled.js';
/** The kernels allocate nothing, and leave all of their memory to the caller. */
const FLAGS = '-O3 --enable simd --runtime stub --importMemory --noExportMemory --use abort=';

async function compile(source) {
  const { main } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await main([source, '--outFile', 'out.wasm', ...FLAGS.split(' ')], {
    writeFile(_, contents) {
      binary = contents;
    },
  });
  if (error) throw new Error(`${source} does not compile.\n${stderr}`);
  return Buffer.from(binary).toString('base64');
}

/** The compiler takes seconds, so it runs only if what goes in has changed. */
export async function assemble() {
  const inputs = ['deploy/assemble.js', 'node_modules/assemblyscript/package.json'];
  const hash = createHash('sha256');
  for (const file of [...inputs, ...Object.values(SOURCES)]) hash.update(readFileSync(file));
  const lines = [`// ${hash.digest('hex')}`];
  if (existsSync(OUTPUT) && readFileSync(OUTPUT, 'utf8').startsWith(lines[0])) return;
  for (const [name, source] of Object.entries(SOURCES)) {
    lines.push(`export const ${name} = '${await compile(source)}';`);
  }
  mkdirSync('dist', { recursive: true });
  writeFileSync(OUTPUT, `${lines.join('\n')}\n`);
}
