// The files behind `docker compose up` in a checkout. `npm run example` writes them.
import { parseTopology } from '../agent/topology/parse.js';
import {
  addOutcome,
  OUTCOME_COMMENT,
  oneHostFile,
} from '../coordinator-free-bootstrap/launch/deployment/compose.js';
import type { Entry } from '../coordinator-free-bootstrap/launch/deployment/entries.js';
import { portableText } from '../coordinator-free-bootstrap/launch/deployment/portable.js';
import { IMAGE_NAME } from '../coordinator-free-bootstrap/launch/deployment/program.js';
import {
  binder,
  composeText,
  OUT,
  onContainerNetwork,
  PROBLEM,
  TOPOLOGY,
} from '../coordinator-free-bootstrap/launch/deployment/service.js';
import { makeExample } from '../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { describeProblem } from '../coordinator-free-bootstrap/problems/problem-files.js';

export const EXAMPLE = 'deploy/examples/grid24';

const FETCH = 'docker compose cp check:/out .';
const EXIT_FILE = 'exit-code';

const COMMENT = [
  "The paper's 24-agent grid, solved by Algorithm 1 with rho = 1. Written by `npm run example`.",
  '',
  '  docker compose up',
  `  ${FETCH}    # solution.csv and report.html, in ./out`,
  '  docker compose down --volumes',
  '',
  'The first agent carries the build and logs its progress; it has no other role.',
  '`check` has no network. It waits for the results, and compares them with the centralised solution.',
  OUTCOME_COMMENT,
  "An agent's volume is also mounted on /owned, which gives it to the image's user.",
];

// Folders are mounted, so that a missing data file is an agent's to report, under any Compose.
const bind = binder({ forComposeV1: true });

/** The grid has the paper's size, unless another is given. */
export function exampleEntries(size?: string): Entry[] {
  const solver = { method: 'admm', rho: 1, trace: true } as const;
  const problem = { ...makeExample('grid', { size }), solver };
  const described = describeProblem(problem);
  const topology = onContainerNetwork(parseTopology(described.topology), 'plain');
  const ids = topology.agents.map(({ id }) => id);

  const file = oneHostFile(topology, {
    image: `${IMAGE_NAME}:checkout`,
    context: '.',
    environment: { MESHLSQ_TEXT_LOG: '1', MESHLSQ_EXIT_FILE: `/owned/${EXIT_FILE}` },
    flagsOf: (id) => (id === ids[0] ? [] : ['--log-level=warn']),
    mountsOf: (id) => [
      bind(`./${EXAMPLE}/topology.yaml`, TOPOLOGY),
      bind(`./${EXAMPLE}/${id}`, `${PROBLEM}/${id}`),
      // Volumes, since Docker would make a folder in the checkout for root alone to write in.
      `${id}:${OUT}/${id}`,
      `${id}:/owned`,
    ],
  });
  file.services.set('check', {
    '<<': file['x-common'],
    depends_on: [ids[0]],
    entrypoint: ['node', '/meshlsq/dist/example-check.js'],
    command: [TOPOLOGY, OUT, EXIT_FILE, FETCH],
    network_mode: 'none',
    volumes: [
      bind(`./${EXAMPLE}`, PROBLEM),
      `check:${OUT}`,
      ...ids.map((id) => `${id}:${OUT}/${id}:ro`),
    ],
  });
  addOutcome(file);
  const volumes = new Map([...ids, 'check'].map((name) => [name, {}]));

  return [
    { path: 'compose.yaml', text: composeText({ ...file, volumes }, COMMENT) },
    { path: `${EXAMPLE}/topology.yaml`, text: portableText(topology, problem.description) },
    ...described.files.map(({ path, lines }) => ({
      path: `${EXAMPLE}/${path}`,
      text: `${[...lines].join('\n')}\n`,
    })),
  ];
}
