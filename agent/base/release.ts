/** The version in package.json, which a test holds it to. */
export const RELEASE = '1.2.0';
