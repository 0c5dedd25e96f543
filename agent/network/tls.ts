import { createHash, createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:https';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { connect, createSecureContext, type TLSSocket } from 'node:tls';
import { decodeText } from '../base/decoding.js';
import { InputError } from '../base/errors.js';
import { KEY_FOLDER, keyNameOf } from '../base/file-names.js';
import { listSome, quote } from '../base/wording.js';
import type { Topology } from '../topology/topology.js';
import type { Transport } from './transport.js';

export function fingerprintOf(certificate: Uint8Array): string {
  return `sha256:${createHash('sha256').update(certificate).digest('hex')}`;
}

export const defaultKeyFile = ({ folder }: Topology, id: string): string =>
  join(folder, KEY_FOLDER, keyNameOf(id));

export function checkPinned({ agents, file }: Topology, ids: readonly string[]): void {
  const unpinned = ids.filter((id) => !agents.find((agent) => agent.id === id)?.fingerprint);
  if (unpinned.length === 0) return;
  throw new InputError(
    `${file}: links use TLS, but there is no fingerprint for ${listSome(unpinned)}. ` +
      'Make keys with `meshlsq keygen`, or say "transport: plain" if the network is trusted.',
  );
}

/** TLS 1.3 in which each end must hold the key of the certificate that the topology pins. */
export async function tlsTransport(
  topology: Topology,
  id: string,
  neighbours: readonly string[],
  keyFile = defaultKeyFile(topology, id),
): Promise<Transport> {
  checkPinned(topology, [id, ...neighbours]);
  const pins = new Map(topology.agents.map((agent) => [agent.id, agent.fingerprint]));
  const { secureContext, credentials, fingerprint, identity } = await readKey(keyFile);
  if (fingerprint !== pins.get(id)) {
    throw new InputError(
      `${keyFile} has the fingerprint ${fingerprint}, but ${topology.file} gives ${id} another. ` +
        'Name the right file with --key, or put this fingerprint in the topology at every site.',
    );
  }

  const doubt = (socket: TLSSocket, claimed: string): string | undefined => {
    const shown = socket.getPeerX509Certificate()?.raw;
    if (!shown) return 'no certificate was shown';
    if (fingerprintOf(shown) === pins.get(claimed)) return undefined;
    return `the certificate ${fingerprintOf(shown)} is not the one pinned for ${quote(claimed)}`;
  };

  // No certificate authority is used, so Node's own check is off. Both ends check the fingerprint
  // that the topology pins.
  const unchecked = { rejectUnauthorized: false };
  return {
    identity,
    doubt,
    createServer: () => createServer({ ...credentials, ...unchecked, requestCert: true }),
    secure(wire, host, neighbour, ready) {
      // Firewalls and shared front ends go by TLS's server name, which may not be an IP address.
      const servername = isIP(host) ? undefined : host.replace(/\.$/, '');
      const socket = connect({ ...unchecked, socket: wire, servername, secureContext }, () => {
        const why = doubt(socket, neighbour);
        if (why) socket.destroy(new Error(why));
        else ready();
      });
      return socket;
    },
  };
}

async function readKey(file: string) {
  const bytes = await readFile(file).catch(({ code, message }) => {
    throw new InputError(
      code === 'ENOENT'
        ? `the key ${file} does not exist. Make it with \`meshlsq keygen\`, or name it with --key.`
        : `cannot read the key ${file}: ${message}.`,
    );
  });
  try {
    const pem = await decodeText(bytes, file);
    const credentials = { key: pem, cert: pem, minVersion: 'TLSv1.3' } as const;
    const identity = { certificate: new X509Certificate(pem).raw, key: createPrivateKey(pem) };
    const fingerprint = fingerprintOf(identity.certificate);
    return { credentials, fingerprint, identity, secureContext: createSecureContext(credentials) };
  } catch {
    throw new InputError(
      `${file} does not hold a private key and its certificate. Make one with \`meshlsq keygen\`.`,
    );
  }
}
