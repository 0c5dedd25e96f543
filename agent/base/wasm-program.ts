const PAGE_BYTES = 1 << 16;
/** Addresses then pass between JavaScript and WebAssembly as positive 32-bit integers. */
const MAX_BYTES = 2 ** 31;

/** A WebAssembly module that is compiled at first need. Each instance has a memory of its own. */
export class WasmProgram<Exports> {
  private module?: WebAssembly.Module;
  private hasFailed = false;

  constructor(private readonly base64: string) {}

  /**
   * Undefined where WebAssembly is switched off, lacks SIMD, or cannot reserve the memory. That
   * never grows: growing detaches a buffer, and V8 then checks every typed array in the process at
   * every access.
   */
  start(bytes: number): { exports: Exports; buffer: ArrayBuffer } | undefined {
    if (this.hasFailed || bytes > MAX_BYTES) return undefined;
    try {
      this.module ??= new WebAssembly.Module(Buffer.from(this.base64, 'base64'));
      const pages = Math.ceil(bytes / PAGE_BYTES);
      const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
      const { exports } = new WebAssembly.Instance(this.module, { env: { memory } });
      return { exports: exports as Exports, buffer: memory.buffer };
    } catch {
      // V8 collects all garbage, several times over, before each refusal.
      this.hasFailed = true;
      return undefined;
    }
  }
}
