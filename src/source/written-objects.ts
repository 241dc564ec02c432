import type { Problem } from "../errors.js";
import { checksumOf, withoutLayout } from "./checksum.js";
import { databaseNamedBy } from "./client-commands.js";
import { argumentTypesOf, type CreateHead, queryRange, readCreate, readList, readName } from "./create-statement.js";
import { commentsAbove, readDirectives } from "./directives.js";
import { READ_SETTING, type SessionState } from "./dump-settings.js";
import type { SourceFile } from "./files.js";
import { identifierOf, isWord, mentionsOf, type Token } from "./lexer.js";
import { MappedText } from "./mapped-text.js";
import type { Family, SourceOptions, WrittenObject } from "./model.js";
import { camelCase, nameTooLong } from "./names.js";
import { factsOf, hasBody, isView } from "./object-kinds.js";
import { type Piece, splitScript } from "./split.js";
import { argumentsKey, mayBeSameTypes, type Target, targetsOf } from "./statement-target.js";
import { SYNTAX } from "./syntax.js";

/**
 * Reads written-out `CREATE` statements, and attaches to each object the `GRANT`, `COMMENT ON` and other statements
 * about it.
 */
export function readWrittenObjects(
  scripts: MappedText[],
  file: SourceFile,
  options: SourceOptions,
  problems: Problem[],
): WrittenObject[] {
  const { family } = options;
  const session: SessionState = { settings: new Map(), variables: new Map() };
  const byName = new Map<string, WrittenObject[]>();
  const objects = new Set<WrittenObject>();
  const others: { source: MappedText; piece: Piece }[] = [];

  for (const source of scripts) {
    for (const piece of splitScript(source.text, family).pieces) {
      const head = readCreate(piece.tokens, family);
      if (!head) {
        const database = databaseNamedBy(piece.tokens, family);
        if (database !== undefined) options.onDatabaseNamed?.(database, source.locate(piece.start));
        else if (!READ_SETTING[family](piece.tokens, session)) others.push({ source, piece });
        continue;
      }
      const object = readObject(source, piece, head, session, file, options, problems);
      const namesakes = byName.get(object.name.toLowerCase()) ?? [];
      for (const earlier of namesakes) if (isStandInView(earlier, object)) objects.delete(earlier);
      byName.set(object.name.toLowerCase(), [...namesakes.filter((each) => objects.has(each)), object]);
      objects.add(object);
    }
  }

  if (objects.size === 0 && session.settings.has("sql_mode") && !isDump(scripts)) {
    options.onWarning?.(
      `${file.shownAs} sets sql_mode, which holds only in that file. Set it in each file that needs it.`,
    );
  }

  const indexes = new Map<string, WrittenObject>();
  const find = (target: Target) =>
    target.kind === "index"
      ? indexes.get(target.name)
      : findTarget(target, target.name ? (byName.get(target.name.toLowerCase()) ?? []) : [...objects]);
  for (const { source, piece } of others) {
    const { tokens } = piece;
    const targets = targetsOf(source.text, tokens, family);
    const owners = targets.map(find);
    const [owner] = owners;
    // A DROP of what the file itself creates is only there to let the script run twice.
    const dropsOwn = owner && targets.every((target, at) => target.kind !== "index" && owners[at]);
    if (isWord(tokens[0], "drop") && dropsOwn) continue;
    if (isDumpScaffolding(piece, byName, family)) continue;
    const isDivisible = owners.length === 1 || (isWord(tokens[0], "grant", "revoke") && owners.every(Boolean));
    if (!owner || !isDivisible || isWord(tokens[0], "drop") || tokens.some((token) => isWord(token, "rename"))) {
      problems.push(misplaced(source, piece));
      continue;
    }
    for (const [at, target] of targets.entries()) owners[at]?.after.push(aboutOne(source, piece, targets, target));
    const on = isWord(tokens[0], "create") ? tokens.findIndex((token) => isWord(token, "on")) : -1;
    const index = tokens[on - 1];
    if (index) indexes.set(identifierOf(index, family), owner);
  }
  return Array.from(objects, (object) => withChecksum(object, family));
}

function isDump(scripts: MappedText[]): boolean {
  return scripts.some(({ text }) => text.includes("/*!"));
}

/** The statement as if it named only one of its targets. */
function aboutOne(source: MappedText, { start, end }: Piece, targets: Target[], { range }: Target): MappedText {
  if (targets.length === 1 || !range) return source.slice(start, end);
  const [first, last] = [targets[0]?.range, targets.at(-1)?.range];
  const parts = [
    [start, first?.start],
    [range.start, range.end],
    [last?.end ?? end, end],
  ] as const;
  return MappedText.join(parts.map(([from, to]) => source.slice(from, to)));
}

