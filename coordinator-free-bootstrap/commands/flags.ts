import type { Options } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { quote } from '../../agent/base/wording.js';

export function textFlag(describe: string, more?: Options): Options {
  return { type: 'string', requiresArg: true, describe, ...more };
}

export function numberFlag(
  flag: string,
  text: string | undefined,
  expected: string,
  isAllowed: (value: number) => boolean,
): number | undefined {
  if (text === undefined) return undefined;
  if (text.trim() !== '' && isAllowed(Number(text))) return Number(text);
  throw new InputError(`--${flag} must be ${expected}, not ${quote(text)}.`);
}
