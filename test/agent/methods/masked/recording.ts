// Runs the product's agents in this process, and writes down all that each receives and knows.
import { createHash } from 'node:crypto';
import { vi } from 'vitest';
import { Keys } from '../../../../agent/methods/masked/keys.js';
import { accumulate } from '../../../../agent/methods/masked/ring.js';
import { decodeMessage } from '../../../../agent/script/message.js';
import { type InProcessOptions, solveInProcess } from '../../../support/in-process.js';

export const hex = (bytes: ArrayBufferView) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('hex');

/** Names a pair's mask or key, alike at both ends. */
export const nameOf = (a, b, label) => JSON.stringify([Math.min(a, b), Math.max(a, b), ...label]);

interface Tampering {
  /** By name, what is added to a mask, in a ring of this width. */
  shifts?: Map<string, { words: Uint32Array; width: number }>;
  /** The name of a mask that is replaced by zeros, or of a parcel that is sent as it is. */
  without?: string;
}

/** Each agent has the same secret in every recording. Agents are positions in the sorted ids. */
export async function record(topology, options: InProcessOptions, tampering: Tampering = {}) {
  const ids = topology.agents.map(({ id }) => id).sort();
  const received = ids.map(() => []);
  const masks = ids.map(() => new Map<string, Uint32Array>());
  /** Each use of a mask, with the value that lay under all the agent's masks of that label. */
  const hidden = [];
  const parcels = [];

  const { mask, hide, seal, unseal } = Keys.prototype;
  const agentOf = (keys) => keys.context.plan.index;
  const spies = [
    vi.spyOn(Keys.prototype, 'mask').mockImplementation(function (other, label, count) {
      const name = nameOf(agentOf(this), other, ['mask', ...label]);
      const words = mask.call(this, other, label, count);
      const shift = tampering.shifts?.get(name);
      if (shift) accumulate(words, shift.words, shift.width);
      if (name === tampering.without) words.fill(0);
      masks[agentOf(this)].set(name, words.slice());
      return words;
    }),
    vi.spyOn(Keys.prototype, 'hide').mockImplementation(function (other, label, words, ...rest) {
      const agent = agentOf(this);
      const first = hidden.find((use) => use.agent === agent && `${use.label}` === `${label}`);
      const [width, sign = 1] = rest;
      const name = nameOf(agent, other, ['mask', ...label]);
      hidden.push({ name, agent, other, label, width, sign, value: first?.value ?? words.slice() });
      hide.call(this, other, label, words, ...rest);
    }),
    vi.spyOn(Keys.prototype, 'seal').mockImplementation(function (recipient, label, bytes) {
      const name = nameOf(agentOf(this), recipient, ['seal', ...label]);
      const content = new Uint8Array(bytes);
      const parcel =
        name === tampering.without ? content : seal.call(this, recipient, label, bytes);
      parcels.push({ name, recipient, content, sent: hex(parcel) });
      return parcel;
    }),
    vi.spyOn(Keys.prototype, 'unseal').mockImplementation(function (sender, label, parcel) {
      const isOpen = nameOf(agentOf(this), sender, ['seal', ...label]) === tampering.without;
      return isOpen ? parcel : unseal.call(this, sender, label, parcel);
    }),
  ];

  const wrap = (solver, id) => {
    solver.state.secret.set(createHash('sha256').update(id).digest());
    const log = received[ids.indexOf(id)];
    const listening = (channels) => ({
      ...channels,
      take(link) {
        const frame = channels.take(link);
        if (frame) log.push({ link, message: decodeMessage(frame) });
        return frame;
      },
      receive(link, into, length) {
        const hasCome = channels.receive(link, into, length);
        if (hasCome) log.push({ link, message: into.slice(0, length) });
        return hasCome;
      },
    });
    return {
      advance: (channels) => solver.advance(listening(channels)),
      outcome: () => solver.outcome(),
    };
  };

  const outcomes = await solveInProcess(topology, { ...options, wrap }).finally(() => {
    for (const spy of spies) spy.mockRestore();
  });

  /** All that an agent received. Parcels for it are decrypted, and others' ciphertext is a length. */
  const viewOf = (agent) => {
    const opened = (bytes) => {
      const parcel = parcels.find(({ sent }) => sent === hex(bytes));
      if (!parcel) return bytes;
      const isReadable = parcel.recipient === agent || parcel.sent.includes(hex(parcel.content));
      return isReadable ? parcel.content : bytes.length;
    };
    const read = (message) => {
      if (message instanceof Uint8Array) return opened(message);
      if (typeof message !== 'object' || ArrayBuffer.isView(message)) return message;
      if (Array.isArray(message)) return message.map(read);
      return Object.fromEntries(Object.entries(message).map(([key, item]) => [key, read(item)]));
    };
    return received[agent].map(read);
  };
  return { outcomes, viewOf, masks, hidden, parcels };
}
