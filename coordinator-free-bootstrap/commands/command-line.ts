import yargs from 'yargs';
import { InputError } from '../../agent/errors.js';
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
      // A flag that takes a list, such as --standard-errors, swallows a file that follows it.
      const cause =
        usage && message.startsWith('Not enough non-option arguments')
          ? `an argument is missing. Write \`meshlsq ${usage}\`, and then the flags.`
          : message.replace(/([^.?])$/, '$1.');
      throw new InputError(`${cause} See \`${help}\`.`);
    })
    .parseAsync();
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
