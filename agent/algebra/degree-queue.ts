const NONE = -1;

/** Columns by degree, in one linked list for each degree. Of equals, the last in is first out. */
export class DegreeQueue {
  private readonly heads: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly degrees: Int32Array;
  private lowest = 0;
  size = 0;

  constructor(columnCount: number) {
    this.heads = new Int32Array(columnCount + 1).fill(NONE);
    this.next = new Int32Array(columnCount);
    this.previous = new Int32Array(columnCount);
    this.degrees = new Int32Array(columnCount).fill(NONE);
  }

  add(column: number, degree: number): void {
    const head = this.heads[degree];
    this.next[column] = head;
    this.previous[column] = NONE;
    if (head !== NONE) this.previous[head] = column;
    this.heads[degree] = column;
    this.degrees[column] = degree;
    if (degree < this.lowest) this.lowest = degree;
    this.size++;
  }

  /** Does nothing if the column is not in the queue. */
  remove(column: number): void {
    if (this.degrees[column] === NONE) return;
    const next = this.next[column];
    const previous = this.previous[column];
    if (next !== NONE) this.previous[next] = previous;
    if (previous !== NONE) this.next[previous] = next;
    else this.heads[this.degrees[column]] = next;
    this.degrees[column] = NONE;
    this.size--;
  }

  takeLowest(): number {
    while (this.heads[this.lowest] === NONE) this.lowest++;
    const column = this.heads[this.lowest];
    this.remove(column);
    return column;
  }
}
