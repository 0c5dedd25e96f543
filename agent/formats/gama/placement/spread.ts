// Places points from the known ones, across sites. In each round a site places what it can, and then
// the namers of each shared point pool what they know of it. docs/security.md says what that reveals.
//
// Where no known point sees another, nothing can begin. Two points are then set down in a provisional
// frame, which grows in the same way, and is fitted to the known points that it reaches.

import type { Consultation, Consulted } from '../../../admission/common-points.js';
import type { Message } from '../../../script/message.js';
import type { Script } from '../../../script/peers.js';
import { either, Frame, type Place } from './frame.js';
import { type Locus, locate, type Standard } from './loci.js';
import type { Sight, Sights } from './sights.js';
import { similarityOf, sumsFor } from './similarity.js';

/** Good crossings are used up before poor ones are tried. */
const STANDARDS: readonly Standard[] = [
  { leastCrossing: 0.3, takesSlopes: false },
  { leastCrossing: 0.02, takesSlopes: true },
];
/** Each costs a few sweeps, and a network that is really loose has no end of them. */
const MOST_FAILED_FRAMES = 8;

/** The agents who place points together. */
export interface Company {
  readonly self: number;
  consult<Word extends Message, Answer extends Message, Total extends Message>(
    consultation: Consultation<Word, Answer, Total>,
  ): Script<Consulted<Answer, Total>>;
}

type Word = Place & { readonly loci?: readonly Locus[] };

export class Placement {
  readonly world: Frame;

  /** `lacks` says whether this site still has a point to place. */
  constructor(
    private readonly sights: Sights,
    private readonly company: Company,
    private readonly lacks: (world: Frame) => boolean,
  ) {
    this.world = new Frame(sights, true);
    for (const sight of sights.all)
      if (sight.bearing !== undefined) this.world.orient(sight, sight.bearing);
  }

  *complete(): Script<void> {
    for (const standard of STANDARDS) {
      this.world.reconsider();
      if (yield* this.spread(this.world, standard)) return;
      for (const isToScale of [true, false]) if (yield* this.tryFrames(standard, isToScale)) return;
    }
  }

  /** Says whether every site has all its points. `news` is what the other sites have yet to hear. */
  private *spread(
    frame: Frame,
    standard: Standard,
    news = new Map<number, Place>(),
  ): Script<boolean> {
    for (; ; news.clear()) {
      for (const [point, place] of yield* frame.grow(standard))
        news.set(point, either(place, news.get(point)));
      const { answers, total } = yield* this.company.consult<Word, Place, number[]>({
        wordOn(point) {
          const loci = frame.lociOf(point);
          return { ...news.get(point), loci: loci.length > 0 ? loci : undefined };
        },
        merge: (one, other) => ({
          ...either(one, other),
          loci:
            (one.position ?? other.position)
              ? undefined
              : [one.loci ?? [], other.loci ?? []].flat(),
        }),
        answer: ({ position, height, loci = [] }) => ({
          position: position ?? locate(loci, standard),
          height,
        }),
        totalOf: (found, children) =>
          children.reduce(added, [found.filter(isNews).length, Number(this.lacks(this.world))]),
      });
      frame.put([...answers].filter(([, place]) => isNews(place)));
      const [newsCount, lackingSites] = total;
      if (lackingSites === 0 || newsCount === 0) return lackingSites === 0;
    }
  }

  private *tryFrames(standard: Standard, isToScale: boolean): Script<boolean> {
    const { world, sights, company } = this;
    // A sight with angles at its ends can lead further.
    const reach = ({ fan, back }: Sight) => fan.length + back.fan.length;
    let seeds = sights.all
      .filter((sight) => (isToScale ? sight.span : sight.fan.length > 1))
      .sort((a, b) => reach(b) - reach(a));
    const isWithin = ({ positions }: Frame, { from, to }: Sight) =>
      positions.has(from) && positions.has(to);
    for (let failures = 0; failures < MOST_FAILED_FRAMES; ) {
      seeds = seeds.filter((seed) => !isWithin(world, seed));
      const bid = seeds.length > 0 ? [reach(seeds[0]), company.self] : [0, -1];
      const [, sower] = yield* this.total(bid, (one, other) => (other[0] > one[0] ? other : one));
      if (sower < 0) break;

      const frame = new Frame(sights, isToScale);
      const sown = new Map<number, Place>();
      if (sower === company.self) {
        const [{ from, to, span }] = seeds;
        sown.set(from, { position: [0, 0] }).set(to, { position: [span || 1, 0] });
      }
      frame.put([
        ...sown,
        ...Array.from(world.heights, ([point, height]) => [point, { height }] as const),
      ]);
      yield* this.spread(frame, standard, sown);
      const moved = similarityOf(yield* this.total(sumsFor(frame, world), added), isToScale);
      seeds = seeds.filter((seed) => !isWithin(frame, seed));
      if (!moved) {
        failures++;
        continue;
      }
      const fresh = [...frame.positions].filter(([point]) => !world.positions.has(point));
      world.put(fresh.map(([point, position]) => [point, { position: moved(position) }]));
      if (yield* this.spread(world, standard)) return true;
    }
    return false;
  }

  private *total(own: number[], combine: typeof added): Script<number[]> {
    const { total } = yield* this.company.consult<undefined, undefined, number[]>({
      wordOn: () => undefined,
      merge: () => undefined,
      answer: () => undefined,
      totalOf: (_, children) => children.reduce(combine, own),
    });
    return total;
  }
}

const isNews = ({ position, height }: Place): boolean => (position ?? height) !== undefined;

const added = (sums: number[], more: number[]): number[] => sums.map((sum, k) => sum + more[k]);
