import assert from 'node:assert';
import type { Ledger } from '../store/ledger.js';

/** Keeps a tick from beginning until the ledger that allows it is on disk. */
export class Recorder {
  private state: { readonly name: 'writing' | 'written'; readonly ledger: Ledger } | undefined;

  /** With no `write`, there is no ledger, and every tick may begin. */
  constructor(private readonly write?: (ledger: Ledger) => void) {}

  /** Whether this ledger is on disk. If not, it starts the write as soon as it can. */
  secure(ledger: Ledger): boolean {
    const { state, write } = this;
    if (!write) return true;
    if (state?.name === 'writing') return false;
    if (state?.ledger.view === ledger.view && state.ledger.begun === ledger.begun) return true;
    this.state = { name: 'writing', ledger };
    write(ledger);
    return false;
  }

  finishWriting(): void {
    assert(this.state?.name === 'writing', 'no ledger was being written');
    this.state = { name: 'written', ledger: this.state.ledger };
  }
}