function readObject(
  source: MappedText,
  piece: Piece,
  head: CreateHead,
  session: SessionState,
  file: SourceFile,
  { family, prefix }: SourceOptions,
  problems: Problem[],
): WrittenObject {
  const { tokens } = piece;
  const { kind, schema, name, table, next } = head;
  const start = tokens[0]?.start ?? piece.start;
  // mysqldump wraps a whole statement, or parts of its head, in versioned comments, and those markers are blanked. One
  // in the body of a statement that a person wrote is a real condition, and stays.
  const nameStart = tokens[next - 1]?.start ?? start;
  const inHead = piece.markers.filter((marker) => marker.start < nameStart).length;
  const markers = piece.start < start ? piece.markers : piece.markers.slice(0, inHead + (inHead % 2));
  const blanks = [...markers, ...head.conditions].map((each) => ({
    start: each.start - piece.start,
    end: each.end - piece.start,
  }));
  const whole = source.slice(piece.start, piece.end).blank(blanks);
  const part = (from: number, to: number) => whole.slice(from - piece.start, to - piece.start);

  const location = source.locate(start);
  const tooLong = nameTooLong(name, family);
  if (tooLong) problems.push({ message: tooLong, location });
  const above = commentsAbove(source.text, piece.comments, piece.start);
  const isDoc = (comment: Token) => above.has(comment) && !/(?:structure for|^-- Dumping) /.test(comment.text);
  const { doc, params, columns, security, deploy } = readDirectives(source, piece.comments, isDoc, family, problems);
  const statesDefiner = tokens.some((token, at) => isWord(token, "security") && isWord(tokens[at + 1], "definer"));
  const statesInvoker = tokens.some((token) => isWord(token, "invoker", "security_invoker"));
  const isDefiner = statesDefiner || (!statesInvoker && (SYNTAX[family].definerByDefault || isView(head)));
  if (!deploy || (security && isDefiner !== (security === "definer"))) {
    const hint = deploy ? "Say it in the statement itself." : "Remove the line, or start the file's name with _.";
    problems.push({
      message: `"-- ${deploy ? "security" : "deploy"}:" has no effect on a CREATE statement`,
      location,
      hint,
    });
  }
  // MySQL stores the time zone only with an event.
  const settings = [...session.settings].filter(([setting]) => setting !== "time_zone" || kind === "event");
  const object: WrittenObject = {
    form: "written",
    kind,
    label: name,
    schema,
    name,
    wrapper: hasWrapper(head, tokens)
      ? [...file.namespace, isView(head) ? name : withoutPrefix(name, prefix, file)].map(wrapperName)
      : [],
    params,
    columns,
    location,
    create: part(start, piece.start + whole.text.trimEnd().length),
    after: [],
    settings: Object.fromEntries(settings.sort()),
    checksum: "",
    mentions: new Set(),
    doc,
    table,
    ...(session.skipsBodyChecks && hasBody(head) && { unchecked: true }),
  };
  if (SYNTAX[family].hasOverloads && factsOf(kind).usedAs === "routine")
    object.argumentTypes = argumentTypesOf(source.text, tokens, next);
  const range = isView(head) && queryRange(tokens, next);
  if (range) {
    object.query = part(range.start, range.end);
    const names = readList(tokens, next).items.map(([column]) => identifierOf(column as Token, family));
    if (names.length > 0) object.columnNames = names;
  }
  return object;
}

/** A PostgreSQL trigger function has no wrapper, since it cannot be called. */
function hasWrapper({ kind, next }: CreateHead, tokens: Token[]): boolean {
  const after = readList(tokens, next).next;
  const result = isWord(tokens[after], "returns") ? readName(tokens, after + 1, "postgres")?.name : undefined;
  return factsOf(kind).hasWrapper === true && result !== "trigger" && result !== "event_trigger";
}

function withoutPrefix(name: string, prefix: string, file: SourceFile): string {
  const strip = (text: string, lead: string) =>
    text.length > lead.length && text.toLowerCase().startsWith(lead.toLowerCase()) ? text.slice(lead.length) : text;
  if (strip(name, prefix) === name) return name;
  // The folders are stripped too, so that a block which is written out as `usp_users_select` keeps its wrapper
  // `users.select`.
  return strip(strip(name, prefix), file.namespace.map((folder) => `${folder}_`).join(""));
}

function wrapperName(name: string): string {
  return camelCase(name) || name;
}

/**
 * Whether `earlier` is the view of constants that dump tools create first, so that its dependents can precede the real
 * view.
 */
function isStandInView(earlier: WrittenObject, later: WrittenObject): boolean {
  if (earlier.kind !== "view" || later.kind !== "view" || earlier.schema !== later.schema) return false;
  const text = earlier.query?.text ?? "";
  return earlier.name === later.name && /^SELECT *\n\s*(?:1|NULL(?:::.+)?) AS /.test(text) && !/\sFROM\s/.test(text);
}

