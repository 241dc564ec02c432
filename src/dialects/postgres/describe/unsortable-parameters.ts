import type { Problem } from "../../../errors.js";
import type { AnalysedStatement } from "../../describe/analyse-statements.js";
import { uninferable } from "../../describe/parameters.js";
import { isWholeKey } from "../../describe/positions.js";
import type { Input, OutlinedRequest } from "../../describe/request.js";

/** Problems for the parameters that would not sort as their values do when they are written in. */
export function unsortableParameters(
  request: OutlinedRequest,
  analysed: AnalysedStatement[],
  isText: (input: Input) => boolean,
): Problem[] {
  const keys = request.statements.flatMap((statement) =>
    statement.spans
      .filter((span) => isWholeKey(statement, span))
      .map(({ placeholder: { name, start } }) => ({
        message: `the parameter "${name}" is a constant here, and cannot name a column`,
        location: statement.source.locate(start),
        hint: `Write :identifier:${name}, and list its columns under the block's header:\n-- param: ${name} in (a, b)`,
      })),
  );
  if (keys.length > 0) return keys;

  // Where only other parameters could give a parameter its type, the server takes it for text, in which 10 is below 9.
  const [sorted, typed] = [new Set<Input>(), new Set<Input>()];
  for (const [at, { markers }] of request.statements.entries()) {
    for (const { marker, place, onlyMarkers } of analysed[at]?.destinations ?? []) {
      const input = markers[marker]?.input as Input;
      if (!onlyMarkers || place === "written" || place === "argument" || input.declared) typed.add(input);
      else if (place === "sorted" && isText(input)) sorted.add(input);
    }
  }
  return uninferable(request, (input) => !sorted.has(input) || typed.has(input));
}
