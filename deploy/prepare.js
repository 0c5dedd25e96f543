// npm's `prepare`: builds dist/, also where npm has left out the tools to build it with, as it
// does under NODE_ENV=production and in a global installation. So it imports only Node's modules.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, rmSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { env } = process;
const here = process.cwd();
const isNpmsClone = /[\\/]tmp[\\/]git-clone[^\\/]+$/.test(here);

const run = (command) => execSync(command, { stdio: 'inherit' });

function build() {
  const hasTools = existsSync('node_modules/esbuild');
  // Each flag overrides a setting that may be inherited from the npm that runs this script.
  const local = '--prefix=. --global=false --location=project --dry-run=false';
  if (!hasTools) run(`npm ci --include=dev --ignore-scripts --no-audit --no-fund ${local}`);
  run('npm run build');
  if (!hasTools) rmSync('node_modules', { recursive: true });
}

/**
 * `npm install --global GIT_URL` runs `npm install` in a temporary clone. That inherits --global,
 * and leaves a link to the clone, through which npm would unpack the package and then delete it.
 */
function undoLinkToClone() {
  const lib = process.platform === 'win32' ? '' : 'lib';
  const link = join(env.npm_config_global_prefix ?? '', lib, 'node_modules', env.npm_package_name);
  if (!existsSync(link) || !lstatSync(link).isSymbolicLink() || realpathSync(link) !== here) return;
  unlinkSync(link);
  mkdirSync(link);
}

if (!isNpmsClone) build();
// In its clone, npm runs this script twice: as it installs there, and as it packs.
else if (realpathSync(env.INIT_CWD) !== here) {
  build();
  undoLinkToClone();
}
