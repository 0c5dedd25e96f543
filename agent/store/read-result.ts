import { readFile } from 'node:fs/promises';
import * as z from 'zod/mini';
import { decodeText } from '../base/decoding.js';
import { InputError } from '../base/errors.js';
import { RESULT_VERSION, type Result } from '../result/result.js';

const count = z.int().check(z.nonnegative());
const estimate = z.nullable(z.number());
const figure = z.optional(z.number());
const names = z.array(z.string());

/** zod's own record passes over a key named `__proto__`, which is an ordinary unknown here. */
const byName = (isValue: (value: unknown) => boolean) =>
  z.custom(
    (record) =>
      typeof record === 'object' &&
      record !== null &&
      !Array.isArray(record) &&
      Object.values(record).every(isValue),
  );

const estimatesByName = z.optional(byName((value) => value === null || Number.isFinite(value)));

const isEllipse = (value: unknown) =>
  Array.isArray(value) && value.length === 3 && value.every(Number.isFinite);

const rejectedRow = z.object({
  file: z.string(),
  row: count,
  key: z.optional(z.string()),
  equation: z.optional(z.string()),
  residual: z.number(),
  standardised: z.number(),
  block: count,
  place: count,
  isTied: z.optional(z.literal(true)),
});

const test = z.object({ statistic: z.number(), degreesOfFreedom: count });
const refusedPart = z.object({ name: z.string(), status: z.literal('refused'), notes: names });
const shown = z.union([estimate, z.literal('suppressed')]);
const described = z.object({
  by: z.optional(z.string()),
  groups: z.array(z.object({ name: z.string(), n: shown })),
  cells: z.array(
    z.catchall(
      z.object({
        variable: z.string(),
        level: z.string(),
        group: z.string(),
        n: shown,
        missing: shown,
      }),
      shown,
    ),
  ),
});

const fitSchema = z.object({
  status: z.enum(['converged', 'round-limit', 'stalled']),
  name: z.string(),
  topologyDigest: z.string(),
  settings: z.object({ method: z.string(), tolerance: z.number() }),
  rounds: count,
  setupRounds: count,
  sequentialHops: count,
  messages: count,
  bytes: count,
  residualNorm: z.number(),
  rows: count,
  unknowns: count,
  unique: z.nullable(z.boolean()),
  degreesOfFreedom: estimate,
  residualStandardDeviation: estimate,
  errorEstimate: estimate,
  notes: names,
  history: z.array(z.tuple([count, z.number()])),
  solution: byName(Number.isFinite),
  undetermined: names,
  tick: z.optional(count),
  absent: z.optional(names),
  stale: z.optional(names),
  duplicated: z.optional(names),
  standardErrors: estimatesByName,
  pValues: estimatesByName,
  equations: z.optional(z.enum(['linear', 'nonlinear'])),
  format: z.optional(z.string()),
  points: z.optional(
    z.object({
      names,
      fixed: byName(Number.isFinite),
      ellipses: z.optional(byName(isEllipse)),
      axes: z.optional(z.string()),
    }),
  ),
  passes: z.optional(count),
  rejectedRows: z.optional(count),
  release: z.optional(z.string()),
  formula: z.optional(z.string()),
  ratio: z.optional(z.enum(['odds', 'rate', 'hazard'])),
  event: z.optional(z.string()),
  baselines: z.optional(byName((level) => typeof level === 'string')),
  runaways: z.optional(names),
  droppedRows: z.optional(count),
  clusters: z.optional(count),
  termTests: z.optional(byName((value) => test.safeParse(value).success)),
  termPValues: estimatesByName,
  comparison: z.optional(z.extend(test, { with: z.string() })),
  comparePValue: figure,
  events: figure,
  dispersion: figure,
  theta: figure,
  logLikelihood: figure,
  nullLogLikelihood: figure,
  aic: figure,
  rSquared: figure,
  adjustedRSquared: figure,
  fStatistic: figure,
  fDegreesOfFreedom: figure,
  fPValue: figure,
  deviance: figure,
  nullDeviance: figure,
  chiSquared: figure,
  chiSquaredPValue: figure,
  agents: z
    .array(
      z.object({
        id: z.string(),
        rows: z.number(),
        droppedRows: count,
        sumOfSquares: z.optional(z.number()),
        points: z.optional(z.object({ used: count, shared: count })),
        rejected: z.optional(z.array(rejectedRow)),
        sent: z.array(z.object({ to: z.string(), messages: count, bytes: count })),
      }),
    )
    .check(z.minLength(1)),
  network: z.object({
    links: z.array(z.tuple([z.string(), z.string()])),
    sharedRows: z.array(z.object({ name: z.string(), rows: count })),
    agents: z.array(
      z.object({
        id: z.string(),
        blocks: z.array(
          z.object({ rows: z.nullable(z.string()), unknowns: count, rhs: z.boolean() }),
        ),
      }),
    ),
  }),
});

const resultSchema = z.extend(fitSchema, {
  models: z.optional(byName((model) => z.union([refusedPart, fitSchema]).safeParse(model).success)),
  describe: z.optional(z.union([refusedPart, described])),
});

/** Reads and checks a `result.json`. Keys that a later release may add are kept. */
export async function readResult(file: string): Promise<Result> {
  const bytes = await readFile(file).catch(({ code, message }) => {
    throw new InputError(
      code === 'ENOENT'
        ? `${file} does not exist. Run the agents first, or name the folder that they wrote to.`
        : `cannot read ${file}: ${message}.`,
    );
  });
  const damaged = (why: string) =>
    new InputError(`${file} is not a whole result of meshlsq: ${why}. Run the agents again.`);
  let result: Result | null;
  try {
    // An editor may have added a byte-order mark, and PowerShell writes UTF-16.
    result = JSON.parse(await decodeText(bytes, file));
  } catch {
    throw damaged('it is not JSON');
  }
  if (typeof result?.version !== 'number') throw damaged('it has no version');
  if (result.version !== RESULT_VERSION) {
    throw new InputError(
      `${file} has version ${result.version}, and this meshlsq reads version ${RESULT_VERSION}. ` +
        'Install a newer meshlsq.',
    );
  }
  const [issue] = resultSchema.safeParse(result).error?.issues ?? [];
  if (issue) throw damaged(`${issue.path.join('.')} is missing or wrong`);
  // Release 1.0 names its method in the settings alone.
  return { ...result, method: result.method ?? result.settings.method };
}
