/** A value for each of some rounds. */
export type Curve = readonly (readonly [round: number, value: number])[];

export interface Series {
  readonly label: string;
  readonly colour: string;
  readonly dashed?: boolean;
  readonly curve: Curve;
}

/** From Okabe and Ito's palette, which colour-blind readers can tell apart. */
export const COLOURS = { blue: '#0072b2', red: '#d55e00', green: '#009e73', purple: '#cc79a7' };

const [WIDTH, HEIGHT] = [760, 400];
const AREA = { left: 70, right: 740, top: 66, bottom: 352 };
/** Powers of ten. Below the lower one there is only rounding. */
const DECADES = { top: 2, bottom: -14 };
const LEGEND_STEP = 170;

function roundStep(lastRound: number): number {
  const power = 10 ** Math.floor(Math.log10(lastRound / 5));
  return [1, 2, 5, 10].map((k) => k * power).find((step) => lastRound / step <= 8) ?? power;
}

/** An SVG picture of curves against rounds, on a logarithmic scale. */
export function plot(title: string, quantity: string, series: Series[], lastRound: number): string {
  const { left, right, top, bottom } = AREA;
  const x = (round: number) => (left + ((right - left) * round) / lastRound).toFixed(1);
  const y = (decade: number) =>
    (top + ((bottom - top) * (DECADES.top - decade)) / (DECADES.top - DECADES.bottom)).toFixed(1);

  const parts = [`<text x="${left}" y="24" font-size="15" font-weight="bold">${title}</text>`];
  for (let decade = DECADES.top; decade >= DECADES.bottom; decade -= 2) {
    parts.push(
      `<path d="M${left} ${y(decade)}H${right}" stroke="#e4e4e4"/>`,
      `<text x="${left - 8}" y="${y(decade)}" dy="4" text-anchor="end">${decade ? `1e${decade}` : 1}</text>`,
    );
  }
  for (let round = 0; round <= lastRound; round += roundStep(lastRound)) {
    parts.push(
      `<path d="M${x(round)} ${top}V${bottom}" stroke="#e4e4e4"/>`,
      `<text x="${x(round)}" y="${bottom + 18}" text-anchor="middle">${round}</text>`,
    );
  }
  parts.push(
    `<text x="${(left + right) / 2}" y="${HEIGHT - 10}" text-anchor="middle">rounds</text>`,
    `<text transform="translate(18 ${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${quantity}</text>`,
    `<clipPath id="area"><path d="M${left} ${top}H${right}V${bottom}H${left}Z"/></clipPath>`,
  );
  series.forEach(({ label, colour, dashed, curve }, k) => {
    const stroke = `stroke="${colour}" stroke-width="1.6"${dashed ? ' stroke-dasharray="5 3"' : ''}`;
    // One point to a pixel is all that shows.
    const pixels = new Map(curve.map((point) => [Math.round(Number(x(point[0]))), point]));
    const points = [...pixels.values()]
      .filter(([round]) => round <= lastRound)
      .map(([round, value]) => `${x(round)},${y(Math.max(Math.log10(value), DECADES.bottom - 1))}`);
    const legend = left + k * LEGEND_STEP;
    parts.push(
      `<polyline points="${points.join(' ')}" fill="none" ${stroke} clip-path="url(#area)"/>`,
      `<path d="M${legend} 46h24" ${stroke}/><text x="${legend + 30}" y="50">${label}</text>`,
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
