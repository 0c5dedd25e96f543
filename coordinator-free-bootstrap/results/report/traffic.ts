import { counted } from '../../../agent/base/wording.js';
import { type Html, html } from '../../../agent/page/html.js';
import { formatBytes, formatCount } from '../../../agent/page/numbers.js';
import { bar, section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import { presentCount } from '../merge.js';
import { ranking } from './ranking.js';

export interface LinkLoad {
  readonly ends: readonly [string, string];
  readonly messages: number;
  readonly bytes: number;
}

/** What each link carried, in both directions as far as the results tell. */
export function loadsOf(result: Result): LinkLoad[] {
  const sentBy = new Map(result.agents.map((agent) => [agent.id, agent.sent]));
  const sent = (from: string, to: string) =>
    sentBy.get(from)?.find((link) => link.to === to) ?? { messages: 0, bytes: 0 };
  return result.network.links.map((ends) => {
    const [out, back] = [sent(ends[0], ends[1]), sent(ends[1], ends[0])];
    return { ends, messages: out.messages + back.messages, bytes: out.bytes + back.bytes };
  });
}

export function trafficSection(result: Result, loads: readonly LinkLoad[]): Html {
  const used = loads.filter((load) => load.messages > 0).sort((a, b) => b.bytes - a.bytes);
  if (used.length === 0) return section('traffic', 'Traffic', 'Nothing was sent.', null);
  const rows = used.map(
    ({ ends, messages, bytes }) => html`<tr><th>${ends.join(' – ')}</th>
<td class="plot">${bar(bytes / used[0].bytes)}</td>
<td>${formatBytes(bytes)}</td><td>${formatCount(messages)}</td></tr>`,
  );
  const senders = result.agents.length < presentCount(result) ? 'The agents here' : 'The agents';
  return section(
    'traffic',
    'Traffic',
    `${senders} sent ${formatBytes(result.bytes)} in ${counted(result.messages, 'message')}.`,
    ranking(html`<th>Link</th><th></th><th>Sent</th><th>Messages</th>`, rows),
  );
}
