import type { Html } from '../html.js';

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

const shown = new Map<string, string>();

/** Leaves unchanged content alone, so that a selection survives and is not announced again. */
export function fill(id: string, { markup }: Html): void {
  if (shown.get(id) !== markup) byId(id).innerHTML = markup;
  shown.set(id, markup);
}

/** What the page was given as `Page.data`. */
export function pageData<Data>(): Data {
  return JSON.parse(byId('data').textContent ?? '');
}
