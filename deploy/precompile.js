// Builds what agents load as one CommonJS file each, with its bytecode: see precompiled.ts.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build } from 'esbuild';
import { tsImport } from 'tsx/esm/api';

const SOURCES = 'coordinator-free-bootstrap';
const PROGRAMS = {
  'quick-start': `${SOURCES}/commands/quick-start.ts`,
  'local-agent': `${SOURCES}/launch/local-agent.ts`,
};
/** Its tables would double a program's size, and few files need it. */
const ICONV = './iconv-lite.cjs';

/** Takes the options that all builds share, and gives the files that went in. */
export async function precompile(common) {
  const commonJs = {
    ...common,
    external: [...common.external, ICONV],
    outdir: 'dist/chunks',
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl' },
  };
  const { metafile } = await build({
    ...commonJs,
    entryPoints: PROGRAMS,
    alias: { 'iconv-lite': ICONV },
  });
  await build({
    ...commonJs,
    entryPoints: { 'local-start': `${SOURCES}/launch/local-start.ts`, 'iconv-lite': 'iconv-lite' },
    banner: { js: "const bundleUrl = require('node:url').pathToFileURL(__filename);" },
  });

  const { cacheFileOf, compile } = await tsImport(`../${SOURCES}/precompiled.ts`, import.meta.url);
  mkdirSync('dist/cache');
  for (const bundle of Object.keys(PROGRAMS).map((name) => resolve(`dist/chunks/${name}.cjs`))) {
    // V8 would leave each function until its first call. It accepts bytecode only under the flags
    // that it was saved with, so they are put back first.
    setFlagsFromString('--no-lazy');
    const script = compile(bundle);
    setFlagsFromString('--lazy');
    writeFileSync(cacheFileOf(bundle), script.createCachedData());
  }
  return Object.keys(metafile.inputs);
}
