import type { NetworkFile } from '../../data/block.js';
import type { DataFile } from '../../data/data-file.js';
import type { Observation } from './kinds.js';
import { readSurvey, type Survey } from './survey.js';
import { pointTableOf, setOfCluster, tablesOf } from './tables.js';

export interface GamaFile extends NetworkFile {
  readonly facts: Pick<Survey, 'axes' | 'compass' | 'sigmaAct'>;
  /** For placing points. `set` is the id of the orientation of a cluster's directions. */
  readonly clusters: readonly { set: string; observations: readonly Observation[] }[];
}

export async function readGama(file: DataFile): Promise<GamaFile> {
  const survey = await readSurvey(file);
  const { axes, compass, sigmaAct, clusters } = survey;
  const tables = tablesOf(file, survey);
  if (tables.length === 0) file.notes?.add(`${file.name} has no observations.`);
  return {
    tables,
    points: pointTableOf(file.name, survey),
    facts: { axes, compass, sigmaAct },
    clusters: clusters.map(({ observations }, k) => ({ set: setOfCluster(k), observations })),
  };
}
