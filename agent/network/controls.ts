// What agents say to each other beside the solver's frames.
import { InputError, PeerError } from '../base/errors.js';
import { printable } from '../base/wording.js';
import { MAX_NOTICE_LENGTH } from './limits.js';

/** How near an agent is to leaving. `Termination` says how it moves from one to the next. */
export const Milestone = {
  running: 0,
  /** It needs no more frames, even after a crash: its checkpoint holds its answer. */
  finished: 1,
  /** So it is with its neighbours and its whole subtree, and the subtree's links are up. */
  ready: 2,
  /** The root was ready, so all may leave. */
  released: 3,
} as const;
export type Milestone = (typeof Milestone)[keyof typeof Milestone];

/** The first frame of a connection or an incarnation: who speaks, and where to go on from. */
export interface Resume {
  readonly type: 'resume';
  readonly generation: number;
  readonly incarnation: string;
  /** The receiver's incarnation that the sender is bound to, if any. */
  readonly peerIncarnation: string | null;
  readonly received: number;
  /** From an open agent: a digest of its host and folder, which a restart keeps and a second copy does not. */
  readonly place?: string;
}

/** Announces a milestone. Its header also acknowledges frames, as a data frame's does. */
export interface Receipt {
  readonly type: 'receipt';
  readonly milestone: Milestone;
  /** The receiver's milestone, as far as the sender has heard. */
  readonly heard: Milestone;
  /** An agent that stayed away, and is no longer waited for. */
  readonly absent?: string;
}

/** Ends the run. It passes from neighbour to neighbour unchanged. */
export interface Notice {
  readonly type: 'notice';
  readonly culprit: string;
  readonly account: string;
}

export const NO_TICK = -1;

/** What an open agent tells the whole network of its ticks. */
export interface Testimony {
  /** It will take part in no tick up to this one. */
  readonly closed: number;
  /**
   * The id of the last view in which it could solve, and the last tick for which it was prepared
   * there: one that the others could finish without it.
   */
  readonly view: string;
  readonly prepared: number;
  /** The tick of its last result, and that of the call that waits. */
  readonly solved: number;
  readonly wanted: number;
  /** Its last failure. A program may call a tick again, and `call` counts those calls from 1. */
  readonly failure?: { readonly tick: number; readonly call: number; readonly account: string };
  /** Whether its files are broken, so that it uses older data. */
  readonly isStale: boolean;
}

/** An open agent's one answer to a generation's view change. It passes from neighbour to neighbour. */
export interface Answer extends Testimony {
  readonly type: 'answer';
  readonly id: string;
  readonly incarnation: string;
  /** The neighbours that it has not given up on, each with its incarnation. */
  readonly links: readonly (readonly [id: string, incarnation: string])[];
  /** Those that it last solved without. */
  readonly absent: readonly string[];
  /** The neighbours of which a second copy seems to have taken over. */
  readonly duplicated: readonly string[];
}

/** Asks agents that follow their files to solve this tick. It also marks the end of a replay. */
export interface Wake {
  readonly type: 'wake';
  readonly tick: number;
}

/** An open agent's last frame, so that a quorum need not wait for its return. */
export interface Farewell {
  readonly type: 'farewell';
  readonly cause: 'stopped' | 'failed';
}

export type Control = Resume | Receipt | Notice | Answer | Wake | Farewell;

/** The largest count that fits in a frame's header. */
const MAX_COUNT = 2 ** 40 - 1;

const isCount = (value: unknown) =>
  Number.isInteger(value) && Number(value) >= 0 && Number(value) <= MAX_COUNT;
const isText = (value: unknown) => typeof value === 'string' && value.length <= MAX_NOTICE_LENGTH;
const isMilestone = (value: unknown) => Object.values<unknown>(Milestone).includes(value);

const isTick = (value: unknown) => Number.isSafeInteger(value) && Number(value) >= NO_TICK;
const isListOf = (list: unknown, isItem: (item: unknown) => boolean) =>
  Array.isArray(list) && list.every(isItem);

function isAnswer({ id, incarnation, links, absent, failure, ...rest }: Answer): boolean {
  const { closed, view, prepared, solved, wanted, duplicated } = rest;
  return (
    [id, incarnation, view].every(isText) &&
    [closed, prepared, solved, wanted].every(isTick) &&
    isListOf(links, (link) => isListOf(link, isText)) &&
    isListOf(absent, isText) &&
    isListOf(duplicated, isText) &&
    (!failure || (isTick(failure.tick) && isCount(failure.call) && isText(failure.account)))
  );
}

/** Undefined unless it is well formed. */
export function parseControl(text: string): Control | undefined {
  let control: Control | null;
  try {
    control = JSON.parse(text);
  } catch {
    return undefined;
  }
  switch (control?.type) {
    case 'resume': {
      const { generation, incarnation, peerIncarnation, received, place = '' } = control;
      const incarnationsFit =
        [incarnation, place].every(isText) && (peerIncarnation === null || isText(peerIncarnation));
      return incarnationsFit && isCount(generation) && isCount(received) ? control : undefined;
    }
    case 'receipt': {
      const { milestone, heard, absent = '' } = control;
      return isMilestone(milestone) && isMilestone(heard) && isText(absent) ? control : undefined;
    }
    case 'notice':
      return isText(control.culprit) && isText(control.account) ? control : undefined;
    case 'answer':
      return isAnswer(control) ? control : undefined;
    case 'wake':
      return isTick(control.tick) ? control : undefined;
    case 'farewell':
      return ['stopped', 'failed'].includes(control.cause) ? control : undefined;
    default:
      return undefined;
  }
}

export function noticeOf(culprit: string, account: string): Notice {
  return { type: 'notice', culprit, account: account.slice(0, MAX_NOTICE_LENGTH) };
}

/** What the others are told. The error's message is left out, since it may quote the data. */
export function accountOfOwnFailure(id: string, error: unknown): string {
  const cause = error instanceof InputError ? 'a problem with its input or its disk' : 'a fault';
  return `agent ${id} stopped on ${cause}, which its own log names. Put that right`;
}

export function noticeOfAbsence(
  id: string,
  absent: { id: string; problem: string | undefined },
  timeoutMs: number,
): Notice {
  return noticeOf(
    absent.id,
    `agent ${absent.id} stayed away from ${id} for ${timeoutMs / 1000} s: ${absent.problem}. ` +
      'Check its machine and its address, or raise --peer-timeout',
  );
}

export function warningOfEndWithout(absent: string): string {
  return (
    `agent ${printable(absent)} did not see the end of the run. This agent's result is whole, but ` +
    'if any data have changed since the run began, run the same command again at every agent.'
  );
}

export function errorOfNotice({ culprit, account }: Notice): PeerError {
  const message = `${account}, then run the same command again at every agent.`;
  return new PeerError(printable(culprit), printable(message));
}
