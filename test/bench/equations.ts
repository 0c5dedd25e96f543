// Locating sensors from their ranges, against one linear solve of the same size, and as the field grows.
import { SparseBuilder } from '../../agent/algebra/sparse-matrix.js';
import { sensorsProblem } from '../../coordinator-free-bootstrap/problems/examples/sensors.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { startTable } from '../cases/table.js';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';
import { beside, COMPARISON, compared, inTurns } from './measure.js';
import { wholeRun } from './whole-run.js';

/** Of four agents in a ring. */
const RADIUS = 2;
/** Finding the shared points, and evaluating the start. */
const SET_UP_HOPS = 6 * RADIUS;

/** The first Gauss–Newton step as a linear problem, in Matrix Market files with numbered unknowns. */
function firstStepOf(problem) {
  const agents = problem.agents.map(
    ({ id, tables: [{ columns: points }, { columns: ranges }] }) => {
      const free = points.id.filter((_, k) => !points.fixed[k]);
      const rowOf = new Map<number, number>(points.id.map((sensor, k) => [sensor, k]));
      const columnOf = new Map<number, number>(free.map((sensor, k) => [sensor, 2 * k]));
      const builder = new SparseBuilder(2 * free.length);
      const rhs = Float64Array.from(ranges.range, (range: number, row) => {
        const ends = [ranges.from[row], ranges.to[row]];
        const offset = [points.x, points.y].map(
          (axis) => axis[rowOf.get(ends[1])] - axis[rowOf.get(ends[0])],
        );
        const distance = Math.hypot(...offset);
        for (const [end, sensor] of ends.entries()) {
          if (!columnOf.has(sensor)) continue;
          for (const axis of [0, 1])
            builder.add(columnOf.get(sensor) + axis, ((2 * end - 1) * offset[axis]) / distance);
        }
        builder.endRow();
        return range - distance;
      });
      const columns = free.flatMap((sensor) => [String(2 * sensor), String(2 * sensor + 1)]);
      return { id, blocks: [{ columns, matrix: builder.build(), rhs }] };
    },
  );
  return { ...problem, agents };
}

const [small, large] = [10_000, 100_000].map((count) => sensorsProblem({ count }));
const files = [];
for (const problem of [large, firstStepOf(large), small])
  files.push(await writeProblem(problem, tempFolder()));

const outs = new Map<string, string>();
const timed =
  (file: string, flags = []) =>
  async () => {
    const { seconds, mebibytes, out, result } = await wholeRun(file, flags);
    outs.set(file, out);
    return { seconds, mebibytes, passes: result.passes, hops: result.sequentialHops };
  };
const [ours, linear, tenth] = await inTurns(
  3,
  files.map((file) => timed(file)),
);
const withErrors = await timed(files[0], ['--standard-errors'])();

const table = startTable(COMPARISON, 56);
table.add(
  ...compared(
    `100,000 sensors in ${ours.passes} passes, s, against a linear run`,
    ours.seconds,
    linear.seconds,
    4,
  ),
);
table.add(...compared('  against 10,000 sensors, s', ours.seconds, tenth.seconds, 12));
table.add(
  ...compared(
    '  against 10,000 sensors, peak MiB of an agent',
    ours.mebibytes,
    tenth.mebibytes,
    12,
  ),
);
table.add(
  ...compared(
    '  hops of a pass, against the radius',
    (ours.hops - SET_UP_HOPS) / ours.passes,
    RADIUS,
    6,
  ),
);
table.add(
  ...beside('  with errors and ellipses, s, against without', withErrors.seconds, ours.seconds),
);
const { code } = await runCli(['verify', files[0], '--out', outs.get(files[0])]);
table.add(['  verify, exit code', code], code === 0 ? [] : ['not the optimum']);
