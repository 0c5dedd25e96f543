// The libraries' code travels inside dist/, and so must their licences.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
const NOTICE_FILE = /^(licen[cs]e|copying|copyright|notice)/i;
/** These are compiled apart, with the pages. */
const PAGE_LIBRARIES = ['node_modules/uplot'];

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** The notices of the packages that these bundled files belong to. */
export function licencesOf(inputs) {
  const bundled = inputs.flatMap((input) => PACKAGE_FOLDER.exec(input) ?? []);
  const sections = [...new Set([...PAGE_LIBRARIES, ...bundled])].map(noticeOf);
  return [...new Set(sections)].sort().join(`\n${'-'.repeat(80)}\n\n`);
}

function noticeOf(folder) {
  const { name, version, license } = manifestIn(folder);
  const texts = readdirSync(folder)
    .filter((file) => NOTICE_FILE.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return `${[`${name} ${version} (${license})`, ...texts].join('\n\n')}\n`;
}
