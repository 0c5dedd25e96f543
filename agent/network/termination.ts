// Decides when an agent may leave: a barrier over the spanning tree. No agent leaves while another
// still computes or is away, so after a crash either all can resume, or all can begin again.
//
// Only `finished` is on disk. A process that is started again therefore cannot leave on what its
// forerunner heard: it waits until every agent has shown that its data are still the same.
import type { TreeLinks } from '../topology/plan-agent.js';
import { Milestone, type Receipt } from './controls.js';

interface Peer {
  milestone: Milestone;
  /** Whether it has heard that this agent is released. */
  hasHeardRelease: boolean;
  /** Whether this process knew it before its release. If not, that release was for a forerunner. */
  wasSeenWaiting: boolean;
  /** Its id, once this agent has stopped waiting for it. */
  givenUp: string | undefined;
  /** An agent that it has stopped waiting for, or has heard that of. */
  absent: string | undefined;
}

const awaitedPeer = (): Peer => ({
  milestone: Milestone.running,
  hasHeardRelease: false,
  wasSeenWaiting: false,
  givenUp: undefined,
  absent: undefined,
});

export class Termination {
  milestone: Milestone = Milestone.running;
  private readonly peers: readonly Peer[];

  constructor(
    linkCount: number,
    private readonly tree: TreeLinks,
  ) {
    this.peers = Array.from({ length: linkCount }, awaitedPeer);
  }

  get isReleased(): boolean {
    return this.milestone === Milestone.released;
  }

  /** An agent that the barrier is being passed without, if there is one. */
  get absent(): string | undefined {
    return this.peers.map(({ givenUp, absent }) => givenUp ?? absent).find(Boolean);
  }

  receiptFor(link: number): Receipt {
    const { milestone, absent } = this;
    return { type: 'receipt', milestone, heard: this.peers[link].milestone, absent };
  }

  /** Takes a neighbour's receipt in. True if the neighbour waits for a reply to it. */
  hear(link: number, { milestone, heard, absent }: Receipt): boolean {
    const peer = this.peers[link];
    const isNews = milestone !== peer.milestone;
    peer.milestone = milestone;
    peer.hasHeardRelease ||= this.isReleased && heard === Milestone.released;
    peer.wasSeenWaiting ||= milestone !== Milestone.released;
    // Only receipts that cannot circle pass the name on, so it is forgotten if that agent returns.
    const isFromBelow = milestone === Milestone.ready && this.tree.children.includes(link);
    if (!this.isReleased) {
      peer.absent = isFromBelow || milestone === Milestone.released ? absent : undefined;
    }
    return isNews && milestone === Milestone.released;
  }

  /** A neighbour that is cut off may be dead, and may come back with other data. */
  lose(link: number): void {
    const peer = this.peers[link];
    if (peer.milestone === Milestone.ready) peer.milestone = Milestone.finished;
  }

  /** A neighbour is back in the same run. */
  regain(link: number): void {
    this.peers[link].givenUp = undefined;
  }

  /** Stops waiting for a neighbour. */
  giveUp(link: number, id: string): void {
    const peer = this.peers[link];
    if (this.isReleased) peer.hasHeardRelease = true;
    else peer.givenUp = id;
  }

  /** Whether a neighbour has no more need of this released agent. */
  hasTold(link: number): boolean {
    const { hasHeardRelease, givenUp } = this.peers[link];
    return hasHeardRelease || givenUp !== undefined;
  }

  /** Moves to the milestone that has become due. Gives the links that must be told. */
  review(hasFinished: boolean): number[] {
    const before = this.milestone;
    if (this.isReleased || !hasFinished) return [];
    this.milestone = this.dueMilestone();
    if (this.milestone === before) return [];
    const concernsAll = before === Milestone.running || this.isReleased;
    return [...this.peers.keys()].filter((link) => concernsAll || link === this.tree.parent);
  }

  private dueMilestone(): Milestone {
    const { peers, tree } = this;
    const needsFrames = (peer: Peer) => peer.milestone === Milestone.running && !peer.givenUp;
    const releases = (peer: Peer) => peer.milestone === Milestone.released && peer.wasSeenWaiting;
    const isReady = (peer: Peer) => peer.milestone === Milestone.ready || peer.givenUp;
    if (peers.some(needsFrames)) return Milestone.finished;
    if (peers.some(releases)) return Milestone.released;
    if (!tree.children.every((link) => isReady(peers[link]))) return Milestone.finished;
    // A subtree that has given up on its parent decides for itself.
    return tree.parent < 0 || peers[tree.parent].givenUp ? Milestone.released : Milestone.ready;
  }
}
