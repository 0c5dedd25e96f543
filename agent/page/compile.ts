import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export interface PageAssets {
  readonly script: string;
  readonly style: string;
}

/**
 * Bundles the `main.ts` and `style.css` of a folder of browser code. Call it only from a file named
 * `page-assets.ts`: the build replaces those with what they export, so the product needs no esbuild.
 */
export async function compilePage(folder: URL): Promise<PageAssets> {
  const licence = readFileSync(createRequire(import.meta.url).resolve('uplot/LICENSE'), 'utf8');
  const bundle = async (file: string): Promise<string> => {
    const { outputFiles } = await build({
      entryPoints: [fileURLToPath(new URL(file, folder))],
      bundle: true,
      minify: true,
      write: false,
      target: 'es2022',
      // A browser hashes the script with plain line feeds.
      banner: { js: `/* Includes uPlot.\n${licence.replaceAll('\r', '')}*/` },
    });
    return outputFiles[0].text;
  };
  const [script, style] = await Promise.all([bundle('main.ts'), bundle('style.css')]);
  return { script, style };
}
