// Each end states who it is and what it solves in one header of the WebSocket upgrade. So a
// stranger is turned away before it has a WebSocket, and a link costs no further round trip.
import { createHash } from 'node:crypto';
import { printable, quote } from '../base/wording.js';
import { type Aspects, differingAspects } from '../topology/aspects.js';
import type { SolverSettings } from '../topology/settings.js';

/** Raise it whenever the frames change, or what the solver puts in them or in its state. */
const PROTOCOL_VERSION = 4;
export const HELLO_HEADER = 'meshlsq-hello';
/** In a refusal: why, in words. */
export const REFUSAL_HEADER = 'meshlsq-refusal';
/** The refusal of a process that a second copy of its agent has replaced. */
export const DISPLACED = 'a second copy has taken the place of the caller';
/** A longer setting, such as a list of unknowns, travels as its digest. */
const MAX_SETTING_LENGTH = 40;

const MODES = {
  once: 'solves once',
  follow: 'runs with --follow',
  calls: 'was opened by a program',
};
export type Mode = keyof typeof MODES;

/** `protocol`, `from` and `to` keep their meaning in every version. */
export interface Hello {
  readonly protocol: number;
  readonly from: string;
  readonly to: string;
  /** Shared by the agents that one launcher started on one machine; otherwise empty. */
  readonly token: string;
  /** Only from an open agent: the id of its process, by which two copies are told apart. */
  readonly incarnation?: string;
  readonly topology: string;
  readonly aspects?: Aspects;
  readonly mode: Mode;
  readonly settings: Readonly<Record<string, string>>;
}

/** Who an agent is and what it solves: the part of its hello that every neighbour gets. */
export type Profile = Omit<Hello, 'to'>;

export function profileOf(
  from: string,
  topology: string,
  given: SolverSettings,
  token = '',
): Profile {
  const entries = Object.entries(given).toSorted(([a], [b]) => (a < b ? -1 : 1));
  const settings = Object.fromEntries(entries.map(([key, value]) => [key, settingText(value)]));
  return { protocol: PROTOCOL_VERSION, from, token, topology, mode: 'once', settings };
}

function settingText(value: unknown): string {
  const text = JSON.stringify(value);
  if (text.length <= MAX_SETTING_LENGTH) return text;
  return `list ${createHash('sha256').update(text).digest('hex').slice(0, 32)}`;
}

export function encodeHeader(value: Hello | string): string {
  return Buffer.from(JSON.stringify(value)).toString('base64url');
}

function decodeHeader(header: unknown): unknown {
  try {
    return JSON.parse(Buffer.from(String(header), 'base64url').toString());
  } catch {
    return undefined;
  }
}

export function decodeRefusal(header: unknown): string | undefined {
  const why = decodeHeader(header);
  return typeof why === 'string' ? printable(why) : undefined;
}

export function decodeHello(header: unknown): Hello | undefined {
  const {
    protocol,
    from,
    to,
    token = '',
    incarnation,
    topology = '',
    aspects,
    mode = 'once',
    settings,
  } = Object(decodeHeader(header));
  const texts = [from, to, token, topology, mode];
  if (!Number.isInteger(protocol) || texts.some((text) => typeof text !== 'string')) return;
  const known = Object.entries(Object(settings)).filter(([, text]) => typeof text === 'string');
  return {
    protocol,
    from,
    to,
    token,
    ...(typeof incarnation === 'string' && { incarnation }),
    topology,
    aspects: aspects ? Object(aspects) : undefined,
    mode,
    settings: Object.fromEntries(known) as never,
  };
}

/** Says what keeps two agents from solving together, and the cure; undefined if nothing does. */
export function disagreement(ours: Profile, theirs: Hello): string | undefined {
  const [us, them] = [ours.from, theirs.from];
  if (theirs.protocol !== ours.protocol) {
    return (
      `the protocol version differs: ${theirs.protocol} at ${them}, ${ours.protocol} at ${us}. ` +
      'Install the same release of meshlsq at both'
    );
  }
  if (theirs.topology !== ours.topology) {
    const where = ours.aspects && theirs.aspects && differingAspects(ours.aspects, theirs.aspects);
    return `the topology differs between ${them} and ${us}${where ? `, in its ${where}` : ''}. Give both the same file`;
  }
  const [ourMode, theirMode] = [ours.mode, theirs.mode].map((mode) => MODES[mode] ?? 'is unknown');
  if (ourMode !== theirMode) return `${them} ${theirMode}, but ${us} ${ourMode}. Start both alike`;
  const differences = Object.entries(ours.settings).flatMap(([key, value]) => {
    const other = theirs.settings[key] ?? 'unset';
    const shown = other.length > MAX_SETTING_LENGTH ? quote(other) : printable(other);
    return other === value ? [] : [`${key} is ${shown} at ${them}, ${value} at ${us}`];
  });
  if (differences.length === 0) return undefined;
  return `the solver settings differ: ${differences.join('; ')}. Give both the same settings`;
}
