// Reads the variables of `describe`. Unlike a model's rows, these keep their gaps.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { compile } from '../../formula/arithmetic.js';
import type { Description } from '../../topology/topology.js';
import type { DescribedColumns } from '../block.js';
import { NumberList } from '../number-list.js';
import { withLevelsToPaste } from './level-coding.js';
import { lineOrRow } from './named-table.js';
import { openTable } from './open-table.js';
import type { BlockRequest } from './source.js';
import { TableScope } from './table-scope.js';

export async function readDescribed(
  request: BlockRequest,
  { variables, by }: Description,
): Promise<DescribedColumns> {
  const all = by ? [...variables, by] : variables;
  const scope = new TableScope(
    request,
    all.map(({ expression }) => expression),
  );
  const table = await openTable(request, {
    numbers: scope.inputs,
    texts: [],
    codings: scope.codings,
  });
  const calculations = variables.map(({ expression }) => compile(expression, scope));
  const groupOf = by ? compile(by.expression, scope) : () => 0;
  const lists = variables.map(() => new NumberList(table.name));
  const [groups, rowNumbers] = [new NumberList(table.name), new NumberList(table.name)];
  let rowNumber = 0;
  const reading = table.read((numbers, _texts, line, standing) => {
    rowNumber++;
    const group = groupOf(numbers);
    if ((standing && standing.fate !== 'used') || Number.isNaN(group)) return;
    groups.push(group);
    rowNumbers.push(rowNumber);
    for (let k = 0; k < lists.length; k++) {
      const value = calculations[k](numbers);
      lists[k].push(value);
      if (Math.abs(value) !== Infinity) continue;
      throw new InputError(
        `${table.name}, ${lineOrRow(line, rowNumber)}: ${quote(variables[k].name)} is ${value}, which is not finite. Correct the row, or describe another variable.`,
      );
    }
  });
  await reading.catch(async (error) => {
    throw await withLevelsToPaste(error, request, all);
  });
  scope.noteUnmatched();
  return {
    values: lists.map((list) => list.toArray()),
    groups: groups.toArray(),
    rowNumbers: new Int32Array(rowNumbers.toArray()),
  };
}
