import { createHash } from 'node:crypto';
import type { PageAssets } from './compile.js';
import { Html, html } from './html.js';

interface Page {
  readonly title: string;
  readonly body: Html;
  readonly assets: PageAssets;
  /** For the page's script, which gets it from `pageData`. */
  readonly data?: unknown;
  /** Whether the script may call the server that the page came from. */
  readonly live?: boolean;
}

/** A whole page in one file, with a policy that lets it run its own script and load nothing. */
export function renderDocument(page: Page): { markup: string; policy: string } {
  const { script, style } = page.assets;
  const policy = [
    "default-src 'none'",
    `script-src '${hashOf(script)}'`,
    `style-src '${hashOf(style)}'`,
    `connect-src '${page.live ? 'self' : 'none'}'`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  // With no `<` in it, nothing in the data can end its element.
  const data = JSON.stringify(page.data ?? null).replaceAll('<', '\\u003c');
  const { markup } = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${page.title}</title>
<link rel="icon" href="data:,">
<style>${new Html(style)}</style>
</head>
<body>
<main>${page.body}</main>
<script type="application/json" id="data">${new Html(data)}</script>
<script>${new Html(script)}</script>
</body>
</html>
`;
  return { markup, policy };
}

function hashOf(text: string): string {
  return `sha256-${createHash('sha256').update(text).digest('base64')}`;
}
