// Parsing and compiling is a large part of a short run, and `run` pays for it once for each agent.
// So V8's bytecode is kept for the bundles that agents load. It suits one build of Node alone, so
// no package ships it: the build writes it, or else the first run. Without it they still work.

// An import would make Node load all that these modules can export.
const fs = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { basename, dirname, isAbsolute, join } = process.getBuiltinModule('node:path');
const { fileURLToPath } = process.getBuiltinModule('node:url');
const { Script } = process.getBuiltinModule('node:vm');
const { crc32 } = process.getBuiltinModule('node:zlib');

/** V8 runs damaged bytecode unchecked, and crashes. So a file ends with a checksum of the rest. */
const CHECKSUM_BYTES = 4;

/** Runs a CommonJS bundle, which the build has wrapped in a function, and gives its exports. */
export function loadPrecompiled<Exports>(url: URL): Exports {
  const module = { exports: {} };
  // V8 accepts bytecode only under the flags that it was saved with.
  const mayWrite = process.execArgv.length === 0 && !process.env.NODE_OPTIONS;
  const script = compile(fileURLToPath(url), { mayWrite });
  script.runInThisContext()(module, createRequire(url), url.href);
  return module.exports as Exports;
}

export function compile(bundle: string, { mayWrite = false } = {}): InstanceType<typeof Script> {
  // The build writes ASCII, and Latin-1 needs no decoding.
  const source = fs.readFileSync(bundle, 'latin1');
  const files = cacheFilesOf(bundle, source);
  for (const file of files) {
    const cachedData = intactBytecode(readTrusted(file, bundle));
    if (cachedData) return new Script(source, { filename: bundle, cachedData });
  }
  const file = mayWrite && files.find((one) => makeWritable(dirname(one)));
  if (!file) return new Script(source, { filename: bundle });

  // V8 would leave each function until its first call.
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename: bundle });
  setFlagsFromString('--lazy');
  const bytecode = script.createCachedData();
  save(file, Buffer.concat([bytecode, checksumOf(bytecode)]));
  return script;
}

/** In the installation, or else, since that may be root's, in the user's own cache. */
function cacheFilesOf(bundle: string, text: string): string[] {
  // V8 cannot tell two builds of Node apart, or two sources of one length.
  const [hash] = /\w+/.exec(text) ?? []; // The bundle's first line.
  const node = [process.version, process.arch, fs.statSync(process.execPath).size];
  const name = [basename(bundle), hash, ...node].join('-');
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME = '' } = process.env;
  const usersCache = XDG_CACHE_HOME || LOCALAPPDATA || join(HOME, '.cache');
  const files = [join(bundle, '../../cache', name), join(usersCache, 'meshlsq', name)];
  return files.filter(isAbsolute);
}

/** Bytecode is run, so it must be this user's or come from the owner of the program. */
function readTrusted(file: string, bundle: string): Buffer | undefined {
  try {
    const { uid } = fs.statSync(file);
    const isTrusted = uid === process.getuid?.() || uid === fs.statSync(bundle).uid;
    return isTrusted ? fs.readFileSync(file) : undefined;
  } catch {
    return undefined;
  }
}

function checksumOf(bytecode: Buffer): Buffer {
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  // From a seed of 0, a file of four zeros would pass.
  checksum.writeUInt32LE(crc32(bytecode, 1));
  return checksum;
}

function intactBytecode(file: Buffer | undefined): Buffer | undefined {
  if (!file) return undefined;
  const bytecode = file.subarray(0, -CHECKSUM_BYTES);
  return checksumOf(bytecode).equals(file.subarray(-CHECKSUM_BYTES)) ? bytecode : undefined;
}

function makeWritable(folder: string): boolean {
  try {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Whole or not at all, since the agents of a first run all write it at once. */
function save(file: string, bytes: Buffer): void {
  const partial = `${file}.${process.pid}`;
  try {
    fs.writeFileSync(partial, bytes, { flush: true });
    fs.renameSync(partial, file);
  } catch {
    fs.rm(partial, () => {});
  }
}
