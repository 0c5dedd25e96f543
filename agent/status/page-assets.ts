import { compilePage } from '../page/compile.js';

export const assets = await compilePage(new URL('browser/', import.meta.url));
