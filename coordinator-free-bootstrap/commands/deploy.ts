import { join, posix } from 'node:path';
import type { CommandModule } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { counted, printable, quote } from '../../agent/base/wording.js';
import type { Topology } from '../../agent/topology/topology.js';
import type { Deployment } from '../launch/deployment/entries.js';
import { print } from '../terminal/print.js';
import { shellWord } from '../terminal/shell-word.js';
import { agentWords } from './agent-words.js';
import { textFlag } from './flags.js';
import { folderFlags } from './problem-folder.js';
import { followFlag, optionsOf, type RunFlags, runFlags } from './run-flags.js';

const TARGETS = ['compose', 'hosts', 'swarm'] as const;
type Target = (typeof TARGETS)[number];

interface DeployFlags extends RunFlags {
  readonly target: Target;
  readonly force: boolean;
  readonly root?: string;
  readonly keys?: string;
  readonly data?: boolean;
  readonly image?: string;
  readonly composeV1?: boolean;
}

const DEFAULT_ROOT = '/srv/meshlsq';

const TARGETS_OF_FLAGS = {
  root: ['hosts', 'swarm'],
  keys: ['hosts', 'swarm'],
  data: ['hosts', 'swarm'],
  image: ['swarm'],
  'compose-v1': ['compose', 'hosts'],
};

const { json: _json, 'warm-start': _warmStart, ...agentFlags } = runFlags({ checkpoints: true });

export const deployCommand: CommandModule<object, DeployFlags> = {
  command: 'deploy <target> <topology>',
  describe: 'Write the files for Compose, for a machine to each agent (hosts), or for Swarm',
  builder: {
    ...agentFlags,
    ...followFlag,
    ...folderFlags,
    out: { ...folderFlags.out, describe: 'The folder for the deployment files' },
    root: textFlag("The folder on each machine that its agent's folder is copied into", {
      defaultDescription: DEFAULT_ROOT,
    }),
    keys: textFlag('The folder of keys', { defaultDescription: 'keys, by the topology' }),
    data: { type: 'boolean', describe: 'Copy the data files (--no-data if the sites hold them)' },
    image: textFlag('An image of meshlsq in your own registry, for swarm'),
    'compose-v1': { type: 'boolean', describe: 'Write files that Compose 1.29 accepts' },
  },
  async handler(flags) {
    checkFlags(flags);
    const { topology, out } = await optionsOf(flags);
    const { strangersAmong, writeEntries } = await import('../launch/deployment/entries.js');
    const { dataFiles } = await import('../launch/deployment/portable.js');
    const { entries, notes, next } = await plan(topology, flags);
    const data = [...dataFiles(topology).values()].flat().map(({ source }) => source);
    await writeEntries(out, entries, { force: flags.force, sources: [topology.file, ...data] });
    const strangers = flags.target === 'compose' ? [] : strangersAmong(out, entries);
    const wrote = `Wrote ${out}, for ${counted(topology.agents.length, 'agent')}.`;
    print([wrote, ...notes, ...strangers, ...next].map(printable).join('\n'));
  },
};

function checkFlags(flags: DeployFlags): void {
  const { target, root = DEFAULT_ROOT } = flags;
  if (!TARGETS.includes(target)) {
    throw new InputError(`the target must be compose, hosts or swarm, not ${quote(target)}.`);
  }
  for (const [flag, targets] of Object.entries(TARGETS_OF_FLAGS)) {
    if (flags[flag as keyof DeployFlags] === undefined || targets.includes(target)) continue;
    throw new InputError(`--${flag} is for ${targets.join(' and ')} alone. Leave it out.`);
  }
  if (!posix.isAbsolute(root) || /\p{Cc}/u.test(root)) {
    throw new InputError(
      `--root must be an absolute path, such as ${DEFAULT_ROOT}, not ${quote(root)}.`,
    );
  }
}

async function plan(
  topology: Topology,
  flags: DeployFlags,
): Promise<Deployment & { next: string[] }> {
  const { thisProgram } = await import('../launch/deployment/program.js');
  const {
    target,
    out,
    root = DEFAULT_ROOT,
    keys,
    data = true,
    image,
    composeV1: forComposeV1,
  } = flags;
  const options = {
    program: thisProgram(),
    flags: agentWords(flags),
    follows: flags.follow,
    root,
    keys,
    data,
    image,
    forComposeV1,
  };
  const path = (name: string) => shellWord(join(out, name));

  if (target === 'compose') {
    const { composeDeployment } = await import('../launch/deployment/compose.js');
    const next = [
      'Next:',
      `  docker compose --file ${path('compose.yaml')} up`,
      `  meshlsq verify ${shellWord(topology.file)} --out ${path('out')}`,
      `  meshlsq report ${path('out')}`,
    ];
    return { ...composeDeployment(topology, options), next };
  }
  if (target === 'hosts') {
    const { hostsDeployment } = await import('../launch/deployment/hosts.js');
    const next = [
      `Copy each agent's folder to its machine, into ${root}. There, use its compose.yaml, its systemd unit, or:`,
      '  node program/dist/cli.js agent topology.yaml --id ID',
    ];
    return { ...(await hostsDeployment(topology, options)), next };
  }
  const { labelOf, swarmDeployment } = await import('../launch/deployment/swarm.js');
  const { DOCKERFILE } = await import('../launch/deployment/program.js');
  const next = [
    `Copy each folder in ${path('nodes')} to its agent's node, into ${root}.`,
    ...(image
      ? []
      : [
          'In that folder on each node:',
          `  docker build --tag ${options.program.image} --file program/${DOCKERFILE} program`,
        ]),
    'On a manager:',
    ...topology.agents.map(
      ({ id }) => `  docker node update --label-add ${labelOf(id)}=true NODE_OF_${id}`,
    ),
    `  docker stack deploy ${image ? '' : '--resolve-image never '}--compose-file ${path('stack.yaml')} meshlsq`,
  ];
  return { ...(await swarmDeployment(topology, options)), next };
}
