// Runs the manual's commands as they are written there.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { CLI } from './cli.js';

/** The fenced blocks of a page, or of one section. A block of output has no language. */
export function blocksOf(page: string, heading?: string) {
  const text = readFileSync(new URL(`../../${page}`, import.meta.url), 'utf8').replaceAll('\r', '');
  const section = heading ? text.split(`\n## ${heading}\n`)[1].split('\n## ')[0] : text;
  return Array.from(section.matchAll(/^```(\w*)\n(.*?)\n```/gms), ([, language, code]) => ({
    language,
    code,
  }));
}

/** An ellipsis stands for any part of a line. */
const patternOf = (line: string): RegExp =>
  new RegExp(`^${line.replace(/[$()*+.?[\]^{|}\\]/g, '\\$&').replaceAll('…', '.*')}$`, 'm');

/** In one POSIX shell, where each command must succeed. Holds them to the output that is shown. */
export async function followBlocks(blocks: ReturnType<typeof blocksOf>, cwd: string) {
  const codeOf = (wanted: string) =>
    blocks.flatMap(({ language, code }) => (language === wanted ? code.split('\n') : []));
  const commands = codeOf('sh').filter((line) => !line.startsWith('npm '));
  expect(commands.join()).toContain('meshlsq');
  const script = ['meshlsq() { "$NODE" "$CLI" "$@"; }', ...commands].join('\n');
  const env = { ...process.env, NODE: process.execPath, CLI };
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd, env });
  for (const line of codeOf('')) expect(stdout).toMatch(patternOf(line));
  return stdout;
}
