import { InputError } from '../base/errors.js';
import { quote } from '../base/wording.js';

export interface Address {
  /** A name or an IP address, in lower case and without brackets. */
  readonly host: string;
  readonly port: number;
}

export const MAX_PORT = 65_535;
const ADDRESS = /^(?:\[([\da-f.]*:[\da-f:.]*(?:%[\w.-]+)?)\]|(\w[\w.-]*)):(\d{1,5})$/i;

/** Reads `host:port` or `[IPv6]:port`. `place` says where the text came from, for the message. */
export function parseAddress(text: string, place = 'address'): Address {
  const [, ipv6, name, digits] = ADDRESS.exec(text) ?? [];
  const port = Number(digits);
  const isHost = URL.canParse(`ws://${name ?? `[${ipv6?.split('%')[0]}]`}`);
  if (!isHost || !(port >= 1 && port <= MAX_PORT)) {
    throw new InputError(
      `${place}: ${quote(text)} is not an address. Write host:port, such as lab.example:7400 or ` +
        `"[::1]:7400", with a port from 1 to ${MAX_PORT}.`,
    );
  }
  return { host: (ipv6 ?? name).toLowerCase(), port };
}
