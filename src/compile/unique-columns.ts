import type { Problem } from "../errors.js";
import { identifierOf, isName, isWord } from "../source/lexer.js";
import type { BlockStatement, Family, RoutineBlock } from "../source/model.js";
import { nameTooLong } from "../source/names.js";
import { SYNTAX } from "../source/syntax.js";
import { withEdit } from "./block-statement.js";
import type { Description } from "./description.js";
import type { Embeds } from "./embeds.js";
import { findKeyword, type Outline, type OutlineToken } from "./outline.js";
import { columnsByItem, isStar, resultItems } from "./result-items.js";
import { codeRange } from "./sql-text.js";

/** A statement rewritten so that each column of its result has a name of its own. */
export interface Renaming {
  names: string[];
  embedded: RoutineBlock["embedded"];
  /** Ways to write it, best first. They are made from tokens alone, so the server has to confirm one. */
  statements: BlockStatement[];
}

export interface Naming {
  family: Family;
  /** A name as SQL, quoted if it has to be. */
  identifier(name: string): string;
}

/**
 * A driver keeps only the last of several columns of one name. So a name that repeats becomes `id_2`, `id_3` and so on,
 * and an embedded table's column becomes `table.id`. Undefined if no column needs that.
 */
export function renameColumns(
  statement: BlockStatement,
  { statements, columns, tables = [] }: Description,
  { embeds, mentions }: { embeds: Embeds; mentions: ReadonlySet<string> },
  naming: Naming,
): Renaming | undefined {
  const [outline = [], given = []] = [statements.at(-1)?.outline, columns.at(-1)?.map(({ name }) => name)];
  if (embeds.size === 0 && new Set(given).size === given.length) return undefined;
  const items = resultItems(outline);
  const places = columnsByItem(items, given, tables);
  const inEmbeds = new Set([...embeds.keys()].flatMap((item) => places[item] ?? []));

  // A new name is none that the block mentions, since ORDER BY would take that to mean the renamed column.
  const plain = given.filter((_, at) => !inEmbeds.has(at));
  const unique = uniqueNames(new Set([...mentions, ...plain.map((name) => name.toLowerCase())]), naming.family);
  const names = given.map((name, at) => (inEmbeds.has(at) ? name : unique(name)));
  const embedded: RoutineBlock["embedded"] = [];
  const uniqueGroup = uniqueNames(
    new Set(),
    naming.family,
    names.filter((_, at) => !inEmbeds.has(at)),
  );
  for (const [item, table] of embeds) {
    const group = uniqueGroup(table);
    for (const at of places[item] ?? []) {
      const key = given[at] ?? "";
      names[at] = unique(`${group}.${key}`);
      embedded.push({ name: names[at], group, key });
    }
  }

  const edits = items.flatMap((item, index) => {
    const own = places[index] ?? [];
    const [first, last] = [item[0], item.at(-1)];
    // With one `*` left, a column that its table gains could take a name that is used later in the list.
    if (!first || !last || (!isStar(item) && own.every((at) => names[at] === given[at]))) return [];
    const alias = (at: number) => (names[at] === given[at] ? "" : ` AS ${naming.identifier(names[at] ?? "")}`);
    if (!isStar(item)) {
      const [at = 0] = own;
      return { start: endOfValue(item, given[at] ?? "", naming.family), end: last.end, replacement: alias(at) };
    }
    const written = statement.text.slice(first.start, last.start);
    const qualifier = (at: number) => written || (tables[at] ? `${naming.identifier(tables[at])}.` : "");
    const listed = own.map((at) => qualifier(at) + naming.identifier(given[at] ?? "") + alias(at));
    const space = (at: number) => (/[\s,]/.test(statement.text[at] ?? " ") ? "" : " ");
    return {
      start: first.start,
      end: last.end,
      replacement: space(first.start - 1) + listed.join(", ") + space(last.end),
    };
  });
  const ways = edits.length > 0 ? [edits.reduceRight(withEdit, statement)] : [];
  if (embeds.size === 0 && SYNTAX[naming.family].renamesInDerivedTables)
    ways.push(asDerivedTable(statement, names, naming));
  return { names, embedded: embeds.size > 0 ? embedded : undefined, statements: ways };
}

/** Hands out each name once, and then with a number. A name that is made up is none of the lower-case `reserved`. */
function uniqueNames(reserved: ReadonlySet<string>, family: Family, used: string[] = []): (wanted: string) => string {
  const taken = new Set(used);
  return (wanted) => {
    let name = wanted;
    const isFree = () =>
      !taken.has(name) &&
      (name === wanted ? !name.includes(".") || !nameTooLong(name, family) : !reserved.has(name.toLowerCase()));
    for (let count = 2; !isFree(); count++) {
      const letters = [...wanted];
      while (nameTooLong(`${letters.join("")}_${count}`, family)) letters.pop();
      name = `${letters.join("")}_${count}`;
    }
    taken.add(name);
    return name;
  };
}

/** The offset at which an item's expression ends, before the alias that names it `name`, if it has one. */
function endOfValue(item: Outline, name: string, family: Family): number {
  const [last, before] = [item.at(-1) as OutlineToken, item.at(-2)];
  if (isWord(before, "as")) return item.at(-3)?.end ?? last.end;
  const endsValue = before && (before.type !== "symbol" || before.placeholder || /^[)\]]$/.test(before.text));
  const isAlias = endsValue && (isName(last) || last.type === "string") && identifierOf(last, family) === name;
  return isAlias ? before.end : last.end;
}

/** Names the columns by position, which works where `*` gives some that no name can reach. */
function asDerivedTable(statement: BlockStatement, names: string[], { family, identifier }: Naming): BlockStatement {
  const { start, end } = codeRange(statement.text, family);
  const last = Math.max(end, statement.placeholders.at(-1)?.end ?? 0);
  const list = names.map((name) => identifier(name)).join(", ");
  const closed = withEdit(statement, { start: last, end: last, replacement: `\n) AS result (${list})` });
  return withEdit(closed, { start, end: start, replacement: "SELECT * FROM (\n" });
}

/** The problem for a result whose columns could not be given names of their own. */
export function unnamedColumns(statement: BlockStatement, { statements, columns }: Description): Problem {
  const [outline = [], names = []] = [statements.at(-1)?.outline, columns.at(-1)?.map(({ name }) => name)];
  const repeats = [...new Set(names.filter((name, at) => names.indexOf(name) < at))].map((name) => `"${name}"`);
  return {
    message:
      repeats.length > 0
        ? `the result has more than one column named ${repeats.join(", ")}, and they cannot be told apart here`
        : "the columns of sqlc.embed cannot be told apart here",
    location: statement.locate(outline[Math.max(0, findKeyword(outline, "select"))]?.start ?? 0),
    hint: "List the columns in place of *, and give the repeated ones an alias.",
  };
}
