import { findKeyword } from "../../../compile/outline.js";
import { blockError, startOf, type TypedBlock, type TypedStatement } from "../../../compile/typed-block.js";
import { isWord } from "../../../source/lexer.js";

const OUTSIDE_FUNCTIONS =
  /^(?:vacuum|savepoint|release|rollback|discard all|alter system|(?:create|drop) (?:database|tablespace)|(?:create unique|create|drop|reindex) \w+ concurrently|reindex (?:schema|database|system))\b/;

/**
 * Refuses statements that cannot run inside a routine. `CREATE` would accept most of them, and every call would fail.
 */
export function refuseUnsupportedStatements({ source, statements }: TypedBlock): void {
  for (const statement of statements) {
    const message = whyUnsupported(statement);
    if (!message) continue;
    const hint = 'Add "-- deploy: no" to send the block as a plain query.';
    throw blockError(source, message, hint, startOf(statement));
  }
}

function whyUnsupported({ outline, returnsRows }: TypedStatement): string | undefined {
  if (returnsRows && isWord(outline[0], "call")) return "a routine cannot pass on the OUT values of a CALL";
  const into = findKeyword(outline, "into");
  if (into > 0 && !isWord(outline[into - 1], "insert", "merge", "as") && isWord(outline[0], "select", "with")) {
    return "a routine cannot make a table with SELECT INTO";
  }
  const start = outline.slice(0, 4).map(({ text }) => text.toLowerCase());
  const command = OUTSIDE_FUNCTIONS.exec(start.join(" "))?.[0];
  return command && `a routine cannot run ${command.toUpperCase()}`;
}
