import { SqlDeployError } from "../errors.js";
import type { ColumnLine } from "../source/model.js";
import { type SignatureColumn, UNKNOWN } from "./signature.js";

/** Applies `-- column:` lines to the columns. With `open`, the list may be incomplete, so a line can add a column. */
export function declareColumns(described: SignatureColumn[], lines: ColumnLine[], open: boolean): SignatureColumn[] {
  const columns = described.map(
    ({ name, type, nullable, key, group }): SignatureColumn => ({
      name,
      type,
      nullable,
      ...(key && { key }),
      ...(group && { group }),
    }),
  );
  for (const { name, type, nullable, location } of lines) {
    let column = columns.find((candidate) => candidate.name === name || (!candidate.group && candidate.key === name));
    if (!column && !open) {
      const hint = `The columns are: ${described.map((candidate) => candidate.name).join(", ") || "none"}.`;
      throw new SqlDeployError({ message: `there is no result column "${name}"`, location, hint });
    }
    if (!column) {
      column = { name, type: UNKNOWN, nullable: true };
      columns.push(column);
    }
    if (type !== undefined) column.declared = type;
    column.nullable = nullable ?? column.nullable;
  }
  return columns;
}
