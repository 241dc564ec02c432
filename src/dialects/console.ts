import type { Signature } from "../compile/signature.js";
import type { TypedBlock } from "../compile/typed-block.js";
import type { Dialect } from "../runtime/adapters/adapter.js";

/** What it takes to run blocks by hand, with nothing deployed. */
export interface ConsoleDialect {
  values: Dialect;
  inline(block: TypedBlock): Signature;
  /** The statements before and after work that must leave no trace. */
  undoable(): { begin: string[]; undo: string[] };
}
