// One site's program, which solves with new readings as fast as it can. Prints a solve's ms.
// Its argument, in JSON: {topology, id, solves, rowCounts}, with a count of 0 for a block with no rhs.
import { openAgent } from '../../dist/index.js';

const { topology, id, solves, rowCounts } = JSON.parse(process.argv[2]);
const readings = [1, 2].map((step) =>
  rowCounts.map((length) =>
    length ? { rhs: Float64Array.from({ length }, (_, row) => Math.sin(step * row)) } : undefined,
  ),
);
const agent = await openAgent({ topology, id });
let startMs;
for (let done = 0; done < solves; done++) {
  if (done === solves / 2) startMs = performance.now();
  await agent.solve({ blocks: readings[done % 2] });
}
console.log((performance.now() - startMs) / (solves / 2));
await agent.close();
