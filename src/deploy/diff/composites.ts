import type { SignatureType } from "../../compile/signature.js";
import type { Diff } from "./diff.js";

/**
 * Has every signature worked out again if the ledger has one from before the fields of composites were recorded. A
 * project that asks for composites as objects would otherwise get them only as each block came to be edited.
 */
export function withCompositesDue(diff: Diff): Diff {
  const { entries, tables = {} } = diff.ledger;
  const lacksFields = ({ kind, sql, element, fields }: SignatureType): boolean => {
    if (element) return lacksFields(element);
    const name = sql.replace(/^.*\.|"/g, "").toLowerCase();
    // A table or a composite has a hash for each column, and a domain has only one.
    return kind === "string" && !fields && Object.hasOwn(tables, name) && !!tables[name]?.includes(" ");
  };
  const values = entries.flatMap(({ signature, version }) =>
    signature && !version?.supersededIn ? [...signature.params, ...signature.columns] : [],
  );
  return values.some(({ type }) => lacksFields(type))
    ? { ...diff, ledger: { ...diff.ledger, tables: undefined } }
    : diff;
}
