import { renderDocument } from '../page/document.js';
import { html } from '../page/html.js';
import { convergenceSection, section } from '../page/parts.js';
import { assets } from './page-assets.js';

/** The live page's frame, which `browser/main.ts` fills from the server's events. */
export function renderStatusPage(name: string): { markup: string; policy: string } {
  const links = html`<div id="link-table" class="scroll"></div>`;
  const body = html`<header>
<p class="caption">meshlsq agent in ${name}</p>
<div class="title"><h1 id="agent">Starting</h1><div id="phase" role="status"></div></div>
<div id="notice" role="alert"></div>
<noscript><p class="note">This page needs JavaScript. The same figures are at /metrics.</p></noscript>
<div id="figures"></div>
</header>
${convergenceSection()}
${section('links', 'Links', 'This agent’s neighbours, and what it has sent to each.', links)}`;
  return renderDocument({ title: `${name} · meshlsq`, body, assets, live: true });
}
