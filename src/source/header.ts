import type { ResultKind } from "./model.js";
import type { Expansion } from "./pgtyped.js";
import type { Fail } from "./problems.js";
import { didYouMean, isTypo } from "./suggest.js";

/** A block's first line: `-- name: get-users(a, b) :many`, or another tool's spelling of it. */
export interface Header {
  name: string;
  /**
   * Each result kind as written, without its colon. A suffix such as aiosql's `^` is given as the kind that it means.
   */
  kinds: string[];
  parameters?: string[];
  /**
   * The tool whose style the header is in. Its placeholders are then read too: HugSQL's `:first-name`, sqlc's
   * `@name`, or PgTyped's `:name!`.
   */
  tool?: "hugsql" | "sqlc" | "pgtyped";
  /** PgTyped's `@param` tags, and the rest of their comment. */
  expansions?: Expansion[];
  doc?: string;
}

/** A comment that looks like a header and is not a valid one. */
export interface BadHeader {
  message: string;
  hint: string;
  /** The comment may equally be a sentence that starts with "name:". */
  prose?: boolean;
}

/** What other tools call each result kind. */
const SPELLINGS: Record<ResultKind, string[]> = {
  many: ["*", "cursor", "resultset", "batchmany"],
  one: ["exactly-one", "batchone"],
  maybe: ["one-or-none"],
  first: ["1"],
  scalar: [],
  column: [],
  exec: ["!", "affected", "n", "execrows", "execresult", "execute"],
  insert: ["<!", "i!", "execlastid", "returning-execute"],
  batch: ["batchexec", "copyfrom"],
  script: [],
};
const KINDS = new Map(
  Object.entries(SPELLINGS).flatMap(([kind, others]) => [kind, ...others].map((word) => [word, kind as ResultKind])),
);
/** HugSQL's words that state no result kind, so that the statement decides. */
const NEUTRAL = ["?", "query", "raw"];
/** HugSQL's commands. Each is the result kind only where no other is given, as it is in `:! :1`. */
const COMMANDS = ["!", "execute", "<!", "returning-execute"];
/** What a symbol after the block's name means, as in aiosql's `get-user^`. */
const SUFFIXES: Record<string, ResultKind> = {
  "?": "maybe",
  "^": "first",
  $: "scalar",
  "!": "exec",
  "<!": "insert",
  "*!": "batch",
  "#": "script",
};

const NAME = String.raw`[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*`;
const SUFFIX = String.raw`(?:(<!|\*!|[?^$!#]) ?)?`;
const DECLARATION = new RegExp(String.raw`^(${NAME}) ?${SUFFIX}(?:\(([^()]*)\) ?${SUFFIX})?((?:: ?[^ :]+ ?)*)$`, "u");
const EXAMPLE = "A header looks like this: -- name: get-users :many";

/**
 * Reads the text of a line comment as a header. Gives "end" for a line that closes the block above, and undefined for
 * an ordinary comment. `startsParagraph` says that a `;` and an empty line come before the comment.
 */
