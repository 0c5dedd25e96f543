// What the Compose files and the Swarm stack have in common.
import { createHash } from 'node:crypto';
import { Document, isMap, isScalar, visit } from 'yaml';
import type { Topology } from '../../../agent/topology/topology.js';
import { DOCKERFILE } from './program.js';
import { containerUser } from './user.js';

const CONTAINER_PORT = 7400;
export const PROBLEM = '/problem';
export const TOPOLOGY = `${PROBLEM}/topology.yaml`;
export const OUT = '/out';

/** Swarm allows 63 characters for the names of a stack and a service together. */
const MAX_PLAIN_NAME = 30;
const PLAIN_NAME = /^[a-z][a-z\d]*(-[a-z\d]+)*$/;
const TAKEN_NAMES = ['check', 'outcome', 'localhost', 'ip6-localhost', 'ip6-loopback'];

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}

/** A name for an agent's service, host and unit: its id, if Docker and DNS take that as it is. */
export function serviceName(id: string): string {
  if (PLAIN_NAME.test(id) && id.length <= MAX_PLAIN_NAME && !TAKEN_NAMES.includes(id)) return id;
  const words =
    id
      .toLowerCase()
      .slice(0, MAX_PLAIN_NAME / 2)
      .match(/[a-z\d]+/g) ?? [];
  return ['agent', ...words, shortHash(id)].join('-');
}

/** The topology with each agent at its service's name. */
export function onContainerNetwork(topology: Topology, transport: 'plain' | 'tls'): Topology {
  const agents = topology.agents.map((agent) => ({
    ...agent,
    address: `${serviceName(agent.id)}:${CONTAINER_PORT}`,
    fingerprint: transport === 'tls' ? agent.fingerprint : undefined,
  }));
  return { ...topology, transport, agents };
}

/** Compose reads `$` as the start of a variable, in every value. */
export function literal(text: string): string {
  return text.replaceAll('$', () => '$$');
}

/**
 * Gives a function that describes mounts. Unless told not to, Compose 5 makes a missing source a
 * folder of root's. Compose 1.29 and Swarm never do, and refuse a file that tells them.
 */
export function binder({ forComposeV1 = false }) {
  return (source: string, target: string, access: 'read' | 'write' = 'read') => ({
    type: 'bind',
    source: literal(source),
    target: literal(target),
    ...(access === 'read' && { read_only: true }),
    // With no option here, Compose joins the two paths with a colon, and so breaks one that has one.
    bind: { propagation: 'rprivate', ...(!forComposeV1 && { create_host_path: false }) },
  });
}

export function versionComment({ forComposeV1 = false }): string[] {
  return forComposeV1 ? [] : ['For Compose 1.29, deploy again with --compose-v1.'];
}

/** Docker may give containers the machine's proxy, which their closed network cannot reach. */
export const NO_PROXY = { NO_PROXY: '*', no_proxy: '*' };

export function agentCommand(id: string, flags: readonly string[]): string[] {
  return ['agent', TOPOLOGY, `--id=${id}`, `--out=${OUT}`, ...flags].map(literal);
}

/** The owner of the mounted files may be another on the machine that runs the container. */
export function userVariables(): { uid: string; gid: string; user: string } {
  const defaults = containerUser();
  const [uid, gid] = [`\${MESHLSQ_UID:-${defaults.uid}}`, `\${MESHLSQ_GID:-${defaults.gid}}`];
  return { uid, gid, user: `${uid}:${gid}` };
}

export const CONFINED = { read_only: true, cap_drop: ['ALL'] };

/** Swarm knows neither of these. */
export const COMPOSE_ONLY = { pull_policy: 'never', security_opt: ['no-new-privileges:true'] };

export function buildFrom(context: string) {
  return { build: { context, dockerfile: DOCKERFILE } };
}

/** An object that several services hold under `<<` is written once, and merged into each. */
export function composeText(file: object, comment: readonly string[]): string {
  // Compose 1.29 reads YAML 1.1, where `no` and `22:22` are not text unless quoted.
  const document = new Document(file, { compat: 'yaml-1.1', merge: true, anchorPrefix: 'common' });
  document.commentBefore = comment.map((line) => ` ${line}`).join('\n');
  visit(document, {
    Seq(_, node) {
      node.flow = node.items.every(isScalar);
      for (const item of node.items) if (isMap(item)) item.flow = true;
    },
    Scalar(place, node) {
      // The parsers of Compose differ on what needs quotes.
      const isPlain = place === 'key' || /^[\w./=-]+$/.test(String(node.value));
      if (!isPlain) node.type = 'QUOTE_DOUBLE';
    },
  });
  const layout = { flowCollectionPadding: false, lineWidth: 0, doubleQuotedAsJSON: true };
  // YAML 1.1 takes these for line ends, or refuses them.
  return document.toString(layout).replace(/[\x7f-\x9f\u2028\u2029]/g, unicodeEscape);
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
