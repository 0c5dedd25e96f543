import { COVARIANCE_FILE, DESCRIBE_FILE, REPORT_FILE, SOLUTION_FILE } from '../base/file-names.js';
import { counted, listSome, nearest, quote } from '../base/wording.js';
import { parseAddress } from './address.js';
import { piecesOf } from './graph.js';
import { MAX_AGENTS, MAX_ID_LENGTH } from './limits.js';
import type { Refuse } from './schema-parts.js';
import { pointFilesOf, type Topology } from './topology.js';
import type { Path } from './yaml-source.js';

/** An id names a folder, so it has no slash, and is neither hidden, nor `..`, nor like a flag. */
const PLAIN_ID = /^\w([\w.-]*[\w-])?$/;
/**
 * Commands write files of these names beside the agents' folders, so no agent may have one as its
 * id.
 */
const RESERVED_IDS = [SOLUTION_FILE, REPORT_FILE];

/** The most pieces of a disconnected graph, and agents of each piece, that a message names. */
const MAX_NAMED = 24;

/** Checks the agents' ids, addresses and fingerprints, and the links between them. */
export function checkNetwork(
  topology: Topology,
  refuse: Refuse,
  placeOf: (path: Path) => string,
  isStudy: boolean,
): void {
  const { agents } = topology;
  if (agents.length === 0 || agents.length > MAX_AGENTS) {
    refuse(['agents'], `there must be from 1 to ${counted(MAX_AGENTS, 'agent')}.`);
  }
  const reserved = [
    ...RESERVED_IDS,
    ...pointFilesOf(topology),
    ...(isStudy ? [COVARIANCE_FILE, DESCRIBE_FILE] : []),
  ];
  const owners = new Map<string, string>();
  for (const { id, address, fingerprint } of agents) {
    const path = ['agents', id];
    const claim = (key: string, at: Path, complaint: (owner: string) => string) => {
      const owner = owners.get(key);
      if (owner !== undefined) refuse(at, complaint(owner));
      owners.set(key, id);
    };
    checkId(id, reserved, path, refuse);
    claim(
      `id ${id.normalize().toLowerCase()}`,
      path,
      (owner) => `the ids ${owner} and ${id} name one folder where case is ignored. Rename one.`,
    );
    if (address) {
      const at = [...path, 'address'];
      const { host, port } = parseAddress(address, placeOf(at));
      claim(
        `address ${host} ${port}`,
        at,
        (owner) => `${owner} and ${id} both have the address ${address}. Give each its own port.`,
      );
    }
    if (fingerprint) {
      claim(
        fingerprint,
        [...path, 'fingerprint'],
        (owner) =>
          `${owner} and ${id} have the same fingerprint, so either could pose as the other. ` +
          'Make a key for each with `meshlsq keygen`.',
      );
    }
  }
  checkLinks(topology, refuse);
}

function checkId(id: string, reserved: readonly string[], path: Path, refuse: Refuse): void {
  const isSafe = PLAIN_ID.test(id) || PLAIN_ID.test(id.replace(/[\p{L}\p{M}\p{N}]/gu, 'a'));
  if (!isSafe || id.length > MAX_ID_LENGTH) {
    refuse(
      path,
      `${quote(id)} cannot be an agent's id, which names a folder. Use up to ${MAX_ID_LENGTH} ` +
        'letters, digits and "_", with "-" or "." only between them.',
    );
  }
  if (reserved.includes(id.toLowerCase())) {
    refuse(path, `the id ${id} is the name of a file in the output folder. Choose another.`);
  }
}

function checkLinks({ agents, links }: Topology, refuse: Refuse): void {
  const ids = agents.map(({ id }) => id);
  const known = new Set(ids);
  const seen = new Set<string>();
  links.forEach(([from, to], index) => {
    const path = ['links', index];
    const stranger = [from, to].find((id) => !known.has(id));
    if (stranger !== undefined) {
      refuse(
        path,
        `this link names an unknown agent, ${quote(stranger)}. ` +
          `Did you mean "${nearest(stranger, ids)}"? If not, add it under agents.`,
      );
    }
    if (from === to) refuse(path, `this link joins ${from} to itself. Remove it.`);
    const pair = [from, to].sort().join(' ');
    if (seen.has(pair)) {
      refuse(path, `${from} and ${to} are linked twice. A link works both ways: remove one.`);
    }
    seen.add(pair);
  });
  const pieces = piecesOf(ids, links);
  if (pieces.length > 1) {
    const named = listSome(
      pieces.map((piece) => `{${listSome(piece, MAX_NAMED)}}`),
      MAX_NAMED,
    );
    refuse(
      ['links'],
      `the graph is disconnected, in ${pieces.length} pieces: ${named}. ` +
        `Add links that join them, such as [${pieces[0][0]}, ${pieces[1][0]}].`,
    );
  }
}
