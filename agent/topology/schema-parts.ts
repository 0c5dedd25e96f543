// A file gives every scalar as text and every mapping as a Map, while a program gives numbers,
// booleans and objects. These parts take both. Each message continues a sentence about its value.
import * as z from 'zod/mini';
import { nearest, quote } from '../base/wording.js';
import { asBoolean, asNumber, asText } from './scalars.js';
import type { Path } from './yaml-source.js';

/** Throws an InputError that says where the value at `path` stands. */
export type Refuse = (path: Path, message: string) => never;

function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  return typeof value === 'object' ? 'a mapping' : String(value);
}

function mustBe(expected: string, value: unknown): string {
  if (value === undefined || value === null) return `is missing: it must be ${expected}.`;
  return `must be ${expected}, not ${describe(value)}.`;
}

/** A value that `read` accepts by returning it, converted. */
export function accepting<Value>(expected: string, read: (value: unknown) => Value | undefined) {
  return z.transform((input: unknown, { issues }): Value => {
    const value = read(input);
    if (value === undefined)
      issues.push({ code: 'custom', input, message: mustBe(expected, input) });
    return value as Value;
  });
}

export const text = (expected: string) => accepting(expected, asText);

export const boolean = accepting('true or false', asBoolean);

export function number(expected: string, isAllowed: (value: number) => boolean) {
  return accepting(expected, (input) => asNumber(input, isAllowed));
}

export function oneOf<const Choice extends string>(...choices: Choice[]) {
  return accepting(choices.map(quote).join(' or '), (value) =>
    choices.find((choice) => choice === value),
  );
}

export function list<Item extends z.ZodMiniType>(expected: string, item: Item) {
  return z.array(item, { error: ({ input }) => mustBe(expected, input) });
}

/** A list of names, which may be too long to be worth a schema for each. */
export function names(expected: string) {
  return z.transform((input: unknown, { issues }): string[] => {
    const found = Array.isArray(input) ? Array.from(input, asText) : undefined;
    const bad = found?.indexOf(undefined) ?? -1;
    if (!found) issues.push({ code: 'custom', input, message: mustBe(expected, input) });
    else if (bad >= 0) {
      const message = mustBe('a name (in quotes if it has punctuation)', (input as unknown[])[bad]);
      issues.push({ code: 'custom', input, path: [bad], message });
    }
    return found as string[];
  });
}

export function asMap(value: unknown): Map<string, unknown> | undefined {
  if (value instanceof Map) return value;
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? new Map(Object.entries(value)) : undefined;
}

/** A mapping whose keys the user chooses. */
export function byName<Value extends z.ZodMiniType>(expected: string, value: Value) {
  return z.pipe(accepting(expected, asMap), z.map(z.string(), value));
}

/** A mapping with known keys. One with no value counts as absent. */
export function fields<Shape extends Record<string, z.ZodMiniType>>(
  expected: string,
  shape: Shape,
) {
  const known = Object.keys(shape);
  const entries = z.transform((input: unknown, { issues }): unknown => {
    const map = asMap(input ?? {});
    if (!map) return issues.push({ code: 'custom', input, message: mustBe(expected, input) });
    const stranger = [...map.keys()].find((key) => !known.includes(key));
    if (stranger !== undefined) {
      const message = /[)~]/.test(stranger)
        ? 'is an unknown key. Between braces a comma ends a text, so put the formula in quotes.'
        : `is an unknown key. Did you mean "${nearest(stranger, known)}"? The keys here are ${known.join(', ')}.`;
      issues.push({ code: 'custom', input, path: [stranger], message });
    }
    return Object.fromEntries(
      [...map].filter(([, value]) => value !== undefined && value !== null),
    );
  });
  return z.pipe(entries, z.object(shape) as z.ZodMiniType<z.output<z.ZodMiniObject<Shape>>>);
}

/** A value that is read by `mapping` if it is one, and by `other` if not. */
export function mappingOr<Mapping, Other>(
  mapping: z.ZodMiniType<Mapping>,
  other: z.ZodMiniType<Other>,
) {
  return eitherOf((input) => asMap(input) !== undefined, mapping, other);
}

/** Unlike a union, it reports the fault of the one form that the value was meant to have. */
function eitherOf<First, Second>(
  isFirst: (input: unknown) => boolean,
  first: z.ZodMiniType<First>,
  second: z.ZodMiniType<Second>,
) {
  return z.transform((input: unknown, { issues }): First | Second => {
    const parsed = (isFirst(input) ? first : second).safeParse(input);
    if (parsed.success) return parsed.data;
    const [{ path, message }] = parsed.error.issues;
    issues.push({ code: 'custom', input, path, message });
    return z.NEVER;
  });
}

/** One item, or a list of them. A single item comes as it is, and not as a list of one. */
export function oneOrList<Item>(item: z.ZodMiniType<Item>) {
  return eitherOf(Array.isArray, z.array(item), item);
}

/** `agents.lab.blocks[0].file` */
export function pathText(path: Path): string {
  const step = (key: PropertyKey) => {
    if (typeof key === 'number') return `[${key}]`;
    return `.${/^[\w-]{1,63}$/.test(String(key)) ? String(key) : quote(String(key))}`;
  };
  return path.map(step).join('').replace(/^\./, '');
}

/** Gives the value as the schema converts it, or refuses its first fault. */
export function conform<Value>(
  schema: z.ZodMiniType<Value>,
  value: unknown,
  refuse: Refuse,
): Value {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  return refuse(path, message);
}
