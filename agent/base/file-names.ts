// What commands leave, for one another and for the user.

/** In each agent's own folder. */
export const RESULT_FILE = 'result.json';
export const RESIDUALS_FILE = 'residuals.csv';
export const REJECTED_FILE = 'rejected.csv';
export const DIAGNOSTICS_FILE = 'diagnostics.json';

/** An agent's own part in its folder, and the whole beside the agents' folders. */
export const SOLUTION_FILE = 'solution.csv';
export const COVARIANCE_FILE = 'covariance.csv';
export const DESCRIBE_FILE = 'describe.csv';
export const POINTS_FILE = 'points.csv';

/** Beside the agents' folders. */
export const REPORT_FILE = 'report.html';

/** Beside the topology, unless a flag says otherwise. */
export const KEY_FOLDER = 'keys';
export const keyNameOf = (id: string): string => `${id}.key`;
