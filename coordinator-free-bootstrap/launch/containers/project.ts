import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, demand, type Engine, start } from './docker.js';

export interface Container {
  readonly id: string;
  readonly service: string;
  /** Absent while it runs. */
  readonly exitCode?: number;
}

/** Time for an agent to save its checkpoint before it is killed. */
const STOP_TIMEOUT_SECONDS = 30;
/** Time for the last lines of the logs to come through. */
const LOG_GRACE_MS = 1000;
/** More than the longest message of an agent, with a stack trace. */
const LAST_LINES = 60;

const LOST = 'lost touch with Docker.';
const STATE =
  '{{.Id}} {{index .Config.Labels "com.docker.compose.service"}} {{.State.Status}} {{.State.ExitCode}}';

/** The containers of one Compose file. */
export class Project {
  private readonly compose: readonly string[];
  private readonly env: NodeJS.ProcessEnv;

  constructor(
    engine: Engine,
    private readonly name: string,
    file: string,
    { uid, gid }: { uid: number; gid: number },
  ) {
    this.compose = [...engine.compose, '--project-name', name, '--file', file];
    this.env = { MESHLSQ_UID: String(uid), MESHLSQ_GID: String(gid) };
  }

  /** The short ids of its containers that are running, or of all. */
  async ids(which: 'running' | 'all'): Promise<string[]> {
    const filter = `--filter=label=com.docker.compose.project=${this.name}`;
    const list = ['docker', 'ps', '--quiet', filter, ...(which === 'all' ? ['--all'] : [])];
    return (await demand(list, LOST)).split(/\s+/).filter(Boolean);
  }

  /** It cannot be interrupted, since the engine would go on making containers that nobody removes. */
  async start(): Promise<void> {
    const up = ['up', '--detach', '--no-build', '--force-recreate', '--remove-orphans'];
    await demand([...this.compose, ...up], 'Compose cannot start the containers.', {
      env: this.env,
    });
  }

  async inspect(ids: readonly string[]): Promise<Container[]> {
    const inspect = ['docker', 'container', 'inspect', '--format', STATE, ...ids];
    const lines = (await demand(inspect, 'a container is gone, or Docker is.')).trim().split('\n');
    return lines.map((line) => {
      const [id, service, status, code] = line.trim().split(' ');
      return {
        id,
        service,
        exitCode: ['exited', 'dead'].includes(status) ? Number(code) : undefined,
      };
    });
  }

  /** Passes on every line that the containers write, until the function that it gives is called. */
  follow(onLine: (line: string) => void): () => Promise<void> {
    const child = start([...this.compose, 'logs', '--follow', '--no-color'], { env: this.env });
    const closed = once(child, 'close').catch(() => {});
    // Versions of Compose differ on where a container's standard error goes.
    for (const input of [child.stdout, child.stderr]) createInterface({ input }).on('line', onLine);
    return async () => {
      await Promise.race([closed, sleep(LOG_GRACE_MS, undefined, { ref: false })]);
      // As a plugin, Compose is a child of the process that was started.
      if (child.exitCode === null && child.pid) killGroup(child.pid);
      await closed;
    };
  }

  async lastErrors({ id }: Container): Promise<string> {
    return (await attempt(['docker', 'logs', `--tail=${LAST_LINES}`, id])).stderr;
  }

  async remove(): Promise<void> {
    const down = ['down', '--remove-orphans', `--timeout=${STOP_TIMEOUT_SECONDS}`];
    const complaint = `Compose cannot remove the containers of the project ${this.name}.`;
    await demand([...this.compose, ...down], complaint, { env: this.env });
  }
}

function killGroup(leader: number): void {
  try {
    process.kill(process.platform === 'win32' ? leader : -leader, 'SIGKILL');
  } catch {
    // It has just ended by itself.
  }
}
