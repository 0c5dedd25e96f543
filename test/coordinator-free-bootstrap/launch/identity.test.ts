import { createPrivateKey, X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { makeIdentity } from '../../../coordinator-free-bootstrap/launch/identity.js';

test.each(['clinic', '#1 Zürich'])(
  'the identity of %s is a key with its certificate',
  async (id) => {
    const { pem, fingerprint } = await makeIdentity(id);
    const certificate = new X509Certificate(pem);
    expect(certificate.checkPrivateKey(createPrivateKey(pem))).toBe(true);
    expect(certificate.verify(certificate.publicKey)).toBe(true);
    expect(certificate.toLegacyObject().subject.CN).toBe(id);
    expect(new Date(certificate.validTo).getUTCFullYear()).toBe(9999);
    expect(fingerprint).toBe(
      `sha256:${certificate.fingerprint256.replaceAll(':', '').toLowerCase()}`,
    );
  },
);
