import { lineComment } from "./comments.js";
import { isWord, type Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Piece } from "./split.js";
import { isTypo } from "./suggest.js";

/** A comment that starts a migration's up or down section. */
export interface Marker {
  direction: "up" | "down";
  transaction: boolean;
  token: Token;
}

const FORMS = 'The markers are "-- migrate:up" and "-- migrate:down", and either may end in "transaction:false".';

/** Reads sqldeploy's own markers, which are dbmate's too, and refuses a misspelt one. */
export function readOwnMarker(source: MappedText, token: Token): Marker | undefined {
  const comment = lineComment(source.text, token)?.toLowerCase() ?? "";
  const [, word = "", colon, direction = "", rest = ""] = /^[-+\s]*(\w+)\b\s*(:?)\s*(\w+)\b(.*)$/.exec(comment) ?? [];
  const options = rest.replace(/\s+/g, "");
  const known = direction === "up" || direction === "down";
  if (word === "migrate" && known && /^(?:transaction:(?:true|false))?$/.test(options)) {
    return { direction, transaction: options !== "transaction:false", token };
  }
  // If a misspelt marker were taken for a comment, the down section would run as part of up.
  const wrongDirection = word === "migrate" && colon && (known || options === "");
  const wrongWord = known && options === "" && (isTypo(word, "migrate") || word === "migration");
  if (wrongDirection || wrongWord) throw source.error(token.start, `"${token.text.trim()}" is not a marker`, FORMS);
  return undefined;
}

/** The markers of goose, sql-migrate and node-pg-migrate. */
const FOREIGN_MARKERS = [
  /^\+goose\s+(up|down)$/,
  /^\+migrate\s+(up|down)\s+(notransaction)$/,
  /^[-\s]*(up|down)\s+migration\b/,
];

export function readForeignMarker(source: MappedText, token: Token): Marker | undefined {
  const comment = lineComment(source.text, token)?.toLowerCase() ?? "";
  const [, direction, noTransaction] = FOREIGN_MARKERS.map((form) => form.exec(comment)).find(Boolean) ?? [];
  return direction === "up" || direction === "down" ? { direction, transaction: !noTransaction, token } : undefined;
}

const WAY_BACK = /^(down|downs|downgrade|undo|rollback|revert|reverse|backwards?|teardown)$/;
/** Words that can stand in a heading beside the one that gives its direction. */
const FILLER =
  /^(migrat(e|ions?)|scripts?|sections?|sql|steps?|changes?|statements?|quer(y|ies)|begin|start|starts|here|below|the|this|of|for|db|schema|transaction|notransaction|true|false|\d+)$/;

/**
 * Refuses a heading that looks like the start of a way back, such as `-- Down` or `--//@UNDO`, if a statement follows
 * it. Whether it is one cannot be known, and running it would undo the migration.
 */
export function refuseWayBack(source: MappedText, pieces: Piece[]): void {
  for (const { comments, tokens } of pieces) {
    const heading = isWord(tokens[0], "rollback") ? undefined : comments.find(({ text }) => isWayBack(text));
    if (!heading) continue;
    throw source.error(
      heading.start,
      `"${heading.text.trim()}" looks like the start of a way back, and is no marker that sqldeploy knows`,
      'If it is one, write "-- migrate:down". If what follows is to run in `up`, reword the comment.',
    );
  }
}

function isWayBack(comment: string): boolean {
  const text = comment
    .toLowerCase()
    .replace(/\broll\s+back\b/, "rollback")
    // A tool's name, as in "+tool down", "@tool down" or "tool:down".
    .replace(/[+@][\w-]+\s+(?=\w)|[\w-]+:\s*(?=[a-z]+\W*$)/, (name) =>
      WAY_BACK.test(name.replace(/\W/g, "")) ? name : " ",
    );
  const words = (text.match(/[\p{L}\d]+/gu) ?? []).filter((word) => !FILLER.test(word));
  return /\bdrop below\b/.test(text) || (words.length > 0 && words.every((word) => WAY_BACK.test(word)));
}
