import { codeTokens, identifierOf, type Token } from "../../../source/lexer.js";

/** The parser does not understand the text. The server may still accept it. */
export class ParseError extends Error {}

const MAX_DEPTH = 200;

/** Walks the tokens of one statement. */
export class Cursor {
  at = 0;
  readonly tokens: Token[];
  /** Each token as a keyword or a symbol: in lower case, and "" for anything else. */
  private readonly keys: string[];
  /** The index of each `?` among the statement's markers, by the index of its token. */
  private readonly markers = new Map<number, number>();
  private depth = 0;

  constructor(
    readonly text: string,
    readonly sqlMode: string,
  ) {
    const quotesNames = sqlMode.includes("ANSI_QUOTES");
    this.tokens = codeTokens(text, "mysql").map((token) =>
      quotesNames && token.text[0] === '"' ? { ...token, type: "quoted" } : token,
    );
    this.keys = this.tokens.map((token, at) => {
      if (token.text === "?") this.markers.set(at, this.markers.size);
      return token.type === "word" || token.type === "symbol" ? token.text.toLowerCase() : "";
    });
  }

  get token(): Token | undefined {
    return this.tokens[this.at];
  }

  /** The index among the statement's markers of the `?` that was just taken. */
  get marker(): number {
    return this.markers.get(this.at - 1) ?? -1;
  }

  key(ahead = 0): string {
    return this.keys[this.at + ahead] ?? "";
  }

  next(): Token {
    return this.tokens[this.at++] ?? this.fail();
  }

  /** Takes these keywords if they all come next. */
  take(...sequence: string[]): boolean {
    if (!sequence.every((key, ahead) => this.key(ahead) === key)) return false;
    this.at += sequence.length;
    return true;
  }

  takeAny(...keys: string[]): string | undefined {
    return keys.includes(this.key()) ? this.keys[this.at++] : undefined;
  }

  expect(...sequence: string[]): void {
    if (!this.take(...sequence)) this.fail();
  }

  name(): string {
    const token = this.next();
    return token.type === "word" || token.type === "quoted" || token.type === "string"
      ? identifierOf(token, "mysql")
      : this.fail();
  }

  path(): string[] {
    const path = [this.name()];
    while (this.take(".")) path.push(this.name());
    return path;
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.take(",")) items.push(item());
    return items;
  }

  bracketed<T>(inside: () => T): T {
    this.expect("(");
    const result = inside();
    this.expect(")");
    return result;
  }

  /** A bracketed list of column names, if one comes next. */
  columnNames(): string[] | undefined {
    if (this.key() !== "(") return undefined;
    return this.bracketed(() => (this.key() === ")" ? [] : this.list(() => this.path().at(-1)?.toLowerCase() ?? "")));
  }

  /**
   * Skips to one of these keywords, or to the bracket that closes the current one, and gives the text that it skipped.
   */
  skipTo(...keys: string[]): string {
    const first = this.at;
    for (let depth = 0; this.token && (depth > 0 || (this.key() !== ")" && !keys.includes(this.key()))); this.at++) {
      if (this.key() === "(") depth++;
      else if (this.key() === ")") depth--;
    }
    return first === this.at ? "" : this.text.slice(this.tokens[first]?.start, this.tokens[this.at - 1]?.end);
  }

  /** Runs a recursive step of the parser, and gives up before deep nesting can overflow the stack. */
  nested<T>(parse: () => T): T {
    if (++this.depth > MAX_DEPTH) this.fail();
    const result = parse();
    this.depth--;
    return result;
  }

  /** Whether a query comes next. `((SELECT 1) + 2)` and `((SELECT ...) AS a JOIN b)` only start like one. */
  atQuery(): boolean {
    if (this.key() === "values") return this.key(1) === "row" || (this.key(1) === "(" && !this.isValuesFunction());
    if (this.key() !== "(") return this.key() === "select" || this.key() === "with" || this.key() === "table";
    const start = this.at++;
    const inner = this.nested(() => this.atQuery());
    if (inner) this.skipTo();
    const after = inner && [")", "union", "intersect", "except", "order", "limit"].includes(this.key(1));
    this.at = start;
    return after;
  }

  fail(): never {
    throw new ParseError();
  }

  /** `VALUES(column)` in an upsert is a function, and no list of rows. */
  private isValuesFunction(): boolean {
    const type = this.tokens[this.at + 2]?.type;
    return (type === "word" || type === "quoted") && this.key(3) === ")";
  }
}
