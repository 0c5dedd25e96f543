// Step 1. Every pair of agents agrees on a secret by X25519, and derives its masks and keys from it.
import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  sign,
  verify,
  X509Certificate,
} from 'node:crypto';
import { hasAny, type Limits, limitsOf, strictest } from '../../admission/limits.js';
import { InputError, PeerError } from '../../base/errors.js';
import { listSome, quote } from '../../base/wording.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import { deriveKey, type Label, streamOf } from '../../script/secrets.js';
import type { Plan } from '../../topology/plan.js';
import { accumulate, wordsOf } from './ring.js';

/** What precedes the 32 bytes of an X25519 private key in PKCS #8 (RFC 8410). */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex');
/** A key seals one parcel, so its nonce can be fixed. */
const NONCE = new Uint8Array(12);
export const TAG_BYTES = 16;
/** Of fixed length, so that the bytes sent do not depend on chance. */
const SIGNATURE = { dsaEncoding: 'ieee-p1363' } as const;
/** Room for a certificate that `keygen` did not make. */
export const ANNOUNCEMENT_BYTES = 8192;

/** What an agent tells all the others, with the limits that hold for it. */
type Announcement = Limits & {
  readonly agent: number;
  readonly publicKey: Uint8Array;
  readonly certificate?: Uint8Array;
  readonly signature?: Uint8Array;
};

export class Keys {
  /** The strictest of any agent's. */
  readonly limits: Limits;
  /** Whether any agent but this one has a limit. */
  readonly areOthersGuarded: boolean;
  /** Of all the public keys, so that one agent's new attempt changes every stream. */
  private readonly salt: Uint8Array<ArrayBuffer>;
  private readonly pairSecrets: Uint8Array[] = [];

  constructor(
    private readonly context: Context,
    private readonly privateKey: KeyObject,
    private readonly announcements: readonly Announcement[],
  ) {
    const hash = createHash('sha256');
    for (const { publicKey } of announcements) hash.update(publicKey);
    this.salt = new Uint8Array(hash.digest());
    this.limits = strictest(announcements);
    this.areOthersGuarded = announcements.toSpliced(context.plan.index, 1).some(hasAny);
  }

  /** Uniform elements of any ring, which this agent and `other` draw alike and nobody else can. */
  mask(other: number, label: Label, wordCount: number): Uint32Array {
    const byteCount = wordCount * Uint32Array.BYTES_PER_ELEMENT;
    return wordsOf(streamOf(this.keyFor(other, ['mask', ...label]), byteCount));
  }

  /** values ← values ± the mask, in the ring whose elements have `width` words. */
  hide(other: number, label: Label, values: Uint32Array, width: number, sign = 1): void {
    accumulate(values, this.mask(other, label, values.length), width, sign);
  }

  /** Encrypts end to end, by AES-256-GCM. */
  seal(recipient: number, label: Label, bytes: Uint8Array): Uint8Array {
    const key = this.keyFor(recipient, ['seal', this.context.plan.index, ...label]);
    const cipher = createCipheriv('aes-256-gcm', key, NONCE);
    return Buffer.concat([cipher.update(bytes), cipher.final(), cipher.getAuthTag()]);
  }

  unseal(sender: number, label: Label, parcel: Uint8Array): Uint8Array {
    const key = this.keyFor(sender, ['seal', sender, ...label]);
    const decipher = createDecipheriv('aes-256-gcm', key, NONCE, { authTagLength: TAG_BYTES });
    const bytes = decipher.update(parcel.subarray(0, -TAG_BYTES));
    try {
      decipher.setAuthTag(parcel.subarray(-TAG_BYTES)).final();
    } catch {
      const id = this.context.plan.whole.ids[sender];
      throw new PeerError(id, `what agent ${quote(id)} sent was changed on its way here.`);
    }
    return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  }

