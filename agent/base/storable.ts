/** Plain data, which can be stored without knowing what it means. Numbers need not be finite. */
export type Storable =
  | null
  | boolean
  | number
  | string
  | Float64Array
  | Uint8Array
  | readonly Storable[]
  | { readonly [key: string]: Storable };
