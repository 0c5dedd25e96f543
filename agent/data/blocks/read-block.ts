import { InputError } from '../../errors.js';
import { counted, quote } from '../../wording.js';
import type { Block } from '../block.js';
import { openSource } from './open-source.js';
import { PrivateRows } from './private-rows.js';
import { SharedRows } from './shared-rows.js';
import { positionIn, readSideRhs, readSideWeighting } from './side-values.js';
import { type BlockRequest, blockError, namedColumns } from './source.js';
import { faultOfWeighting, scaleOf } from './weights.js';

/** Joins a block's rows with their right-hand sides and weights, and checks that they agree. */
export async function readBlock(given: BlockRequest): Promise<Block> {
  const request = withOwnTable(given);
  const { spec, topology } = request;
  const rhsSide = await readSideRhs(request);
  const weightSide = await readSideWeighting(request);
  const sharedCount = spec.rows === undefined ? undefined : topology.sharedRows.get(spec.rows);
  const sides = [rhsSide, weightSide].filter((side) => side !== undefined);
  const counts = [...sides.map(({ values }) => values.length), sharedCount ?? []].flat();
  const source = await openSource(request, counts.at(-1));
  const sink = new (spec.rows === undefined ? PrivateRows : SharedRows)(source.name, request);

  const mostRows = Math.min(...counts);
  let rowCount = 0;
  await source.read((row) => {
    const index = rowCount++;
    // Rows beyond those expected are only counted, for the message.
    if (index >= mostRows) return;
    const rhs = rhsSide?.values[positionIn(rhsSide, row, index)] ?? row.rhs ?? 0;
    const weighting = weightSide?.values[index] ?? row.weighting;
    const problem =
      weighting === undefined ? undefined : faultOfWeighting(spec, weighting, row, rhs);
    if (problem) {
      const place = weightSide
        ? `${weightSide.name}, row ${index + 1}`
        : `${source.name}, line ${row.line}, column ${quote(namedColumns(spec).weighting ?? '')}`;
      throw new InputError(`${place}: ${problem}`);
    }
    sink.add(row, rhs, scaleOf(spec, weighting ?? 1));
  });

  const found = `${source.name} has ${counted(rowCount, 'row')}`;
  if (sharedCount !== undefined && rowCount !== sharedCount) {
    throw blockError(
      request,
      `${found}, but sharedRows gives ${quote(spec.rows ?? '')} ${counted(sharedCount, 'row')}. Every holder needs the same rows: correct the data or the count.`,
    );
  }
  for (const { name, values } of sides) {
    if (values.length === rowCount) continue;
    throw blockError(
      request,
      `${found}, but ${name} has ${counted(values.length, 'value')}. Give it one for each row.`,
    );
  }
  return sink.finish();
}

/** A block that names only a column of a table, for its right-hand side, takes its rows from it. */
function withOwnTable(request: BlockRequest): BlockRequest {
  const { spec, values } = request;
  if (values || spec.file !== undefined || spec.columns.length > 0 || !spec.rhs?.column) {
    return request;
  }
  return { ...request, spec: { ...spec, file: spec.rhs.file } };
}
