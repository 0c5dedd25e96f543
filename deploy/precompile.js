// Builds what agents load as one CommonJS file each, with its bytecode: see precompiled.ts.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { tsImport } from 'tsx/esm/api';

const SOURCES = 'coordinator-free-bootstrap';
const PROGRAMS = {
  'quick-start': `${SOURCES}/commands/quick-start.ts`,
  'local-agent': `${SOURCES}/launch/local-agent.ts`,
};
/** What most runs need. Any other library is a file of its own, which is read on demand. */
const START_UP_LIBRARY = /^(csv-parse|pino|ws|yaml|zod)(\/|$)/;

const chunkOf = (library) => `library-${library.replace('@', '').replaceAll('/', '-')}.cjs`;

/** One wide character makes V8 hold all the source at two bytes each. esbuild leaves some in regexes. */
const inAscii = (source) =>
  source.replace(/[^\0-\x7f]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Puts a reference to its own file in the place of each other library, and adds it to `found`. */
function librariesOnDemand(found) {
  const namespace = 'on-demand';
  return {
    name: namespace,
    setup(bundler) {
      bundler.onResolve({ filter: /./, namespace }, ({ path }) => ({ path, external: true }));
      bundler.onResolve({ filter: /^[@a-z][^:]*$/ }, ({ path, importer, kind }) => {
        const isOurs = kind !== 'entry-point' && !/[\\/]node_modules[\\/]/.test(importer);
        if (!isOurs || START_UP_LIBRARY.test(path)) return undefined;
        found.add(path);
        return { path, namespace };
      });
      bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({
        contents: `export * from './${chunkOf(path)}'; export { default } from './${chunkOf(path)}';`,
      }));
    },
  };
}

/** ws asks for these at once, and uses them only for links with TLS. */
const tlsOnDemand = {
  name: 'tls-on-demand',
  setup(bundler) {
    bundler.onResolve({ filter: /^(https|tls)$/ }, ({ path }) => ({ path, namespace: 'tls' }));
    bundler.onLoad({ filter: /./, namespace: 'tls' }, ({ path }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, key) => require('node:${path}')[key] });`,
    }));
  },
};

/** Takes the options that all builds share, and gives the files that went in. */
export async function precompile(common) {
  const commonJs = {
    ...common,
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl' },
  };
  const libraries = new Set();
  const programs = await build({
    ...commonJs,
    entryPoints: PROGRAMS,
    outdir: 'dist/chunks',
    // Every agent holds the source in memory. Names stay, and lines short, for stack traces.
    minifyWhitespace: true,
    lineLimit: 120,
    plugins: [...common.plugins, tlsOnDemand, librariesOnDemand(libraries)],
  });

  // Node loads these itself.
  const plain = (name, contents) =>
    build({
      ...commonJs,
      stdin: { contents, resolveDir: '.' },
      outfile: `dist/chunks/${name}`,
      banner: { js: "const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
    });
  const others = await Promise.all([
    plain('local-start.cjs', `import './${SOURCES}/launch/local-start.ts';`),
    ...[...libraries].map((library) =>
      plain(
        chunkOf(library),
        `import * as library from '${library}'; module.exports = { ...library, __esModule: true };`,
      ),
    ),
  ]);

  const { compile } = await tsImport(`../${SOURCES}/precompiled.ts`, import.meta.url);
  for (const bundle of Object.keys(PROGRAMS).map((name) => resolve(`dist/chunks/${name}.cjs`))) {
    const source = inAscii(readFileSync(bundle, 'utf8'));
    const hash = createHash('sha256').update(source).digest('hex').slice(0, 16);
    // Wrapped here, so that no agent has to make a second copy of it.
    writeFileSync(bundle, `// ${hash}\n(function (module, require, bundleUrl) {${source}\n})`);
    compile(bundle, { mayWrite: true });
  }
  return [programs, ...others].flatMap(({ metafile }) => Object.keys(metafile.inputs));
}
