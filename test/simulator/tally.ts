/** What one schedule met with, and why its failure was excused if it was. */
export interface ScheduleOutcome {
  readonly counts: Readonly<Record<string, number>>;
  readonly excuse?: string;
}

/** Adds up the outcomes of many schedules. */
export class Tally {
  schedules = 0;
  readonly counts: Record<string, number> = {};
  readonly excuses: Record<string, number> = {};

  add({ counts, excuse }: ScheduleOutcome): void {
    this.schedules++;
    for (const [name, count] of Object.entries(counts)) {
      this.counts[name] = (this.counts[name] ?? 0) + count;
    }
    if (excuse) this.excuses[excuse] = (this.excuses[excuse] ?? 0) + 1;
  }

  get excusedShare(): number {
    return Object.values(this.excuses).reduce((sum, count) => sum + count, 0) / this.schedules;
  }

  toString(): string {
    const list = (counts: Record<string, number>, joint: string) =>
      Object.entries(counts)
        .map(([name, count]) => `${count} ${joint}${name}`)
        .join(', ');
    const excused = list(this.excuses, 'for ') || 'none';
    return `${this.schedules} schedules: ${list(this.counts, '')}. Excused: ${excused}`;
  }
}
