// The files behind `docker compose up` in a checkout. `npm run example` writes them.
import { parseTopology } from '../agent/topology/parse.js';
import { oneHostFile } from '../coordinator-free-bootstrap/launch/deployment/compose.js';
import type { Entry } from '../coordinator-free-bootstrap/launch/deployment/entries.js';
import {
  dataFiles,
  portableText,
} from '../coordinator-free-bootstrap/launch/deployment/portable.js';
import { IMAGE_NAME } from '../coordinator-free-bootstrap/launch/deployment/program.js';
import {
  bind,
  composeText,
  OUT,
  onContainerNetwork,
  PROBLEM,
  TOPOLOGY,
} from '../coordinator-free-bootstrap/launch/deployment/service.js';
import { makeExample } from '../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { describeProblem } from '../coordinator-free-bootstrap/problems/problem-files.js';

export const EXAMPLE = 'deploy/examples/grid24';

const COMMENT = [
  "The paper's 24-agent grid, solved by Algorithm 1 with rho = 1. Written by `npm run example`.",
  '',
  '  docker compose up',
  '  docker cp "$(docker compose ps --all --quiet check)":/out .    # the results, in ./out',
  '  docker compose down --volumes',
  '',
  'The first agent carries the build, so the others wait for its container; it has no other role.',
  "An agent's volume is also mounted on /owned, which gives it to the image's user.",
];

export function exampleEntries(): Entry[] {
  const problem = { ...makeExample('grid', {}), solver: { method: 'admm', rho: 1 } as const };
  const described = describeProblem(problem);
  const topology = onContainerNetwork(parseTopology(described.topology), 'plain');
  const ids = topology.agents.map(({ id }) => id);
  const data = dataFiles(topology);

  const file = oneHostFile(topology, {
    image: `${IMAGE_NAME}:checkout`,
    context: '.',
    topologyFile: `./${EXAMPLE}/topology.yaml`,
    flags: ['--log-level=warn'],
    // Volumes, since Docker would make a folder in the checkout for root alone to write in.
    mountsOf: (id) => [
      ...(data.get(id) ?? []).map(({ path }) => bind(`./${EXAMPLE}/${path}`, `${PROBLEM}/${path}`)),
      `${id}:${OUT}/${id}`,
      `${id}:/owned`,
    ],
  });
  file.services.set('check', {
    '<<': file['x-common'],
    depends_on: new Map(ids.map((id) => [id, { condition: 'service_completed_successfully' }])),
    command: ['verify', TOPOLOGY, `--out=${OUT}`],
    network_mode: 'none',
    volumes: [bind(`./${EXAMPLE}`, PROBLEM), ...ids.map((id) => `${id}:${OUT}/${id}:ro`)],
  });
  const volumes = new Map(ids.map((id) => [id, {}]));

  return [
    { path: 'compose.yaml', text: composeText({ ...file, volumes }, COMMENT) },
    { path: `${EXAMPLE}/topology.yaml`, text: portableText(topology, problem.description) },
    ...described.files.map(({ path, lines }) => ({
      path: `${EXAMPLE}/${path}`,
      text: `${[...lines].join('\n')}\n`,
    })),
  ];
}
