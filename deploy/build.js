// Bundles the command and the library into dist/, with their libraries inside. An agent then
// starts by reading a few files, not hundreds, and an image needs nothing but Node and dist/.
// That is why package.json lists every library under devDependencies.
import { rmSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { tsImport } from 'tsx/esm/api';
import { assemble } from './assemble.js';
import { licencesOf } from './licences.js';
import { precompile } from './precompile.js';

// A page-assets.ts compiles a page's browser code. It runs now, and only its exports are bundled.
const pageAssets = {
  name: 'page-assets',
  setup(bundler) {
    bundler.onLoad({ filter: /page-assets\.ts$/ }, async ({ path }) => {
      const exported = await tsImport(pathToFileURL(path).href, import.meta.url);
      return { contents: JSON.stringify(exported), loader: 'json' };
    });
  },
};

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: ['bufferutil', 'utf-8-validate'],
  plugins: [pageAssets],
  metafile: true,
  logLevel: 'warning',
};

await assemble();
for (const folder of ['dist/cache', 'dist/chunks'])
  rmSync(folder, { recursive: true, force: true });
const { metafile } = await build({
  ...common,
  entryPoints: {
    cli: 'coordinator-free-bootstrap/cli.ts',
    index: 'coordinator-free-bootstrap/index.ts',
    'example-check': 'deploy/example-check.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  splitting: true,
  format: 'esm',
  // Bundled CommonJS libraries still ask for Node's own modules with require().
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
});
const inputs = [...Object.keys(metafile.inputs), ...(await precompile(common))];
writeFileSync('dist/third-party-licences.txt', licencesOf(inputs));
