import { codeTokens, identifierOf, isWord } from "../../source/lexer.js";
import { splitAtCommas } from "../tokens.js";

/** A table's `SHOW CREATE` without its counter. */
export function withoutCounter(create: string): string {
  return create.replace(/(\n\).*?) AUTO_INCREMENT=\d+/, "$1");
}

/**
 * MySQL prints the table's own collation on each column, and takes that for a choice when it reads it back. The column
 * would then be printed with its character set too.
 */
export function withoutImpliedCollations(create: string): string {
  const collation = /\n\) .*?\bCOLLATE=(\w+)/.exec(create)?.[1];
  if (!collation) return create;
  return create.replace(
    new RegExp(`^(  \`(?:[^\`]|\`\`)+\` \\w+(?:\\((?:[^')]|'[^']*')*\\))?) COLLATE ${collation}\\b`, "gm"),
    "$1",
  );
}

/** The columns, indexes, constraints and options in a table's `SHOW CREATE`, as a `TableDefinition` has them. */
export function partsOf(shown: string): Record<string, string> {
  const create = withoutCounter(shown);
  const end = create.search(/\n\)(?![^\n]*,\n)/);
  const tail = create.slice(end + 2).trim();
  const [, charset, collation] = /\bCHARSET=(\w+)(?: COLLATE=(\w+))?/.exec(tail) ?? [];
  const body = create.slice(create.indexOf("(\n") + 2, end);
  // The server starts each part on a line of its own, and writes a line break in a string as an escape.
  const parts = body.split(/,\n(?= {2}\S)/).map((line) => {
    const text = line.trim();
    const tokens = splitAtCommas(codeTokens(text, "mysql"))[0] ?? [];
    const named = tokens.slice(0, 3).find(({ type }) => type === "quoted");
    const name = named ? identifierOf(named, "mysql") : "";
    if (isWord(tokens[0], "primary")) return ["index PRIMARY", text];
    if (tokens[0] !== named) return [`${isWord(tokens[0], "constraint") ? "constraint" : "index"} ${name}`, text];
    // After a dump and restore, a column may state the character set and collation that it had all along.
    return [
      `column ${name}`,
      text.replace(` CHARACTER SET ${charset} `, " ").replace(new RegExp(` COLLATE ${collation}\\b`), ""),
    ];
  });
  // A job may add and drop partitions, so only the way of partitioning counts.
  const options = tail
    .replace(/\n\(PARTITION[\s\S]*|\nPARTITIONS \d+[\s\S]*/, "")
    .replace(/\/\*!\d+ | ?\*\//g, "")
    .replace(/\s+/g, " ");
  return Object.fromEntries([...parts, ["options", options]]);
}

/** A literal in an expression gets the character set of the session that last parsed the table, and `utf8` has two names. */
export function comparablePart(sql: string): string {
  return sql
    .replace(/\b_(utf8\w*|latin1|ascii)(?=\\?')/g, "")
    .replace(/\butf8(?=\b|_)/g, "utf8mb3")
    .replace(/ CHARACTER SET \w+(?= COLLATE )/g, "");
}
