// Checks that what a program supplies suits its block.
import { nearest, quote } from '../../base/wording.js';
import type { BlockSpec } from '../../topology/topology.js';
import type { BlockValues } from '../block.js';
import { type BlockRequest, blockError, namedColumns, withOwnTable } from './source.js';

const KEYS: readonly (keyof BlockValues)[] = ['matrix', 'table', 'rhs', 'sigma', 'weight'];

/** A supplied `rhs`, `sigma` or `weight` replaces the topology's. */
export function withSuppliedLists(request: BlockRequest): BlockRequest {
  const { spec, values, topology } = request;
  if (!values) return request;
  checkKeys(request, values);
  const [key, other] = (['sigma', 'weight'] as const).filter((name) => values[name] !== undefined);
  const { rhs, weighting } = namedColumns(withOwnTable(spec));
  const replacedColumns = [(values.rhs && rhs) ?? [], (key && weighting) ?? []].flat();
  if (!key) return { ...request, replacedColumns };
  if (other) throw blockError(request, 'supply weight or sigma (a weight of 1/σ²), not both.');
  const holders = topology.agents
    .flatMap(({ blocks }) => blocks)
    .filter(({ rows }) => rows === spec.rows);
  if (spec.rows !== undefined && !holders.some(({ sigma, weight }) => sigma ?? weight)) {
    throw blockError(
      request,
      `${key} was supplied for shared rows, whose other holders must know that they are weighted. Add ${key}: {} to this block, in every site's topology.`,
    );
  }
  return {
    ...request,
    replacedColumns,
    spec: { ...spec, sigma: undefined, weight: undefined, [key]: {} },
  };
}

function checkKeys(request: BlockRequest, values: BlockValues): void {
  if (typeof values !== 'object' || Array.isArray(values)) {
    throw blockError(request, 'the supplied values must be an object, such as {matrix, rhs}.');
  }
  const stranger = Object.keys(values).find((key) => !KEYS.some((known) => known === key));
  if (stranger !== undefined) {
    throw blockError(
      request,
      `the supplied values have the unknown key ${quote(stranger)}. Did you mean "${nearest(stranger, KEYS)}"? The keys are ${KEYS.join(', ')}.`,
    );
  }
  if (values.matrix !== undefined && values.table !== undefined) {
    throw blockError(request, 'supply matrix or table, not both.');
  }
  const [kind, keys] = kindOf(request.spec);
  const unsuited = KEYS.find((key) => values[key] !== undefined && !keys.includes(key));
  if (unsuited) {
    throw blockError(
      request,
      `a block with ${kind} takes no ${unsuited}. Supply its columns by name, as {table: {COLUMN: values}}.`,
    );
  }
}

/** What sort of block it is, for messages, and the keys that it takes. */
function kindOf({ equation, points, format }: BlockSpec): [string, readonly (keyof BlockValues)[]] {
  if (points !== undefined) return ['points', ['table']];
  if (format) return [`the format ${format}`, ['table']];
  if (!equation) return ['columns', KEYS];
  if (equation.exact) return ['exact rows', ['table']];
  if (equation.covariance) return ['a covariance', ['table']];
  if (equation.sigmas) return ['a list of sigmas', ['table']];
  return ['an equation', ['table', 'sigma', 'weight']];
}
