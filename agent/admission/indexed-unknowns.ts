export interface IndexedUnknowns {
  readonly ids: readonly string[];
}
