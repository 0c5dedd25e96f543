// Parsing and compiling is a large part of a short run, and `run` pays for it once for each agent.
// So the build keeps V8's bytecode for the bundles that agents load. Without it they still work.

// An import would make Node load all that these modules can export.
const { readFileSync, statSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { basename, join } = process.getBuiltinModule('node:path');
const { fileURLToPath } = process.getBuiltinModule('node:url');
const { Script } = process.getBuiltinModule('node:vm');

/** Bytecode suits one build of Node alone. V8 checks its version, but cannot tell builds apart. */
export function cacheFileOf(bundle: string): string {
  const build = [process.version, process.arch, statSync(process.execPath).size].join('-');
  return join(bundle, '../../cache', `${basename(bundle)}-${build}`);
}

export function compile(bundle: string, cachedData?: Buffer): InstanceType<typeof Script> {
  const source = `(function (module, require, bundleUrl) {${readFileSync(bundle, 'utf8')}\n})`;
  return new Script(source, { filename: bundle, cachedData });
}

/** Runs a CommonJS bundle, and gives its exports. */
export function loadPrecompiled<Exports>(url: URL): Exports {
  const bundle = fileURLToPath(url);
  const module = { exports: {} };
  compile(bundle, cacheOf(bundle)).runInThisContext()(module, createRequire(url), url.href);
  return module.exports as Exports;
}

function cacheOf(bundle: string): Buffer | undefined {
  try {
    return readFileSync(cacheFileOf(bundle));
  } catch {
    return undefined;
  }
}
