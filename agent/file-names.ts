// What commands leave in an output folder, for one another and for the user.

/** In each agent's own folder. */
export const RESULT_FILE = 'result.json';

/** Beside the agents' folders. */
export const SOLUTION_FILE = 'solution.csv';
export const REPORT_FILE = 'report.html';
