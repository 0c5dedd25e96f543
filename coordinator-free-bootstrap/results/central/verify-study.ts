// `verify` for a study: each model by itself. The baseline table and the tests are not compared.
import { InputError } from '../../../agent/base/errors.js';
import { counted, printable } from '../../../agent/base/wording.js';
import type { Block } from '../../../agent/data/block.js';
import { loadForFit } from '../../../agent/fit/load-for-fit.js';
import { isRefused, type Result } from '../../../agent/result/result.js';
import type { Study, Topology } from '../../../agent/topology/topology.js';
import { mergeResults } from '../merge.js';
import { describeVerification, verificationAsJson } from './describe.js';
import { readOwnResults, type Verification, verifyFit } from './verify.js';

export async function verifyStudy(
  topology: Topology,
  study: Study,
  out: string,
  maxDifference?: number,
): Promise<{ agrees: boolean; text: string; json: string }> {
  const results = await readOwnResults(topology, out);
  const { settings, models = {} } = mergeResults(results);
  const read = new Map<string, Block[]>();
  for (const { id } of topology.agents)
    read.set(id, await loadForFit(topology, id, settings, { keepDense: false }));
  const verifications = new Map<string, Verification>();
  const texts: string[] = [];
  for (const [at, { name, topology: own }] of study.models.entries()) {
    const model = models[name];
    if (isRefused(model) || model.status !== 'converged') {
      texts.push(
        printable(
          `${name} is not compared, since it ${isRefused(model) ? 'was refused' : 'did not converge'}.`,
        ),
      );
      continue;
    }
    const blocksOf = async (id: string) =>
      (read.get(id) ?? []).map((block) => {
        const rows = block.study?.fits[at];
        if (rows instanceof Error) throw rows;
        return rows as Block;
      });
    const copies = results.map((result) => result.models?.[name] as Result);
    const verification = await verifyFit({ ...own, name }, copies, {
      out,
      maxDifference,
      blocksOf,
    });
    verifications.set(name, verification);
    texts.push(describeVerification(verification, { ...own, name }, out));
  }
  if (verifications.size === 0) {
    throw new InputError(
      `${out} has no model that converged, so there is nothing to compare. See the run's notes.`,
    );
  }
  const count = [...verifications.values()].filter(({ agrees }) => agrees).length;
  const agrees = count === verifications.size;
  const verdict = `${count} of ${counted(study.models.length, 'model')} agree with the centralised solutions.`;
  const details = Array.from(verifications, ([name, one]) => [
    name,
    JSON.parse(verificationAsJson(one)),
  ]);
  return {
    agrees,
    text: [...texts, verdict].join('\n\n'),
    json: JSON.stringify({ version: 1, agrees, models: Object.fromEntries(details) }),
  };
}
