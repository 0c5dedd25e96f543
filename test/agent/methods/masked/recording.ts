// Runs the product's agents in this process, and writes down all that each receives and knows.
import { createHash } from 'node:crypto';
import { vi } from 'vitest';
import { Keys } from '../../../../agent/methods/masked/keys.js';
import { accumulate } from '../../../../agent/methods/masked/ring.js';
import { decodeMessage } from '../../../../agent/script/message.js';
import { makePlan, unknownNames } from '../../../../agent/topology/plan.js';
import { type InProcessOptions, solveInProcess } from '../../../support/in-process.js';

export const hex = (bytes: ArrayBufferView) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('hex');

export const END_OF_FIT = 'the end of a fit';

/** Names a pair's mask or key, alike at both ends. */
export const nameOf = (a, b, label) => JSON.stringify([Math.min(a, b), Math.max(a, b), ...label]);

interface Tampering {
  /** By name, what is added to a mask, in a ring of this width. */
  shifts?: Map<string, { words: Uint32Array; width: number }>;
  /** The name of a mask that is replaced by zeros, or of a parcel that is sent as it is. */
  without?: string;
  /** Which solve of an open network this is, since each draws new secrets. */
  tick?: number;
}

/** Each agent has the same secret in every recording. Agents are positions in the sorted ids. */
export async function record(topology, options: InProcessOptions, tampering: Tampering = {}) {
  const ids = topology.agents.map(({ id }) => id).sort();
  const received = ids.map(() => []);
  const masks = ids.map(() => new Map<string, Uint32Array>());
  /** Each use of a mask, with the value that lay under all the agent's masks of that label. */
  const hidden = [];
  const parcels = [];
  const errors: Record<string, string> = {};

  const { mask, hide, seal, unseal } = Keys.prototype;
  const agentOf = (keys) => keys.context.plan.index;
  // Each fit of a study has keys of its own, and uses the same labels again.
  const salts: string[] = [];
  const inFit = (keys, label) => {
    if (!salts.includes(hex(keys.salt))) salts.push(hex(keys.salt));
    const fit = salts.indexOf(hex(keys.salt));
    return fit === 0 ? label : [...label, `fit ${fit}`];
  };
  const spies = [
    vi.spyOn(Keys.prototype, 'mask').mockImplementation(function (other, label, count) {
      const name = nameOf(agentOf(this), other, ['mask', ...inFit(this, label)]);
      const words = mask.call(this, other, label, count);
      const shift = tampering.shifts?.get(name);
      if (shift) accumulate(words, shift.words, shift.width);
      if (name === tampering.without) words.fill(0);
      masks[agentOf(this)].set(name, words.slice());
      return words;
    }),
    vi.spyOn(Keys.prototype, 'hide').mockImplementation(function (other, given, words, ...rest) {
      const [agent, label] = [agentOf(this), inFit(this, given)];
      const first = hidden.find((use) => use.agent === agent && `${use.label}` === `${label}`);
      const [width, sign = 1] = rest;
      const name = nameOf(agent, other, ['mask', ...label]);
      const value = first?.value ?? words.slice();
      hide.call(this, other, given, words, ...rest);
      hidden.push({ name, agent, other, label, width, sign, value, masked: words.slice() });
    }),
    vi.spyOn(Keys.prototype, 'seal').mockImplementation(function (recipient, label, bytes) {
      const name = nameOf(agentOf(this), recipient, ['seal', ...label]);
      const content = new Uint8Array(bytes);
      const parcel =
        name === tampering.without ? content : seal.call(this, recipient, label, bytes);
      parcels.push({ name, agent: agentOf(this), recipient, content, sent: hex(parcel) });
      return parcel;
    }),
    vi.spyOn(Keys.prototype, 'unseal').mockImplementation(function (sender, label, parcel) {
      const isOpen = nameOf(agentOf(this), sender, ['seal', ...label]) === tampering.without;
      return isOpen ? parcel : unseal.call(this, sender, label, parcel);
    }),
  ];

  const wrap = (solver, id) => {
    solver.state.secret.set(createHash('sha256').update(`${id} ${tampering.tick}`).digest());
    const log = received[ids.indexOf(id)];
    const listening = (channels) => ({
      ...channels,
      take(link) {
        const frame = channels.take(link);
        const isEnd = frame?.every((byte) => byte === 0x7f);
        if (frame) log.push({ link, message: isEnd ? END_OF_FIT : decodeMessage(frame) });
        return frame;
      },
      receive(link, into, length) {
        const hasCome = channels.receive(link, into, length);
        if (hasCome) log.push({ link, message: into.slice(0, length) });
        return hasCome;
      },
    });
    return {
      // One that refuses stops, and the others go on while they can.
      advance(channels) {
        try {
          return id in errors ? 'waiting' : solver.advance(listening(channels));
        } catch (error) {
          if (error.name !== 'InputError') throw error;
          errors[id] = error.message;
          return 'waiting';
        }
      },
      outcome: () => solver.outcome(),
    };
  };

  const outcomes = await solveInProcess(topology, { ...options, wrap })
    .catch((error) => {
      if (Object.keys(errors).length === 0) throw error;
    })
    .finally(() => {
      for (const spy of spies) spy.mockRestore();
    });

  /** All that an agent received. Parcels for it are decrypted, and others' ciphertext is a length. */
  const viewOf = (agent) => {
    const opened = (bytes) => {
      const text = hex(bytes);
      const parcel = parcels.find(({ sent }) => sent === text);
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
  return { outcomes, errors, received, viewOf, masks, hidden, parcels };
}

/** An entry of G by its columns' names, from the units and the triangle that an agent got in one solve. */
export async function gramSeenBy({ topology, values }, id: string, settings = {}, solve = 0) {
  const { viewOf } = await record(topology, {
    values,
    settings: { method: 'masked', ...settings },
  });
  const plan = makePlan(topology);
  const messages = viewOf(plan.ids.indexOf(id)).map(({ message }) => message);
  const { exponents } = messages.filter((message) => message.exponents)[solve];
  const { order, rows } = messages.filter((message) => message.order)[solve];
  const columnOf = (name) => {
    const column = [...unknownNames(plan), 'rhs'].indexOf(name);
    return rows.map((row, k) => (row[order.indexOf(column) - k] ?? 0) * 2 ** exponents[column]);
  };
  return (a, b) => columnOf(a).reduce((sum, value, k) => sum + value * columnOf(b)[k], 0);
}
