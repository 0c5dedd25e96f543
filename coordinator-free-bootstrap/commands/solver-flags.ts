import type { Options } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { settingsSchema } from '../../agent/topology/schema.js';
import { conform } from '../../agent/topology/schema-parts.js';
import {
  mapSettings,
  type Setting,
  type SettingName,
  type SolverSettings,
} from '../../agent/topology/settings.js';

/** The solver flags as a command's handler gets them. */
export type SolverFlags = { readonly [Name in SettingName]?: unknown };

function flagOf(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Values stay text, since the settings' own schema converts them. */
function optionOf({ form, help, initial }: Setting<unknown>): Options {
  const common = { group: 'Solver settings (these override the topology):', describe: help };
  if (form === 'switch') return { ...common, type: 'boolean' };
  if (form === 'unknowns') return { ...common, type: 'string', array: true };
  return { ...common, type: 'string', requiresArg: true, defaultDescription: String(initial) };
}

export const solverFlags: Record<string, Options> = Object.fromEntries(
  Object.values(mapSettings((setting, name) => [flagOf(name), optionOf(setting)])),
);

/** The settings that were given as flags, checked, for `resolveSettings`. */
export function overridesOf(flags: SolverFlags): Partial<SolverSettings> {
  const given = mapSettings(({ read }, name) => {
    const value = flags[name];
    if (!Array.isArray(value)) return value;
    const words = value.filter((word) => word !== '').map(String);
    const isSwitch = words.every(
      (word) => /^(true|false|all)$/.test(word) && read(word) !== undefined,
    );
    return isSwitch ? (words.at(-1) ?? true) : words;
  });
  return conform(settingsSchema, given, ([name], message) => {
    throw new InputError(`--${flagOf(String(name))} ${message}`);
  });
}

/** The words that give these overrides to another `meshlsq` command, such as a container's. */
export function argumentsOf(overrides: Partial<SolverSettings>): string[] {
  const words = mapSettings(({ form }, name) =>
    [overrides[name] ?? []].flat().map((value) => {
      if (form === 'switch') return `--${value ? '' : 'no-'}${flagOf(name)}`;
      return `--${flagOf(name)}=${value}`;
    }),
  );
  return Object.values(words).flat();
}
