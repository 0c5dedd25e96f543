// What commands leave, for one another and for the user.

/** In each agent's own folder. */
export const RESULT_FILE = 'result.json';

/** Beside the agents' folders. */
export const SOLUTION_FILE = 'solution.csv';
export const REPORT_FILE = 'report.html';

/** Beside the topology, unless a flag says otherwise. */
export const KEY_FOLDER = 'keys';
export const keyNameOf = (id: string): string => `${id}.key`;
