import { runClientCommands } from "./client-commands.js";
import { lineComment, plainSpaces, spaceComments } from "./comments.js";
import type { Token } from "./lexer.js";
import { MappedText } from "./mapped-text.js";
import type { Family, MigrationSection, SqlMigration } from "./model.js";
import { splitScript } from "./split.js";
import { isTypo } from "./suggest.js";
import { unclosedError } from "./unclosed.js";

/** A `-- migrate:up` or `-- migrate:down` line. */
interface Marker {
  direction: "up" | "down";
  transaction: boolean;
  token: Token;
}

const FORMS = 'The markers are "-- migrate:up" and "-- migrate:down", and either may end in "transaction:false".';

/** Splits a migration into its up and down statements. `file` is the path to show in errors. */
export function parseMigration(text: string, file: string, family: Family): SqlMigration {
  const source = runClientCommands(plainSpaces(spaceComments(MappedText.ofFile(file, text), family), family), family);
  const { tokens, pieces } = splitScript(source.text, family);
  const unclosed = unclosedError(source, tokens);
  if (unclosed) throw unclosed;

  const markers = tokens.flatMap((token) => readMarker(source, token) ?? []);
  if (!markers[0])
    return { up: { statements: pieces.map(({ start, end }) => source.slice(start, end)), transaction: true } };
  const lead = readSection(source.slice(0, markers[0].token.start), true, family);
  const sections: Partial<SqlMigration> = {};
  for (const [index, { direction, transaction, token }] of markers.entries()) {
    if (sections[direction]) throw source.error(token.start, `this is the file's second "-- migrate:${direction}"`);
    sections[direction] = readSection(source.slice(token.end, markers[index + 1]?.token.start), transaction, family);
  }
  const stray = sections.up && tokens.find((token) => token.type !== "comment");
  if (stray && lead.statements.length > 0) {
    throw source.error(stray.start, "this statement is in no section", 'Move it under "-- migrate:up".');
  }
  return { up: lead, ...sections };
}

function readMarker(source: MappedText, token: Token): Marker | undefined {
  const comment = lineComment(source.text, token)?.toLowerCase() ?? "";
  const [, word = "", colon, direction = "", rest = ""] = /^[-+\s]*(\w+)\b\s*(:?)\s*(\w+)\b(.*)$/.exec(comment) ?? [];
  const options = rest.replace(/\s+/g, "");
  const known = direction === "up" || direction === "down";
  if (word === "migrate" && known && /^(?:transaction:(?:true|false))?$/.test(options)) {
    return { direction, transaction: options !== "transaction:false", token };
  }
  // If a misspelt marker were taken for a comment, the down section would run as part of up.
  const wrongDirection = word === "migrate" && colon && (known || options === "");
  const wrongWord = known && options === "" && (isTypo(word, "migrate") || word === "migration" || word === "goose");
  if (wrongDirection || wrongWord) throw source.error(token.start, `"${token.text.trim()}" is not a marker`, FORMS);
  return undefined;
}

function readSection(source: MappedText, transaction: boolean, family: Family): MigrationSection {
  const statements = splitScript(source.text, family).pieces.map(({ start, end }) => source.slice(start, end));
  return { statements, transaction };
}
