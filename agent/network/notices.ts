import { InputError, PeerError } from '../errors.js';
import { printable } from '../wording.js';
import type { Notice } from './frames.js';
import { MAX_NOTICE_LENGTH } from './limits.js';
import type { Presence } from './presence.js';

export function noticeOf(culprit: string, account: string): Notice {
  return { type: 'notice', culprit, account: account.slice(0, MAX_NOTICE_LENGTH) };
}

/** The error's own words stay at home: they may quote the data. */
export function noticeOfOwnFailure(id: string, error: unknown): Notice {
  const cause = error instanceof InputError ? 'a problem with its input or its disk' : 'a fault';
  return noticeOf(id, `agent ${id} stopped on ${cause}, which its own log names. Put that right`);
}

export function noticeOfAbsence(id: string, absent: Presence, timeoutMs: number): Notice {
  return noticeOf(
    absent.id,
    `agent ${absent.id} stayed away from ${id} for ${timeoutMs / 1000} s: ${absent.problem}. ` +
      'Check its machine and its address, or raise --peer-timeout',
  );
}

export function errorOfNotice({ culprit, account }: Notice): PeerError {
  const message = `${account}, then run the same command again at every agent.`;
  return new PeerError(printable(culprit), printable(message));
}
