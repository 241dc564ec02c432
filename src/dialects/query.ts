/** A statement of sqldeploy's own that reads the same on every server. */
export interface Query {
  /** Has a `?` for each value. */
  sql: string;
  values?: (string | number | null)[];
}
