import { basename } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { counted } from '../../../agent/base/wording.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { kindOf } from '../../../agent/data/file-kind.js';
import { sourceOfFiles } from '../../../agent/data/network-file.js';
import { readMatrix, readVector } from '../../../agent/data/read-matrix.js';
import { gridLinks, lineLinks, ringLinks, starLinks } from '../graphs.js';
import { indices, type Link, numbered, type Problem, type ProblemAgent } from '../problem.js';
import { type Cut, cutWhole } from './cut.js';
import { distinctIds } from './ids.js';
import { splitNetwork } from './network-parts.js';
import { checkRequest, flagOf, type SplitRequest } from './request.js';
import { type Holder, sharingLinks, sharingOf } from './sharing.js';
import { readTableSource } from './table-source.js';

/** With no flag that says how to cut. */
const DEFAULT_ROW_PARTS = 4;

interface Pieces {
  readonly rowCount: number;
  readonly agents: readonly ProblemAgent[];
  /** Of a network, whose agents' files do not show what they share: the points of each. */
  readonly holders?: readonly Holder[];
  readonly notes: readonly string[];
}

function cutOf(
  { rows, columns, inOrder }: SplitRequest,
  rowCount: number,
): Cut & { bands: number } {
  const bands = rows ?? (columns ? 1 : Math.min(DEFAULT_ROW_PARTS, rowCount));
  return { bands, columnParts: columns ?? 1, inOrder };
}

function describeSharing(agents: readonly ProblemAgent[]): string {
  const { unknownCount, rowCount } = sharingOf(agents);
  return `${counted(unknownCount, 'unknown')} and ${counted(rowCount, 'row')}`;
}

async function splitMatrix(
  request: SplitRequest,
  file: DataFile,
  rhsFile: string,
): Promise<Pieces> {
  const matrix = await readMatrix(file);
  const { decimal, encoding, missingValues, notes: fileNotes } = file;
  const options = { decimal, encoding, missingValues, notes: fileNotes };
  const rhs = await readVector({ path: rhsFile, name: rhsFile, ...options });
  if (matrix.rowCount === 0 || matrix.columnCount === 0) {
    throw new InputError(`${file.name} has no rows or no columns. Save the matrix again.`);
  }
  if (rhs.length !== matrix.rowCount) {
    throw new InputError(
      `${rhsFile} has ${counted(rhs.length, 'value')}, but ${file.name} has ${counted(matrix.rowCount, 'row')}. Give --rhs one value for each row.`,
    );
  }
  const whole = { names: numbered(1, matrix.columnCount), matrix, rhs };
  const cut = cutOf(request, matrix.rowCount);
  const agents = cutWhole(whole, cut);
  // In a grid, a band of equal runs might have too few columns to be cut at all.
  const isComparable = !cut.inOrder && (cut.bands === 1 || cut.columnParts === 1);
  const inRuns = describeSharing(
    isComparable ? cutWhole(whole, { ...cut, inOrder: true }) : agents,
  );
  const notes = inRuns === describeSharing(agents) ? [] : [`Equal runs would share ${inRuns}.`];
  return { rowCount: matrix.rowCount, agents, notes };
}

async function splitTable(request: SplitRequest, file: DataFile, target: string): Promise<Pieces> {
  if ((await kindOf(file)) !== 'table') {
    throw new InputError(
      `${file.name} is a matrix, and has no named columns. Give its right-hand side with --rhs FILE, in place of --target.`,
    );
  }
  const intercept = request.intercept ?? true;
  const source = await readTableSource(file, { ...request, target }, intercept);
  const { whole, groups, notes } = source;
  const cut = cutOf(request, whole.matrix.rowCount);
  const bands = groups?.map(({ rows }) => rows) ?? cut.bands;
  const stems = groups?.flatMap(({ stem }) =>
    cut.columnParts > 1 ? indices(cut.columnParts).map((k) => `${stem}-${k + 1}`) : stem,
  );
  const ids = stems && distinctIds(stems);
  const agents = cutWhole(whole, { ...cut, bands, fullColumns: source.numericCount }).map(
    ({ id, blocks }, k) => ({
      id: ids?.[k] ?? id,
      blocks: blocks.map((block) => ({
        ...block,
        intercept: intercept && block.rhs !== undefined,
        table: { target: source.target, weighting: source.weighting },
      })),
    }),
  );
  return { rowCount: whole.matrix.rowCount, agents, notes };
}

function linksOf({ graph, columns = 1 }: SplitRequest, agents: readonly Holder[]): Link[] {
  const ids = agents.map(({ id }) => id);
  if (graph === 'grid') {
    const isGridOfBlocks = columns > 1 && columns < ids.length;
    return gridLinks(ids, isGridOfBlocks ? columns : Math.ceil(Math.sqrt(ids.length)));
  }
  if (graph === undefined || graph === 'shared') return sharingLinks(agents);
  return { line: lineLinks, ring: ringLinks, star: starLinks }[graph](ids);
}

/** The readers name the options of a block as the cure. Here they are flags. */
function withFlagHint(message: string): string {
  const options =
    /(?<=[" ])(?:missing|missingValues|decimal|header|totals|rowNames|multiline)(?=: )|(?<=")(?:delimiter|encoding|sheet)(?=")/;
  const option = options.exec(message)?.[0];
  if (!option) return message;
  return `${message} For split, that option is the flag ${flagOf(option)}.`;
}

async function piecesOf(
  request: SplitRequest,
  input: ReturnType<typeof checkRequest>,
): Promise<Pieces> {
  if ('rhs' in input) return splitMatrix(request, input.file, input.rhs);
  if ('target' in input) return splitTable(request, input.file, input.target);
  const countFor = (rowCount: number) => cutOf(request, rowCount).bands;
  return splitNetwork(
    input.format,
    sourceOfFiles(input.file, input.grid),
    countFor,
    request.inOrder,
  );
}

/** Reads a whole problem and cuts it. The notes tell the user what was decided for them. */
export async function splitProblem(
  request: SplitRequest,
): Promise<{ problem: Problem; notes: string[] }> {
  const input = checkRequest(request);
  const { rowCount, agents, holders, notes } = await piecesOf(request, input).catch((error) => {
    throw error instanceof InputError ? new InputError(withFlagHint(error.message)) : error;
  });
  const links = linksOf(request, holders ?? agents);
  const fileName = basename(request.file);
  const description = `${fileName}: ${counted(rowCount, 'row')}, cut into ${counted(agents.length, 'agent')} with ${counted(links.length, 'link')}.`;
  return {
    problem: { name: fileName.replace(/(?<=.)\.\w+(\.gz)?$/, ''), description, links, agents },
    notes: [
      `The agents share ${holders ? counted(sharingOf(holders).unknownCount, 'point') : describeSharing(agents)}.`,
      ...notes,
      ...Array.from(input.file.notes ?? [], withFlagHint),
    ],
  };
}
