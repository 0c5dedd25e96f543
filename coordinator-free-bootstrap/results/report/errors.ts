import { counted } from '../../../agent/base/wording.js';
import type { Html } from '../../../agent/page/html.js';
import { section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import type { ErrorCurve } from '../error-curve.js';
import { COLOURS, logPlot } from './log-plot.js';

const TITLE = 'Error by round';
const WIDTH = 1040;

/** As in the paper's figures: the error in a solid line, and the cost gap in a dashed one. */
export function errorSection({ settings }: Result, curve: ErrorCurve | undefined): Html | false {
  if (!curve) {
    const cure = 'This run was traced. To see the plot, run verify, and then report again.';
    return settings.trace === true && section('errors', TITLE, cure, false);
  }
  const { stride, points } = curve;
  const caption = [
    'The largest relative error of any agent’s copy, against the centralised solution, and ½‖Hz − h‖² less its least value.',
    stride > 1 && ` The trace was thinned to one in ${counted(stride, 'round')}.`,
  ];
  const errors = points.map(([round, error]) => [round, error] as const);
  const gaps = points.map(([round, , gap]) => [round, gap] as const);
  const series = [
    { label: 'error', colour: COLOURS.blue, curve: errors },
    { label: 'cost gap', colour: COLOURS.red, curve: gaps, dashed: true },
  ];
  return section('errors', TITLE, caption, logPlot(TITLE, series, WIDTH));
}
