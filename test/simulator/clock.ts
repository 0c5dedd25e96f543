interface Event {
  readonly atMs: number;
  readonly order: number;
  readonly action: () => void;
}

const precedes = (a: Event, b: Event) => (a.atMs === b.atMs ? a.order < b.order : a.atMs < b.atMs);

/** Simulated time: a binary heap of things to do. Ties go in the order of asking. */
export class Clock {
  nowMs = 0;
  private readonly heap: Event[] = [];
  private order = 0;

  after(delayMs: number, action: () => void): void {
    this.at(this.nowMs + delayMs, action);
  }

  at(atMs: number, action: () => void): void {
    const { heap } = this;
    const event = { atMs, order: this.order++, action };
    let place = heap.length;
    for (; place > 0 && precedes(event, heap[(place - 1) >> 1]); place = (place - 1) >> 1) {
      heap[place] = heap[(place - 1) >> 1];
    }
    heap[place] = event;
  }

  /** Does the next thing. False if there is none. */
  step(): boolean {
    const { heap } = this;
    const [first] = heap;
    const last = heap.pop();
    if (!last) return false;
    let place = 0;
    for (let child = 1; child < heap.length; place = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[place] = heap[child];
    }
    if (heap.length > 0) heap[place] = last;
    this.nowMs = first.atMs;
    first.action();
    return true;
  }
}
