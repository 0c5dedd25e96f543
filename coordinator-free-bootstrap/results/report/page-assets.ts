import { compilePage } from '../../../agent/page/compile.js';

export const assets = await compilePage(new URL('browser/', import.meta.url));
