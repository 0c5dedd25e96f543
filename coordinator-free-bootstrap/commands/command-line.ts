import yargs from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import manifest from '../../package.json' with { type: 'json' };
import { commands } from './index.js';

const MAX_HELP_WIDTH = 100;

/** The whole command line, with help and suggestions. */
export async function runWithYargs(words: string[]): Promise<void> {
  const parser = yargs(words);
  const usage = commands
    .map(({ command }) => String(command))
    .find((command) => command.split(' ')[0] === words[0]);
  const help = `meshlsq ${usage ? `${words[0]} ` : ''}--help`;
  await parser
    .scriptName('meshlsq')
    .usage(`${manifest.description}.\n\nUsage: $0 <command> [options]`)
    .command(commands)
    .demandCommand(1, 'Name a command, such as `meshlsq example grid --out grid`')
    .recommendCommands()
    .strict()
    .parserConfiguration({ 'dot-notation': false, 'parse-positional-numbers': false })
    .middleware((flags) => keepLast(flags, parser), true)
    .detectLocale(false)
    .version(manifest.version)
    .alias('help', 'h')
    .wrap(Math.min(MAX_HELP_WIDTH, process.stdout.columns || MAX_HELP_WIDTH))
    .exitProcess(false)
    .fail((message, error) => {
      if (error && error.name !== 'YError') throw error;
      throw new InputError(`${reworded(message, words, usage)} See \`${help}\`.`);
    })
    .parseAsync();
}

function reworded(message: string, words: readonly string[], usage?: string): string {
  if (usage && message.startsWith('Not enough non-option arguments')) {
    const cause = words.includes('--standard-errors')
      ? '--standard-errors takes all the words after it for names of unknowns'
      : 'an argument is missing';
    return `${cause}. Write \`meshlsq ${usage}\`, and then the flags.`;
  }
  // yargs lists an unknown flag twice: as it was written, and in camel case.
  const [, list] = /^Unknown arguments: (.*)/.exec(message) ?? [];
  const written = list?.split(', ').filter((name) => words.some((word) => word.includes(name)));
  if (written?.length) return `Unknown argument${written[1] ? 's' : ''}: ${written.join(', ')}.`;
  return message.replace(/([^.?])$/, '$1.');
}

/** Of a flag that is given twice, yargs makes a list. The last should count, as is usual. */
function keepLast(flags: Record<string, unknown>, parser: object): void {
  const { array } = (parser as { getOptions(): { array: string[] } }).getOptions();
  const plain = (flag: string) => flag.replaceAll('-', '').toLowerCase();
  const lists = new Set(['_', ...array].map(plain));
  for (const [flag, value] of Object.entries(flags)) {
    if (Array.isArray(value) && !lists.has(plain(flag))) flags[flag] = value.at(-1);
  }
}
