import { createChart } from '../../../../agent/page/browser/chart.js';
import { pageData } from '../../../../agent/page/browser/dom.js';
import type { PackedData, ReportData } from '../page.js';
import { enlivenPicture } from './picture.js';
import { enlivenTable } from './table.js';

function enliven({ history, tolerance, solution, picture }: ReportData): void {
  enlivenTable(solution);
  if (history) createChart()(history, tolerance);
  if (picture) enlivenPicture(picture, solution);
}

function unpack(packed: PackedData): Promise<ReportData> {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Response(inflated).json();
}

const data = pageData<ReportData | PackedData | null>();
if (typeof data === 'string') unpack(data).then(enliven);
else if (data) enliven(data);
