import { KeyObject } from 'node:crypto';
import { fingerprintOf } from '../../agent/network/tls.js';

/** What an agent proves itself with. Its neighbours pin the fingerprint; nobody signs for it. */
interface Identity {
  /** The private key, then its self-signed certificate. */
  readonly pem: string;
  readonly fingerprint: string;
}

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

// A pin does not expire, so neither does the certificate: a wrong clock cannot break a link.
// The last date is the one that RFC 5280 sets aside for "no expiry".
const VALIDITY = { notBefore: new Date(0), notAfter: new Date('9999-12-31T23:59:59Z') };

export async function makeIdentity(id: string): Promise<Identity> {
  // The certificate library needs the polyfill to be there before it loads.
  await import('reflect-metadata');
  const { Name, X509CertificateGenerator } = await import('@peculiar/x509');
  const keys = await crypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const certificate = await X509CertificateGenerator.createSelfSigned({
    // Only a label. With the string type named, an id that starts with # is not read as hex.
    name: new Name([{ CN: [{ utf8String: id }] }]),
    keys,
    signingAlgorithm: ALGORITHM,
    ...VALIDITY,
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return {
    pem: `${key}${certificate.toString('pem')}\n`,
    fingerprint: fingerprintOf(new Uint8Array(certificate.rawData)),
  };
}
