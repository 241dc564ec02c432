import { bracketItems, endOfPath, findKeyword, hasKeyword, type Outline } from "../../../compile/outline.js";
import { variablesAt } from "../../../compile/variables.js";
import { identifierOf, isWord } from "../../../source/lexer.js";
import type { Body } from "./body.js";
import { identifier } from "./quote.js";

/** The SQL around an `INSERT` that selects the id of its row. */
export interface NewId {
  before: string;
  /** Appended to the `INSERT` itself. */
  suffix: string;
  /** The expression for the id, to select after the `INSERT`. */
  value: string;
  /** The id is never NULL, whatever the data. */
  sure: boolean;
}

const GENERATED = "NULLIF(LAST_INSERT_ID(), 0)";

/**
 * `key` is the table's `AUTO_INCREMENT` column. `LAST_INSERT_ID()` keeps an older id when a statement generates none,
 * so it is cleared first.
 */
export function newId(body: Body, key: string): NewId {
  const { outline } = body.block.last;
  const upsert = hasKeyword(outline, "duplicate");
  // It cannot be cleared if the statement itself reads it.
  const reads = outline.some((token) => isWord(token, "last_insert_id"));
  const column = `${tableOf(outline)}.${identifier(key)}`;
  const around = {
    before: reads ? "" : "  DO LAST_INSERT_ID(0);\n",
    // A plain query is told the id of the row that an upsert updates. A routine learns it only through
    // LAST_INSERT_ID(id).
    suffix: upsert && !reads ? `, ${column} = LAST_INSERT_ID(${column})` : "",
  };
  const given = givenId(body, key.toLowerCase());
  const ifInserted = (value: string) => `IF(ROW_COUNT() > 0, ${value}, NULL)`;
  if (typeof given !== "string") {
    return { ...around, value: reads && !upsert ? ifInserted(GENERATED) : GENERATED, sure: given === null && !upsert };
  }
  if (upsert) return { ...around, value: `COALESCE(${GENERATED}, NULLIF(${given}, 0))`, sure: false };
  return { ...around, value: ifInserted(`COALESCE(NULLIF(${given}, 0), ${GENERATED})`), sure: true };
}

/**
 * The variable or number that the `INSERT` gives for the key. Null if it gives none, and undefined if that cannot be
 * told.
 */
function givenId({ block, variables }: Body, key: string): string | null | undefined {
  const { outline, spans } = block.last;
  const isKey = (token?: Outline[number]) => token && identifierOf(token, "mysql").toLowerCase() === key;
  const spelled = (token: Outline[number] | undefined, field: number) => {
    const span = spans.find(({ placeholder }) => placeholder === token?.placeholder);
    if (!span) return token?.type === "number" ? token.text : undefined;
    const { style } = span.placeholder;
    return style === "tuples" ? undefined : variablesAt(variables, span)[style === "tuple" ? field : 0]?.name;
  };
  const source = findKeyword(outline, "values", "value", "set", "select");
  if (isWord(outline[source], "set")) {
    const end = findKeyword(outline, "on");
    const assignments = outline.slice(source, end < 0 ? undefined : end);
    const at = assignments.findIndex(
      (token, index) => isKey(token) && token.depth === 0 && assignments[index + 1]?.text === "=",
    );
    if (at < 0) return null;
    return (assignments[at + 3]?.text ?? ",") === "," ? spelled(assignments[at + 2], 0) : undefined;
  }
  const open = outline.findIndex((token, at) => token.text === "(" && at < source);
  if (open < 0) return undefined;
  const position = bracketItems(outline, open).items.findIndex(([name]) => isKey(name));
  if (position < 0) return null;
  if (isWord(outline[source], "select")) return undefined;
  if (outline[source + 1]?.text !== "(") return spelled(outline[source + 1], position);
  const [value, more] = bracketItems(outline, source + 1).items[position] ?? [];
  return more ? undefined : spelled(value, position);
}

function tableOf(outline: Outline): string {
  const start = outline.findIndex(
    (token, index) => index > 0 && !isWord(token, "low_priority", "high_priority", "delayed", "ignore", "into"),
  );
  return outline[endOfPath(outline, start)]?.text ?? "";
}
