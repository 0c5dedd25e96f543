// Every queue, frame and wait of the network has its bound here. docs/network.md lists them.

/** Long enough for a machine to reboot, or for a person to start the agents one after another. */
export const DEFAULT_PEER_TIMEOUT_MS = 120_000;
/** Time is counted in pulses, so an agent that was suspended does not blame its neighbours. */
export const PULSE_MS = 200;
export const HEARTBEAT_MS = 1000;
/** A connection that brings no byte for this long is dropped, and dialled again. */
export const SILENCE_MS = 15_000;
/** A connection that ends sooner, with no frame used, does not count as the neighbour's return. */
export const STEADY_MS = 1000;

/** The pause before dialling again doubles from the first to the last. */
export const FIRST_REDIAL_MS = 20;
export const LAST_REDIAL_MS = 1000;
/** The time allowed from the TCP connection to the end of the WebSocket upgrade, TLS included. */
export const HANDSHAKE_MS = 10_000;
/**
 * The time to connect to one of a host's addresses before the next is tried. Node's own 250 ms is
 * less than a distant round trip.
 */
export const ATTEMPT_MS = 2000;
/** Unfinished handshakes, beyond one for each neighbour. The oldest makes way for a new one. */
export const MAX_PENDING_CONNECTIONS = 64;

/** Within this time of an agent's start, every neighbour that is up has called it. */
export const LATECOMER_MS = 1.5 * LAST_REDIAL_MS;

/**
 * With a quorum, the default waits for a neighbour under --follow. A closed connection leaves time
 * for a redial or a quick restart.
 */
export const QUORUM_WAITS = { startMs: 15_000, closedMs: 4000 } as const;
/** The wait for a neighbour that says it has stopped. Agents that are stopped together solve no more. */
export const STOP_MS = 600;
/** A neighbour that keeps crashing must stay connected this long before it is let in again. */
export const PROBATION_MS = 6000;
/** A neighbour that has stayed this long has its crashes forgotten. */
export const STABLE_MS = 60_000;
/** A view change that knows an agent by two incarnations for this long is not waiting on a dead one. */
export const CONTEST_MS = SILENCE_MS + 5000;
/** How many of a neighbour's processes are remembered, in case a replaced one calls again. */
export const MAX_FORMER_CALLERS = 64;
/** A replaced copy of an agent that has not called for this long has been stopped. */
export const RIVALRY_MS = 5000;

/** How long a failing agent tries to tell neighbours that are not connected: a few redials. */
export const FAREWELL_MS = 3000;
/** How long a finished agent waits for a cut link, in case its last receipt was lost. */
export const LINGER_MS = 5000;
/** How long the last frames have to leave a socket before it is destroyed. */
export const CLOSE_MS = 1000;

/** A failure's account is one or two sentences. */
export const MAX_NOTICE_LENGTH = 1000;
/** Room for the longest notice with every character escaped. */
export const MAX_CONTROL_BYTES = 8192;

/** Room in an open agent's answer for each agent that it names. */
export const ANSWER_BYTES_PER_AGENT = 1024;
/** With a quorum, each set of absent agents has a plan of its own, so no one plan bounds a frame. */
export const MAX_QUORUM_FRAME_BYTES = 2 ** 30;

/** A long frame may not come in pieces smaller than this, each of which costs memory. */
export const LEAST_MEAN_CHUNK_BYTES = 64;

/** So much of a link's stream, in frames or in bytes, whichever is reached first. */
export interface Allowance {
  readonly frames: number;
  readonly bytes: number;
}

/**
 * A receiver saves and acknowledges as soon as it has used one window. A sender pauses with two
 * unacknowledged, so the pause always ends. A receiver refuses to hold more than four.
 */
export const WINDOW: Allowance = { frames: 8192, bytes: 64 * 2 ** 20 };
export const OUTBOX_WINDOWS = 2;
export const INBOX_WINDOWS = 4;

/** A crash loses about this much work. The interval doubles from the first to the last. */
export const FIRST_CHECKPOINT_INTERVAL_MS = 1000;
export const LAST_CHECKPOINT_INTERVAL_MS = 8000;
/** The next checkpoint waits this many times as long as the last took, so they cost about 5%. */
export const CHECKPOINT_PACE = 20;
/** How long the solver may work before sockets and signals have a turn. */
export const WORK_SLICE_MS = 10;
