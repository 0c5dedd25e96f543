import type { Options } from 'yargs';
import { InputError } from '../../agent/errors.js';
import { settingsSchema } from '../../agent/topology/schema.js';
import { conform } from '../../agent/topology/schema-parts.js';
import { DEFAULT_SETTINGS, type SolverSettings } from '../../agent/topology/settings.js';

type Setting = keyof SolverSettings;

/** The solver flags as a command's handler gets them. */
export type SolverFlags = { readonly [Key in Setting]?: unknown };

const DESCRIPTIONS: Record<Setting, string> = {
  method: 'accelerated, or admm for Algorithm 1 of the paper',
  rho: 'The penalty of admm',
  proximal: 'The proximal weight of admm',
  metric: 'The link metric of accelerated: full or diagonal',
  tolerance: "The factor by which the method's residual must fall",
  maxRounds: 'Stop after this many rounds',
  ridge: 'Add this times |z|² to the cost, leaving the intercept out',
  standardErrors: 'Estimate standard errors, for all unknowns or for those named',
};
const SETTINGS = Object.keys(DESCRIPTIONS) as Setting[];

function flagOf(setting: string): string {
  return setting.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** A flag for each solver setting. All are text, since the settings' own schema converts them. */
export const solverFlags: Record<string, Options> = Object.fromEntries(
  SETTINGS.map((setting) => [
    flagOf(setting),
    {
      type: 'string',
      group: 'Solver settings (these override the topology):',
      describe: DESCRIPTIONS[setting],
      ...(setting === 'standardErrors'
        ? { array: true }
        : { requiresArg: true, defaultDescription: String(DEFAULT_SETTINGS[setting]) }),
    },
  ]),
);

/** The settings that were given as flags, checked, for `resolveSettings`. */
export function overridesOf(flags: SolverFlags): Partial<SolverSettings> {
  const given = Object.fromEntries(SETTINGS.map((setting) => [setting, flags[setting]]));
  if (Array.isArray(given.standardErrors)) {
    const names = given.standardErrors.filter((name) => name !== '').map(String);
    const isSwitch = names.every((name) => name === 'true' || name === 'false');
    given.standardErrors = isSwitch ? (names.at(-1) ?? true) : names;
  }
  return conform(settingsSchema, given, ([setting], message) => {
    throw new InputError(`--${flagOf(String(setting))} ${message}`);
  });
}

/** The words that give these overrides to another `meshlsq` command, such as a container's. */
export function argumentsOf(overrides: Partial<SolverSettings>): string[] {
  return SETTINGS.flatMap((setting) =>
    [overrides[setting] ?? []].flat().map((value) => `--${flagOf(setting)}=${value}`),
  );
}
