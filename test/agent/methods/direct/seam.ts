// Enters `direct` at the seam, with no fit above it, and finds the same quantities centrally.
import { Matrix, pseudoInverse } from 'ml-matrix';
import { loadBlocks } from '../../../../agent/data/load-blocks.js';
import { direct } from '../../../../agent/methods/direct/direct.js';
import { assembleRows } from '../../../../agent/methods/rows.js';
import { datumOf, ridgeOf } from '../../../../agent/models/penalty.js';
import { Peers, startJournal } from '../../../../agent/script/peers.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { planAgent } from '../../../../agent/topology/plan-agent.js';
import { resolveSettings } from '../../../../agent/topology/resolve-settings.js';
import { distribute } from '../systems.js';

export async function solveAtSeam(system, layout, overrides = {}) {
  const { topology, values } = distribute(system, layout);
  const settings = resolveSettings(topology, { covariance: true, ...overrides });
  const whole = makePlan(topology);
  const inboxes = whole.graph.map((neighbours) => neighbours.map(() => []));
  const agents = [];
  for (const [index, id] of whole.ids.entries()) {
    const plan = planAgent(whole, id);
    const blocks = await loadBlocks(topology, id, { values: values[id] });
    const rows = assembleRows(plan, blocks, new Float64Array(plan.sharedRowCount).fill(1));
    const peers = new Peers(plan, startJournal(plan));
    peers.channels = {
      post(link, bytes) {
        if (bytes.length > 8 * direct.frameValues(plan, settings, { sumWidth: 1 }))
          throw new Error('too long');
        const to = whole.graph[index][link];
        inboxes[to][whole.graph[to].indexOf(index)].push(bytes);
      },
      take: (link) => inboxes[index][link].shift(),
      commit() {},
    };
    const request = {
      penalty: ridgeOf(plan, settings),
      datum: datumOf(plan, settings),
      unscaledErrors: true,
      covariance: settings.covariance,
      leveragesOf: rows.own.matrix,
      terms: Float64Array.of(1),
    };
    function* script() {
      return yield* (yield* direct.open({ plan, settings, peers, watch() {} })).solve(
        rows,
        request,
      );
    }
    agents.push({ plan, script: script(), solution: undefined });
  }
  while (agents.some(({ solution }) => !solution)) {
    for (const agent of agents)
      agent.solution ??= ((turn) => (turn.done ? turn.value : undefined))(agent.script.next());
  }
  return agents;
}

/** The solution that is shortest on `datum`, with its covariance for σ = 1, and the leverages. */
export function shortestOn({ H, h }, datum) {
  const A = new Matrix(H);
  const inverse = pseudoInverse(A, 1e-12);
  const identity = Matrix.eye(A.columns);
  const nullProjector = identity.clone().sub(inverse.mmul(A));
  const onDatum = Matrix.diag(H[0].map((_, k) => Number(datum.includes(k)))).mmul(nullProjector);
  const undo =
    onDatum.norm() < 1e-9 ? Matrix.zeros(A.columns, A.columns) : pseudoInverse(onDatum, 1e-10);
  const estimator = identity.sub(nullProjector.mmul(undo)).mmul(inverse);
  const free = nullProjector.clone().sub(nullProjector.mmul(undo).mmul(onDatum));
  return {
    z: estimator.mmul(Matrix.columnVector(h)).to1DArray(),
    covariance: estimator.mmul(estimator.transpose()).to2DArray(),
    leverages: A.mmul(inverse).diag(),
    isFree: free.to2DArray().map((row) => Math.hypot(...row) > 1e-7),
  };
}
