import type { Location } from "../../errors.js";
import type { BlockStatement, ColumnLine, ParamLine, RoutineBlock } from "../../source/model.js";

/** A block as the ledger keeps it, so that a version can be compiled again once it has left the source. */
export interface StoredBlock extends Omit<RoutineBlock, "location" | "mentions" | "statements" | "params" | "columns"> {
  statements: Omit<BlockStatement, "locate">[];
  params: Omit<ParamLine, "location">[];
  columns: Omit<ColumnLine, "location">[];
}

const NOWHERE: Location = { file: "", line: 1, column: 1, text: "" };

export function storeBlock({
  location: _,
  mentions: __,
  statements,
  params,
  columns,
  ...rest
}: RoutineBlock): StoredBlock {
  const withoutLocation = <T extends { location: Location }>({ location: _, ...line }: T) => line;
  return {
    ...rest,
    statements: statements.map(({ text, placeholders }) => ({ text, placeholders })),
    params: params.map(withoutLocation),
    columns: columns.map(withoutLocation),
  };
}

/** The block, to be compiled to a routine called `name`. */
export function reviveBlock(stored: StoredBlock, name: string, mentions: ReadonlySet<string>): RoutineBlock {
  const located = <T>(line: T) => ({ location: NOWHERE, ...line });
  const statements = stored.statements.map((statement) => ({ locate: () => NOWHERE, ...statement }));
  return {
    location: NOWHERE,
    mentions,
    ...stored,
    name,
    statements,
    params: stored.params.map(located),
    columns: stored.columns.map(located),
  };
}
