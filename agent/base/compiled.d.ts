// What deploy/assemble.js compiles from the folders named assembly/: WebAssembly, in base64.

export const householder: string;
export const decimals: string;
