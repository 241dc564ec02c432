import type { Signature } from "../compile/signature.js";
import type { TypedBlock } from "../compile/typed-block.js";
import type { Dialect } from "../runtime/adapters/adapter.js";

/** What the tools need of a dialect in order to print and run blocks, deployed or not. */
export interface ConsoleDialect {
  values: Dialect;
  /** The signature of a block that is sent as a plain query. */
  inline(block: TypedBlock): Signature;
  /** The statements before and after work that must leave no trace. */
  undoable(): { begin: string[]; undo: string[] };
}
