// A data frame is a header and then doubles. Its layout is in network/frames.ts.

export const HEADER_BYTES = 16;
export const VALUE_BYTES = Float64Array.BYTES_PER_ELEMENT;

/** 1 GB, for the frames whose length no plan bounds. */
export const MAX_FRAME_VALUES = 2 ** 27;