/**
 * The object among those of the target's name that fits it best. Types can be spelled in many ways, so the fit may be
 * loose.
 */
function findTarget(target: Target, namesakes: WrittenObject[]): WrittenObject | undefined {
  const candidates = namesakes.filter(({ kind, schema, table }) => {
    if (schema && target.schema && schema !== target.schema) return false;
    if (target.kind === "relation") return isView({ kind });
    if (target.kind === "routine") return factsOf(kind).usedAs === "routine";
    // PostgreSQL's GRANT names an aggregate as a FUNCTION.
    return kind === target.kind ? (target.table ?? table) === table : kind === "aggregate" && !target.table;
  });
  const { argumentTypes: types } = target;
  const fits = (object: WrittenObject) => !types || argumentsKey(object.argumentTypes) === argumentsKey(types);
  const only = (list: WrittenObject[]) => (list.length === 1 ? list[0] : undefined);
  // Among overloads there is no guessing: a REVOKE that went with the wrong one would leave the right one open.
  return (
    candidates.find((object) => fits(object) && object.name === target.name && object.schema === target.schema) ??
    candidates.find(fits) ??
    only(candidates.filter((object) => mayBeSameTypes(object.argumentTypes ?? [], types ?? []))) ??
    only(candidates.filter((object) => object.argumentTypes?.length === types?.length)) ??
    only(candidates)
  );
}

/**
 * Whether this is the stand-in table that mysqldump and Workbench write for a view, or mysqldump's `ALTER DATABASE`
 * around a routine of another collation.
 */
function isDumpScaffolding({ tokens }: Piece, byName: Map<string, WrittenObject[]>, family: Family): boolean {
  if (isWord(tokens[0], "alter") && isWord(tokens[1], "database"))
    return tokens.length === 8 && isWord(tokens[6], "collate");
  const nameAt = isWord(tokens[2], "if") && isWord(tokens[3], "not") ? 5 : 2;
  const table = isWord(tokens[0], "create") && isWord(tokens[1], "table") && readName(tokens, nameAt, family);
  if (!table) return false;
  const namesakes = byName.get(table.name.toLowerCase()) ?? [];
  return namesakes.some(({ kind, schema, name }) => kind === "view" && schema === table.schema && name === table.name);
}

function misplaced(source: MappedText, { tokens, start }: Piece): Problem {
  const [first] = tokens;
  const ddlWords = isWord(tokens[1], "or") ? 4 : isWord(tokens[1], "unique") ? 3 : 2;
  const words = tokens
    .slice(0, isWord(first, "create", "alter", "drop") ? ddlWords : 1)
    .map((token) => token.text.slice(0, 40));
  let hint = "Table changes and data go in migrations/.";
  if (isWord(first, "select", "with", "insert", "update", "delete", "call")) {
    hint = 'A query goes under a "-- name:" header, and a one-time change to data in migrations/.';
  } else if (isWord(first, "grant", "revoke", "comment")) {
    hint =
      "Here it must name only objects that this file creates, and spell an overload's types as its CREATE does. Otherwise it goes in migrations/.";
  } else if (isWord(first, "drop") && !isWord(tokens[1], "table", "index", "schema", "type")) {
    hint =
      "To drop an object, delete its definition from the source. One that sqldeploy never deployed is dropped in migrations/.";
  } else if (isWord(first, "use", "set")) {
    hint = "Remove it: objects go to the connection's own database and schema, unless their names say otherwise.";
  }
  const what = first?.type === "word" ? words.join(" ").toUpperCase() : `"${words[0]}"`;
  const message = `${what} does not belong in a file of routines, views and triggers`;
  return { message, location: source.locate(start), hint };
}

/** Adds the checksum and the mentions, once all the statements about the object are attached. */
function withChecksum(object: WrittenObject, family: Family): WrittenObject {
  const { create, after, wrapper, doc, settings } = object;
  const mentions = mentionsOf(create.text, family);
  // In PostgreSQL an ordinary string may hold a routine's body, or the name of an aggregate's function.
  for (const [, body = ""] of create.text.matchAll(/\b(?:AS|\w*FUNC\s*=)\s*(E?'[^']*(?:''[^']*)*)'/gi)) {
    const text = body.replace(/^E?'/i, "").replaceAll("''", "'");
    if (object.argumentTypes) mentionsOf(/^e/i.test(body) ? text.replace(/\\[rnt]/g, " ") : text, family, mentions);
  }
  const hasSqlBody = /\blanguage\s+['"]?(?:plpg)?sql\b/i.test(create.text);
  const sql = [create, ...after].map(({ text }) => withoutLayout(text, family, hasSqlBody));
  const lines = [...object.params, ...object.columns].map(({ location: _, ...line }) => line);
  return { ...object, mentions, checksum: checksumOf(["written", sql, wrapper, doc, settings, lines]) };
}
