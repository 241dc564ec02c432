import type { Family } from "./model.js";
import { SYNTAX } from "./syntax.js";

export type TokenType =
  /** A keyword or an unquoted identifier. */
  | "word"
  /** A quoted identifier. */
  | "quoted"
  /** A string of any kind, dollar-quoted ones too. */
  | "string"
  | "number"
  | "comment"
  /** MySQL's `@x` and `@@x`; PostgreSQL's `$1`. */
  | "variable"
  /** Punctuation or an operator. `::`, `:=` and the comparison operators are one token each. */
  | "symbol";

export interface Token {
  type: TokenType;
  text: string;
  start: number;
  end: number;
  /** The text ended inside this string, identifier or comment. */
  unclosed?: true;
}

interface Rule {
  type: TokenType;
  /** Matches the whole token, or only its opening where there is a `close`. It must have no capturing group. */
  open: RegExp;
  /** Gives the offset just past the token's end, or -1 if the text ends first. */
  close?(text: string, from: number, opening: string): number;
}

const NUMBER = /(?:0[xXbB][\da-fA-F]+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)/;

/** The first rule that matches gives the token. */
const RULES: Record<Family, Rule[]> = {
  postgres: [
    { type: "string", open: /[eE]'/, close: closeQuote("'", true) },
    { type: "string", open: /(?:[bBxXnN]|[uU]&)?'/, close: closeQuote("'", false) },
    { type: "quoted", open: /(?:[uU]&)?"/, close: closeQuote('"', false) },
    { type: "word", open: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/ },
    { type: "comment", open: /--[^\n\r]*/ },
    { type: "comment", open: /\/\*/, close: closeNestedComment },
    { type: "string", open: /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/, close: closeAt },
    { type: "variable", open: /\$\d+/ },
    { type: "number", open: NUMBER },
    { type: "symbol", open: /::|:=|=>|->>?|<=|>=|<>|!=|\|\||[\s\S]/ },
  ],
  mysql: [
    { type: "string", open: /[bBxXnN]?'/, close: closeQuote("'", true) },
    { type: "string", open: /"/, close: closeQuote('"', true) },
    { type: "quoted", open: /`/, close: closeQuote("`", false) },
    // A MySQL identifier may start with a digit, so digits are a number only where no letter follows.
    { type: "number", open: new RegExp(`${NUMBER.source}(?![\\w\\u0080-\\uffff])`) },
    { type: "word", open: /[\w$\u0080-\uffff]+/ },
    // `--` needs a space after it, since `1--1` is arithmetic.
    { type: "comment", open: /(?:#|--(?=\s|$))[^\n]*/ },
    { type: "comment", open: /\/\*/, close: (text, from) => closeAt(text, from, "*/") },
    { type: "variable", open: /@@?[\w$.\u0080-\uffff]+/ },
    { type: "symbol", open: /:=|->>?|<=>|<=|>=|<>|!=|<<|>>|\|\||&&|[\s\S]/ },
  ],
};

/** Skips white space, then matches any of the family's rules. Group n + 1 is rule n. */
const NEXT_TOKEN: Record<Family, RegExp> = { postgres: anyOf(RULES.postgres), mysql: anyOf(RULES.mysql) };

function anyOf(rules: Rule[]): RegExp {
  return new RegExp(`\\s*(?!\\s)(?:${rules.map(({ open }) => `(${open.source})`).join("|")})`, "y");
}

/** The first token at or after `from`. */
export function nextToken(text: string, from: number, family: Family): Token | undefined {
  const pattern = NEXT_TOKEN[family];
  pattern.lastIndex = from;
  const match = pattern.exec(text);
  if (!match) return undefined;
  let group = 1;
  while (match[group] === undefined) group++;
  const { type, close } = RULES[family][group - 1] as Rule;
  const opening = match[group] as string;
  const start = pattern.lastIndex - opening.length;
  if (!close) return { type, text: opening, start, end: pattern.lastIndex };
  const end = close(text, pattern.lastIndex, opening);
  if (end < 0) return { type, text: text.slice(start), start, end: text.length, unclosed: true };
  return { type, text: text.slice(start, end), start, end };
}

/** Consecutive steps often ask for the tokens of the same text, so the latest answer is kept. */
let latest = { text: "", family: "", tokens: [] as readonly Token[] };

/** Every token of the text, comments too. Any text can be tokenized. Callers share the tokens, and must not change them. */
export function tokenize(text: string, family: Family): readonly Token[] {
  if (text === latest.text && family === latest.family) return latest.tokens;
  const tokens: Token[] = [];
  for (let token = nextToken(text, 0, family); token; token = nextToken(text, token.end, family)) tokens.push(token);
  latest = { text, family, tokens };
  return tokens;
}

/** The tokens of the text, without its comments. */
export function codeTokens(text: string, family: Family): Token[] {
  return tokenize(text, family).filter((token) => token.type !== "comment");
}

/** Whether the token is a word or a quoted identifier. */
export function isName(token: Token | undefined): token is Token & { type: "word" | "quoted" } {
  return token?.type === "word" || token?.type === "quoted";
}

/** Whether the token is one of these keywords, given in lower case. */
export function isWord(token: Token | undefined, ...words: string[]): boolean {
  return token?.type === "word" && words.includes(token.text.toLowerCase());
}

/** The name that a word or a quoted identifier stands for. */
export function identifierOf(token: Token, family: Family): string {
  if (token.type !== "word") {
    const quote = token.text.at(-1) ?? "";
    return token.text.slice(token.text.indexOf(quote) + 1, -1).replaceAll(quote + quote, quote);
  }
  // PostgreSQL folds only ASCII letters.
  return SYNTAX[family].foldsUnquotedNames ? token.text.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : token.text;
}

/** The parts of a dollar-quoted string, `$tag$body$tag$`. Undefined for any other token. */
export function dollarQuoted({ type, text }: Token): { tag: string; body: string } | undefined {
  if (type !== "string" || text[0] !== "$") return undefined;
  const length = text.indexOf("$", 1) + 1;
  return { tag: text.slice(0, length), body: text.slice(length, -length) };
}

/** Every identifier in the text, in lower case. A dollar-quoted string may be a routine's body, so it is read too. */
export function mentionsOf(text: string, family: Family, into = new Set<string>(), depth = 0): Set<string> {
  for (const token of tokenize(text, family)) {
    if (token.type === "word") into.add(token.text.toLowerCase());
    else if (token.type === "quoted") into.add(identifierOf(token, family).toLowerCase());
    const quoted = depth < 4 && dollarQuoted(token);
    if (quoted) mentionsOf(quoted.body, family, into, depth + 1);
  }
  return into;
}

function closeQuote(quote: string, backslashEscapes: boolean): (text: string, from: number) => number {
  return (text, from) => {
    for (let at = from; at < text.length; at++) {
      if (backslashEscapes && text[at] === "\\") at++;
      else if (text[at] === quote && text[++at] !== quote) return at;
    }
    return -1;
  };
}

function closeAt(text: string, from: number, marker: string): number {
  const at = text.indexOf(marker, from);
  return at < 0 ? -1 : at + marker.length;
}

function closeNestedComment(text: string, from: number): number {
  const marker = /\/\*|\*\//g;
  marker.lastIndex = from;
  let depth = 1;
  for (let match = marker.exec(text); match; match = marker.exec(text)) {
    depth += match[0] === "/*" ? 1 : -1;
    if (depth === 0) return marker.lastIndex;
  }
  return -1;
}