  keyFor(other: number, label: Label): Uint8Array {
    const key = Buffer.from(this.announcements[other].publicKey);
    this.pairSecrets[other] ??= diffieHellman({
      privateKey: this.privateKey,
      publicKey: createPublicKey({ key, format: 'der', type: 'spki' }),
    });
    const { digest } = this.context.plan.whole;
    return deriveKey(this.pairSecrets[other], [digest, ...label], this.salt);
  }
}

/** Makes this attempt's key pair. The public keys go up the tree, and down to all. */
export function* exchangeKeys(context: Context): Script<Keys> {
  const { plan, peers, secret, identity } = context;
  if (identity) checkAllPinned(plan.whole);
  const seed = Buffer.concat([PKCS8_PREFIX, deriveKey(secret, ['x25519'])]);
  const privateKey = createPrivateKey({ key: seed, format: 'der', type: 'pkcs8' });
  const publicKey = createPublicKey(privateKey).export({ format: 'der', type: 'spki' });
  const unsigned = { agent: plan.index, publicKey, ...limitsOf(context) };
  const signed = identity && {
    certificate: identity.certificate,
    // ECDSA draws a nonce of its own, so a crash before this is saved gives other bytes. They are
    // as many and as valid, and nothing is derived from them.
    signature: peers.remember(() =>
      sign(null, statementOf(plan.whole, unsigned), { key: identity.key, ...SIGNATURE }),
    ),
  };
  const all = yield* peers.allReduce<Announcement[]>([{ ...unsigned, ...signed }], (some, more) =>
    some.concat(more),
  );
  const announcements = all.toSorted((a, b) => a.agent - b.agent);
  // One of an earlier attempt would be validly signed, and might have a looser limit.
  const [sent, returned] = [unsigned, announcements[plan.index]].map((own) =>
    statementOf(plan.whole, own),
  );
  if (Buffer.compare(sent, returned) !== 0) {
    const id = plan.links[peers.parent].neighbour;
    throw new PeerError(id, `this agent's key or limit came back changed from agent ${quote(id)}.`);
  }
  for (const agent of identity ? plan.whole.ids.keys() : []) {
    checkSignature(plan.whole, agent, announcements[agent]);
    yield;
  }
  return new Keys(context, privateKey, announcements);
}

function statementOf({ digest }: Plan, announcement: Announcement): Uint8Array {
  const { agent, publicKey, minRows, minCount, minEvents } = announcement;
  const key = Buffer.from(publicKey).toString('hex');
  return Buffer.from(
    JSON.stringify(['meshlsq masked key', digest, agent, key, minRows, minCount, minEvents]),
  );
}

/** A link needs only the neighbour's fingerprint, but masks are agreed with every agent. */
function checkAllPinned({ topology: { agents, file } }: Plan): void {
  const unpinned = agents.filter(({ fingerprint }) => !fingerprint).map(({ id }) => id);
  if (unpinned.length === 0) return;
  throw new InputError(
    `${file}: under TLS, masked checks every agent's key, but there is no fingerprint for ${listSome(unpinned)}. Ask each site for the line that \`meshlsq keygen\` printed.`,
  );
}

/** Without this, an agent on the way could put a key of its own in another's place. */
function checkSignature(plan: Plan, agent: number, announcement: Announcement): void {
  const id = plan.ids[agent];
  const pinned = plan.topology.agents.find((spec) => spec.id === id)?.fingerprint;
  const { certificate, signature } = announcement;
  const shown = certificate && `sha256:${createHash('sha256').update(certificate).digest('hex')}`;
  if (certificate && signature && shown === pinned && announcement.agent === agent) {
    const key = new X509Certificate(certificate).publicKey;
    if (verify(null, statementOf(plan, announcement), { key, ...SIGNATURE }, signature)) return;
  }
  throw new PeerError(
    id,
    `the key that came for agent ${quote(id)} is not signed with the one that ${plan.topology.file} pins. Confirm its fingerprint with that site.`,
  );
}
