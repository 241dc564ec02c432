import { SqlDeployError } from "../errors.js";
import { runClientCommands } from "./client-commands.js";
import { lineComment, plainSpaces, spaceComments } from "./comments.js";
import { isWord, tokenize } from "./lexer.js";
import { MappedText, outside } from "./mapped-text.js";
import { type Marker, readForeignMarker, readOwnMarker, refuseWayBack } from "./migration-markers.js";
import type { Family, MigrationSection, SqlMigration } from "./model.js";
import { type Piece, splitScript } from "./split.js";
import { unclosedError } from "./unclosed.js";

/** Drizzle, goose and sql-migrate end a statement with one of these, and need no semicolon before it. */
const STATEMENT_END = /--> statement-breakpoint[^\S\n]*$|^[^\S\n]*--\s*\+(?:goose|migrate)\s+StatementEnd[^\S\n]*$/gim;

/** The files of Flyway, golang-migrate and Prisma, which have no marker for running outside a transaction. */
const HAS_NO_MARKERS = /(^|\/)(V\d[^/]*|[^/]*\.up|migration|up)\.sql$/;

/** The ledger stores one text a migration, so a down file is put after the up file, under this line and its name. */
const DOWN_FILE = "\n-- migrate:down\n-- This section is the file ";

export function withDownFile(text: string, downFile: string, downText: string): string {
  return `${text}${DOWN_FILE}${downFile}\n${downText}`;
}

/** Splits a migration into its up and down statements. `file` is the path to show in errors. */
export function parseMigration(text: string, file: string, family: Family): SqlMigration {
  return parse(text, file, family, true);
}

/**
 * The statements that a migration's checksum covers. Other tools' markers count as comments here, so that learning
 * another one never makes an applied migration look edited.
 */
export function parseForChecksum(text: string, file: string, family: Family): SqlMigration {
  return parse(text, file, family, false);
}

function parse(text: string, file: string, family: Family, isToRun: boolean): SqlMigration {
  const joint = text.indexOf(DOWN_FILE);
  const [own, rest] = joint < 0 ? [text] : [text.slice(0, joint), text.slice(joint + DOWN_FILE.length)];
  const sections = parseFile(own, file, family, isToRun);
  if (rest === undefined) return withTransactions(sections, file);
  const downFile = rest.slice(0, rest.indexOf("\n"));
  const source = sourceOf(rest.slice(downFile.length + 1), downFile, family);
  if (sections.down) throw source.error(0, `${file} has a down section, and this file is another`);
  return withTransactions({ up: sections.up, down: readSection(source, true, family) }, file);
}

function parseFile(text: string, file: string, family: Family, isToRun: boolean): SqlMigration {
  const source = sourceOf(text, file, family);
  const { tokens, pieces } = splitScript(source.text, family);
  const copy = pieces.find(isCopyFromInput);
  if (copy) {
    const hint = "Write the rows as INSERT statements, as `pg_dump --inserts` does.";
    throw source.error(copy.start, "COPY ... FROM stdin takes its rows from psql, and a migration has none", hint);
  }
  const unclosed = unclosedError(source, tokens);
  if (unclosed && /NO_BACKSLASH_ESCAPES/i.test(text)) {
    const hint = "A backslash escapes a quote here even under NO_BACKSLASH_ESCAPES. Write CONCAT('C:', CHAR(92)).";
    throw new SqlDeployError(unclosed.problems.map((problem) => ({ ...problem, hint })));
  }
  if (unclosed) throw unclosed;

  const own = tokens.flatMap((token) => readOwnMarker(source, token) ?? []);
  const foreign = isToRun ? tokens.flatMap((token) => readForeignMarker(source, token) ?? []) : [];
  const markers = chooseMarkers(own, foreign);
  const comments = tokens.map((token) => lineComment(source.text, token) ?? "");
  const isOutside = comments.some((comment) => /^\+goose\s+no\s+transaction$/i.test(comment));
  const expansion = tokens[comments.findIndex((comment) => /^\+goose\s+envsub\s+on$/i.test(comment))];
  if (expansion && isToRun)
    throw source.error(expansion.start, "sqldeploy puts no variables into a migration", "Write the values in.");

  const lead = source.slice(0, markers[0]?.token.start);
  const parts: Partial<Record<Marker["direction"], { text: MappedText; transaction: boolean }>> = {};
  for (const [index, { direction, transaction, token }] of markers.entries()) {
    if (parts[direction]) throw source.error(token.start, `this is the file's second "-- migrate:${direction}"`);
    parts[direction] = { text: source.slice(token.end, markers[index + 1]?.token.start), transaction };
  }
  const stray = parts.up && pieces.find(({ start }) => start < lead.text.length);
  if (stray) throw source.error(stray.start, "this statement is in no section", 'Move it under "-- migrate:up".');

  const { up = { text: lead, transaction: true }, down } = parts;
  const upPieces = markers.length === 0 ? pieces : splitScript(up.text.text, family).pieces;
  const back = down && readSection(down.text, down.transaction && !isOutside, family);
  if (isToRun && !back?.statements.length) refuseWayBack(up.text, upPieces);
  return { up: sectionOf(up.text, upPieces, up.transaction && !isOutside), down: back };
}

/** In a file with its own down marker, "-- Down migration" is prose. Alone, it may be prose too, and is then refused. */
function chooseMarkers(own: Marker[], foreign: Marker[]): Marker[] {
  const isProse = ({ token }: Marker): boolean => !token.text.includes("+");
  const hasPair = own.length === 0 && foreign.some(({ direction }) => direction === "up");
  const hasOwnDown = own.some(({ direction }) => direction === "down");
  const known = foreign.filter((marker) => !isProse(marker) || hasPair || (marker.direction === "down" && !hasOwnDown));
  return [...own, ...known].sort((a, b) => a.token.start - b.token.start);
}

function sourceOf(text: string, file: string, family: Family): MappedText {
  let source = MappedText.ofFile(file, text);
  const ends = Array.from(text.matchAll(STATEMENT_END), ({ index, 0: { length } }) => {
    return { start: index, end: index + length, text: ";" };
  });
  if (ends.length > 0) {
    const quoted = tokenize(text, family).filter(({ type }) => type === "string" || type === "quoted");
    source = source.edit(outside(quoted, ends));
  }
  return runClientCommands(plainSpaces(spaceComments(source, family), family), family);
}

function readSection(source: MappedText, transaction: boolean, family: Family): MigrationSection {
  return sectionOf(source, splitScript(source.text, family).pieces, transaction);
}

function sectionOf(source: MappedText, pieces: Piece[], transaction: boolean): MigrationSection {
  return { statements: pieces.map(({ start, end }) => source.slice(start, end)), transaction };
}

function isCopyFromInput({ tokens }: Piece): boolean {
  return (
    isWord(tokens[0], "copy") && tokens.some((token, at) => isWord(token, "from") && isWord(tokens[at + 1], "stdin"))
  );
}

/** The tools whose files have no markers run a statement outside a transaction if it cannot run in one. */
function withTransactions(migration: SqlMigration, file: string): SqlMigration {
  if (!HAS_NO_MARKERS.test(file)) return migration;
  const decided = ({ statements, transaction }: MigrationSection): MigrationSection => ({
    statements,
    transaction:
      transaction &&
      !statements.some(({ text }) => /^(vacuum\b|(create|drop|reindex)\s[\w\s]*\bconcurrently\b)/i.test(text)),
  });
  return { up: decided(migration.up), down: migration.down && decided(migration.down) };
}
