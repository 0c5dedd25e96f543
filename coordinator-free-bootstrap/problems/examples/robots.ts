import { lineLinks } from '../graphs.js';
import { indices, type Problem } from '../problem.js';
import { Random } from '../random.js';

const ROBOTS = ['red', 'green', 'blue'];
/** Each drives round a hall of its own, and shares a corridor with the next. */
const HALL_METRES = { length: 20, width: 12 };
const LAPS = 2;
const NOISE = { metres: 0.03, radians: 0.01 };

type Pose = readonly [x: number, y: number, theta: number];

/** Where a robot truly is, after this share of its drive. */
export function truePose(robot: number, share: number): Pose {
  const { length, width } = HALL_METRES;
  const angle = 2 * Math.PI * LAPS * share;
  // A rectangle with round corners, which the robot takes a little wider on each lap.
  const side = (t: number) => (0.9 + 0.1 * share) * (t - t ** 3 / 3) * 0.75;
  const at = (a: number) => [length * (robot + side(Math.cos(a))), width * side(Math.sin(a))];
  const [[x, y], ahead] = [at(angle), at(angle + 1e-3)];
  return [x, y, Math.atan2(ahead[1] - y, ahead[0] - x)];
}

/** The second pose, as seen from the first. */
function between([x, y, theta]: Pose, to: Pose): Pose {
  const [cos, sin, turn] = [Math.cos(theta), Math.sin(theta), to[2] - theta];
  const [dx, dy] = [to[0] - x, to[1] - y];
  return [cos * dx + sin * dy, cos * dy - sin * dx, Math.atan2(Math.sin(turn), Math.cos(turn))];
}

/**
 * Each robot has its odometry, a loop closure for every fifth pose of its second lap, and its sightings
 * of where the robot before it has been. No file has a vertex but the first robot's first.
 */
export function robotsProblem({ rows: poseCount = 100, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const firstId = 10 ** String(poseCount).length;
  const idOf = (robot: number, step: number) => (robot + 1) * firstId + step;
  const poseOf = (robot: number, step: number) => truePose(robot, step / poseCount);
  const [ofMetres, ofRadians] = [NOISE.metres, NOISE.radians].map((sd) => Math.round(sd ** -2));
  const edge = (from: [number, number], to: [number, number]): string => {
    const measured = between(poseOf(...from), poseOf(...to)).map((value, k) =>
      random.normal(value, k < 2 ? NOISE.metres : NOISE.radians).toFixed(5),
    );
    return `EDGE_SE2 ${idOf(...from)} ${idOf(...to)} ${measured.join(' ')} ${ofMetres} 0 0 ${ofMetres} 0 ${ofRadians}`;
  };
  const lap = Math.floor(poseCount / LAPS);
  const linesOf = (robot: number): string[] => [
    ...(robot === 0
      ? [
          `VERTEX_SE2 ${firstId} ${poseOf(0, 0)
            .map((v) => v.toFixed(5))
            .join(' ')}`,
        ]
      : []),
    ...indices(poseCount).flatMap((step) => {
      const here: [number, number] = [robot, step];
      // Half-way round, it is in the corridor where the robot before it began that lap.
      const across = step - Math.floor(lap / 2);
      const isInCorridor = robot > 0 && across >= 0 && across % lap < 2;
      return [
        ...(step > 0 ? [edge([robot, step - 1], here)] : []),
        ...(step >= lap && step % 5 === 0 ? [edge([robot, step - lap], here)] : []),
        ...(isInCorridor ? [edge([robot - 1, across], here)] : []),
      ];
    }),
  ];
  return {
    name: 'robots',
    description: `The paths in metres of three robots, with ${poseCount} poses each. Made-up data, with seed ${seed}.`,
    links: lineLinks(ROBOTS),
    agents: ROBOTS.map((id, robot) => ({
      id,
      blocks: [],
      network: [{ key: 'file', name: 'path.g2o', lines: linesOf(robot) }],
    })),
  };
}