export function readHeader(comment: string, startsParagraph = false): Header | BadHeader | "end" | undefined {
  if (comment.length > 2000) return undefined;
  const line = comment.replace(/\s+/g, " ");
  if (/^: ?endquery\b|^-* ?\/\* ?\}\}\} ?\*\/$/i.test(line)) return "end";
  // A name in brackets before an editor's fold marker, `-- (name) /* {{{ */`, is a header too.
  const fold = /^-* ?\((.+)\) ?-* ?\/\* ?\{\{\{ ?\*\/$/.exec(line)?.[1]?.trim();
  if (fold) return { name: fold, kinds: [] };

  const [, keyword, rest = ""] = /^-* ?(name ?:|: ?name(?:-|:|\b)|: ?query\b) ?(.*)$/i.exec(line) ?? [];
  if (!keyword) return misspeltHeader(line, startsParagraph);
  // pg_dump puts "Name: x; Type: VIEW; Schema: public" above each object, and a banner may name its file.
  if (/; Type: |^\S+\.sql$/i.test(rest)) return undefined;
  const [, name, early, list, late, words = ""] = DECLARATION.exec(rest.replace(/ -- .*| ?;$/, "")) ?? [];
  if (!name) {
    const message = rest ? `"${rest}" is not a block's name and result kind` : "this header has no name";
    const [, second = "", third] = rest.split(" ");
    const lacksColon = !third && KINDS.has(second);
    return { message, hint: lacksColon ? `Did you mean ":${second}"?` : EXAMPLE, prose: !!second && !lacksColon };
  }
  const kinds = [...[early, late].flatMap((suffix) => SUFFIXES[suffix ?? ""] ?? []), ...kindWords(words)];
  const header: Header = { name, kinds };
  if (list !== undefined) header.parameters = list.split(/[, ]+/).filter(Boolean);
  if (/^: ?name/i.test(keyword) && (name.includes("-") || /:[?!*<1]/.test(words))) header.tool = "hugsql";
  else if (words && /^name/i.test(keyword)) header.tool = "sqlc";
  return header;
}

/** sqlc and HugSQL also allow a header in a `/*` or `#` comment. Only one that cannot be prose is taken as a header. */
export function readOtherComment(comment: string): Header | BadHeader | undefined {
  const text = comment.replace(/^#|^\/\*|\*\/$/g, "").trim();
  const header = /^(?:name ?:\s*\S+\s+:\S|[:@]name-?\s)/i.test(text) ? readHeader(text) : undefined;
  return header === "end" ? undefined : header;
}

export function kindWords(text: string): string[] {
  return text
    .toLowerCase()
    .split(/[\s:]+/)
    .filter(Boolean);
}

export function resultKind(words: string[], fail: Fail): ResultKind | undefined {
  const given = words.map((word) => word.replaceAll("_", "-")).filter((word) => !NEUTRAL.includes(word));
  const unknown = given.find((word) => !KINDS.has(word));
  if (unknown !== undefined) {
    const spelt = [...KINDS.keys()].filter((word) => word.length > 2).map((word) => `:${word}`);
    const all = `The kinds are :${Object.keys(SPELLINGS).join(", :")}.`;
    throw fail(`":${unknown}" is not a result kind`, didYouMean(`:${unknown}`, spelt) ?? all);
  }
  const results = given.filter((word) => !COMMANDS.includes(word));
  const kinds = new Set((results.length > 0 ? results : given).map((word) => KINDS.get(word)));
  if (kinds.size === 2 && kinds.has("insert") && results.includes("1")) return "insert";
  if (kinds.size > 1) throw fail(`a block has one result kind, and this one has :${[...kinds].join(" and :")}`);
  return [...kinds][0];
}

/** Whether the words ask for a result for each item of an array of arguments. */
export function answersEach(words: string[]): boolean {
  return words.includes("batchone") || words.includes("batchmany");
}

/** Recognizes a header with a typo in it. Passing it over as a comment would silently join two blocks into one. */
function misspeltHeader(line: string, startsParagraph: boolean): BadHeader | undefined {
  const [, before, word = "", after, rest = ""] = /^([:@]?)([a-z]+)( ?[:=;] ?| )(.+)$/i.exec(line) ?? [];
  const [, name = "", early, , late, kinds] = DECLARATION.exec(rest) ?? [];
  if (!name) return undefined;
  const keyword = word.toLowerCase();
  const hasKind = kindWords(kinds ?? "").some((kind) => KINDS.has(kind));
  const looksNamed = hasKind || !!(early ?? late) || /[-_]|[a-z][A-Z]/.test(name);
  const punctuated = !!before || after !== " ";
  const typo = (isTypo(keyword, "name") && keyword !== "named") || (!!before && isTypo(keyword, "query"));
  const sure =
    keyword === "name"
      ? looksNamed || punctuated || startsParagraph
      : typo && punctuated && (looksNamed || /^n[^a]|^na[^m]|^nam$/.test(keyword));
  return sure ? { message: `"${line}" is not a header`, hint: `Did you mean "-- name: ${rest}"?` } : undefined;
}
