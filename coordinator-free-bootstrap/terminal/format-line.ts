import { listSome, printable } from '../../agent/base/wording.js';
import { digitsGained } from '../../agent/status/digits.js';
import { PHASE_LABELS } from '../../agent/status/phases.js';
import type { Overview } from './overview.js';

interface LineStyle {
  readonly columns: number;
  readonly colour: boolean;
  readonly ascii: boolean;
}

const BAR_CELLS = 16;
/** Past this many names, the rest are counted. */
const MAX_NAMES = 3;
const GAP = '  ';
const Ink = { plain: 0, bold: 1, faint: 2, yellow: 33, cyan: 36 } as const;

interface Part {
  /** Where the line is too long, the parts with the lowest priority go first. */
  readonly priority: number;
  readonly runs: readonly (readonly [text: string, ink: number])[];
}

/** The live line's text, at most `style.columns` wide. */
export function formatLine(overview: Overview, style: LineStyle): string {
  let parts = partsOf(overview, style.ascii);
  while (parts.length > 2 && widthOf(paint(parts, false)) > style.columns) {
    const lowest = Math.min(...parts.map((part) => part.priority));
    parts = parts.filter((part) => part.priority !== lowest);
  }
  const plain = paint(parts, false);
  return widthOf(plain) > style.columns ? cut(plain, style.columns) : paint(parts, style.colour);
}

function partsOf(overview: Overview, ascii: boolean): Part[] {
  const { phase, model, pass, round, residual, tolerance, waitingFor } = overview;
  const parts: Part[] = [{ priority: 5, runs: [[PHASE_LABELS[phase], Ink.bold]] }];
  if (model !== undefined) parts.push({ priority: 3, runs: [[printable(model), Ink.plain]] });
  if (pass) parts.push({ priority: 3, runs: [[`pass ${pass}`, Ink.plain]] });
  if (round > 0) parts.push({ priority: 3, runs: [[`round ${round}`, Ink.plain]] });
  if (residual !== null) {
    const { gained, wanted, fraction } = digitsGained(residual, tolerance);
    const filled = Math.floor(fraction * BAR_CELLS);
    const [full, empty] = ascii ? '#-' : '━─';
    const bar = [
      [full.repeat(filled), Ink.cyan],
      [empty.repeat(BAR_CELLS - filled), Ink.faint],
    ] as const;
    parts.push(
      { priority: 2, runs: [[`residual ${residual.toExponential(1)}`, Ink.plain]] },
      { priority: 1, runs: bar },
      { priority: 0, runs: [[`${Math.floor(gained)}/${wanted} digits`, Ink.faint]] },
    );
  }
  if (waitingFor.length > 0) {
    const names = printable(listSome(waitingFor, MAX_NAMES));
    parts.push({ priority: 4, runs: [[`waiting for ${names}`, Ink.yellow]] });
  }
  return parts;
}

function paint(parts: readonly Part[], colour: boolean): string {
  const inked = ([text, ink]: Part['runs'][number]): string =>
    colour && ink !== Ink.plain ? `\x1b[${ink}m${text}\x1b[0m` : text;
  return parts.map((part) => part.runs.map(inked).join('')).join(GAP);
}

/** Errs on the wide side, since a line that wraps cannot be erased. */
function widthOf(text: string): number {
  const wide = text.match(/[\u{1100}-\u{24ff}\u{2580}-\u{10ffff}]/gu)?.length ?? 0;
  return [...text].length + wide;
}

function cut(text: string, columns: number): string {
  const characters = [...text].slice(0, columns);
  while (widthOf(characters.join('')) > columns) characters.pop();
  return characters.join('');
}
