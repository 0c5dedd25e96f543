// What the version-1 files in fixtures/ hold. Those files are never made again.
import type { Checkpoint, Provenance } from '../../../agent/store/checkpoint.js';

export const STATE = {
  round: 7,
  iterate: Float64Array.of(1.5, -0, Number.MIN_VALUE),
  bounds: [-Infinity, Infinity, NaN, -0],
  nested: { name: 'größe', isDone: false, probe: null },
};

export const PROVENANCE: Provenance = {
  protocol: 1,
  agent: 'lab',
  topology: 'topology digest',
  settings: '{"rho":"1"}',
  data: 'data digest',
  warmStart: '',
};

export const CHECKPOINT: Checkpoint = {
  incarnation: 'life of lab',
  generation: 2,
  stage: 0,
  streams: [
    {
      peerIncarnation: 'life of clinic',
      sent: 9,
      taken: 8,
      outbox: { lengths: Float64Array.of(1, 2), pages: [Buffer.of(1, 2, 3)] },
    },
  ],
  state: STATE,
};
