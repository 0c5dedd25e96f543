// A file or a flag gives every scalar as text, while a program gives numbers and booleans. These
// take both, and give undefined for anything else.

export function asText(value: unknown): string | undefined {
  if (typeof value === 'number') return String(value);
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function asBoolean(value: unknown): boolean | undefined {
  if (typeof value !== 'string') return typeof value === 'boolean' ? value : undefined;
  if (/^(true|yes|on)$/i.test(value)) return true;
  return /^(false|no|off)$/i.test(value) ? false : undefined;
}

export function asNumber(
  input: unknown,
  isAllowed: (value: number) => boolean,
): number | undefined {
  const digits = asText(input)?.replace(/(?<=\d)_(?=\d)/g, '');
  const value = Number(digits?.trim() || Number.NaN);
  // Adding 0 turns -0 into 0, which would otherwise differ once stored.
  return Number.isFinite(value) && isAllowed(value) ? value + 0 : undefined;
}

export function asNames(value: unknown): string[] | undefined {
  const names = Array.isArray(value) ? value.map(asText) : undefined;
  return names?.every((name) => name !== undefined) ? names : undefined;
}
