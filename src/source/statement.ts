import type { Location } from "../errors.js";
import type { Statement } from "./model.js";

/** A statement whose text is not in a source file. Every error in it is reported at `location`. */
export function plainStatement(text: string, location: Location): Statement {
  return { text, locate: () => location };
}
