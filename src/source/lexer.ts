import type { Family } from "./model.js";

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
  /** The ASCII characters that it can start with. */
  first: RegExp;
  /** Sticky. Matches the whole token, or only its opening where there is a `close`. */
  open: RegExp;
  /** The offset just past the token, or -1. */
  close?(text: string, from: number, opening: string): number;
}

const SPACE = /\s*/y;
const BEYOND_ASCII = /[\u0080-\uffff]/;
const NUMBER = /(?:0[xXbB][\da-fA-F]+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)/y;

const RULES: Record<Family, Rule[]> = {
  postgres: [
    { type: "string", first: /e/i, open: /[eE]'/y, close: closeQuote("'", true) },
    { type: "string", first: /[bxnu']/i, open: /(?:[bBxXnN]|[uU]&)?'/y, close: closeQuote("'", false) },
    { type: "quoted", first: /[u"]/i, open: /(?:[uU]&)?"/y, close: closeQuote('"', false) },
    { type: "word", first: /[a-z_]/i, open: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y },
    { type: "comment", first: /-/, open: /--[^\n\r]*/y },
    { type: "comment", first: /\//, open: /\/\*/y, close: closeNestedComment },
    { type: "string", first: /\$/, open: /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y, close: closeAt },
    { type: "variable", first: /\$/, open: /\$\d+/y },
    { type: "number", first: /[\d.]/, open: NUMBER },
    { type: "symbol", first: /./, open: /::|:=|=>|->>?|<=|>=|<>|!=|\|\||[\s\S]/y },
  ],
  mysql: [
    { type: "string", first: /[bxn']/i, open: /[bBxXnN]?'/y, close: closeQuote("'", true) },
    { type: "string", first: /"/, open: /"/y, close: closeQuote('"', true) },
    { type: "quoted", first: /`/, open: /`/y, close: closeQuote("`", false) },
    // An identifier may start with a digit here, so a number is one only where no letter follows.
    { type: "number", first: /[\d.]/, open: new RegExp(`${NUMBER.source}(?![\\w\\u0080-\\uffff])`, "y") },
    { type: "word", first: /[\w$]/, open: /[\w$\u0080-\uffff]+/y },
    // `--` needs a space after it, since `1--1` is arithmetic.
    { type: "comment", first: /[#-]/, open: /(?:#|--(?=\s|$))[^\n]*/y },
    { type: "comment", first: /\//, open: /\/\*/y, close: (text, from) => closeAt(text, from, "*/") },
    { type: "variable", first: /@/, open: /@@?[\w$.\u0080-\uffff]+/y },
    { type: "symbol", first: /./, open: /:=|->>?|<=>|<=|>=|<>|!=|<<|>>|\|\||&&|[\s\S]/y },
  ],
};

const RULES_BY_FIRST: Record<Family, Rule[][]> = { postgres: [], mysql: [] };

/** Those that can start with this character. Trying each rule on each token would be most of the lexer's time. */
function rulesFor(code: number, family: Family): Rule[] {
  if (!isVisibleAscii(code)) return RULES[family];
  RULES_BY_FIRST[family][code] ??= RULES[family].filter(({ first }) => first.test(String.fromCharCode(code)));
  return RULES_BY_FIRST[family][code];
}

function isVisibleAscii(code: number): boolean {
  return code > 32 && code < 127;
}

/** The first token at or after `from`. */
export function nextToken(text: string, from: number, family: Family): Token | undefined {
  let start = text.charCodeAt(from) === 32 ? from + 1 : from;
  if (!isVisibleAscii(text.charCodeAt(start))) {
    SPACE.lastIndex = start;
    if (!SPACE.test(text)) return undefined;
    start = SPACE.lastIndex;
  }
  if (start >= text.length) return undefined;
  const rules = rulesFor(text.charCodeAt(start), family);
  for (let at = 0; at < rules.length; at++) {
    const { type, open, close } = rules[at] as Rule;
    open.lastIndex = start;
    if (!open.test(text)) continue;
    const end = close ? close(text, open.lastIndex, text.slice(start, open.lastIndex)) : open.lastIndex;
    if (end < 0) return { type, text: text.slice(start), start, end: text.length, unclosed: true };
    return { type, text: text.slice(start, end), start, end };
  }
  return undefined;
}

let latest = { text: "", family: "", tokens: [] as readonly Token[] };

/** Every token, comments too. It never throws. One text is often asked for several times in a row. */
export function tokenize(text: string, family: Family): readonly Token[] {
  if (text === latest.text && family === latest.family) return latest.tokens;
  const tokens: Token[] = [];
  for (let token = nextToken(text, 0, family); token; token = nextToken(text, token.end, family)) tokens.push(token);
  latest = { text, family, tokens };
  return tokens;
}

/** The tokens that the server acts on. */
export function codeTokens(text: string, family: Family): Token[] {
  const tokens: Token[] = [];
  for (let token = nextToken(text, 0, family); token; token = nextToken(text, token.end, family)) {
    if (token.type !== "comment") tokens.push(token);
  }
  return tokens;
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
  if (family === "mysql") return token.text;
  // The server folds only ASCII letters.
  const { text } = token;
  return BEYOND_ASCII.test(text) ? text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : text.toLowerCase();
}

/** Every identifier in the text, in lower case. Dollar-quoted text is a routine's body, so it is read too. */
export function mentionsOf(text: string, family: Family, into = new Set<string>(), depth = 0): Set<string> {
  for (const token of tokenize(text, family)) {
    if (token.type === "word" || token.type === "quoted") into.add(identifierOf(token, family).toLowerCase());
    else if (token.type === "string" && token.text[0] === "$" && depth < 4) {
      const tag = token.text.indexOf("$", 1) + 1;
      mentionsOf(token.text.slice(tag, -tag), family, into, depth + 1);
    }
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
