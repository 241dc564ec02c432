import { identifierOf, isWord, type Token } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";

const OPERATORS = /^(=|<>|!=|<=?|>=?|<=>|[-+*/%]|\|\||~)$/;
const BEFORE_VALUE = ["like", "ilike", "regexp", "rlike", "limit", "offset", "between", "then", "else", "interval"];

/** What the surrounding SQL says about a parameter that would replace the tokens from `first` to `last`. */
export class SqlContext {
  readonly before: Token | undefined;
  readonly after: Token | undefined;
  /** The index of the opening parenthesis that encloses the parameter, or -1. */
  private readonly open: number;
  /** The tokens from that parenthesis up to the parameter, without those in nested parentheses. */
  private readonly earlier: Token[] = [];

  constructor(
    private readonly tokens: Token[],
    private readonly first: number,
    last: number,
  ) {
    [this.before, this.after] = [tokens[first - 1], tokens[last + 1]];
    let index = first - 1;
    for (let depth = 0; index >= 0; index--) {
      const token = tokens[index] as Token;
      if (token.text === ")") depth++;
      else if (token.text === "(" && depth-- === 0) break;
      else if (depth === 0) this.earlier.unshift(token);
    }
    this.open = index;
  }

  /** The SQL expects a value here, and a column's name is unlikely. */
  get takesValue(): boolean {
    const { before, earlier } = this;
    if (/^[.(]$/.test(this.after?.text ?? "")) return false;
    const operand = this.tokens[this.first - 2];
    if (before?.text === "*" && (/^[,.]$/.test(operand?.text ?? "") || isWord(operand, "select"))) return false;
    if (OPERATORS.test(before?.text ?? "") || isWord(before, ...BEFORE_VALUE)) return true;
    const opener = earlier.slice(0, -1).findLast((token) => isWord(token, "and", "between"));
    if (isWord(before, "and")) return isWord(opener, "between");
    if (before?.text === "," && isWord(this.clause, "limit")) return true;
    return this.isItem && (this.columns !== undefined || (this.isInList && !this.isAlone));
  }

  /** The SQL allows a value here, although it may allow a column's name too. */
  get allowsValue(): boolean {
    if (this.before?.text === "," && isWord(this.clause, "set")) return false;
    if (this.takesValue || /^[(,[>]$|^->/.test(this.before?.text ?? "")) return true;
    return isWord(this.before, "select", "when", "zone", "against");
  }

  /** `LIMIT here`, `OFFSET here` or `INTERVAL here` */
  get takesNumber(): boolean {
    return isWord(this.clause, "limit", "offset") || isWord(this.before, "interval");
  }

  /** The parameter is the left side of a comparison. */
  get isCompared(): boolean {
    const text = this.after?.text ?? "";
    return OPERATORS.test(text) || text === "::" || isWord(this.after, "is", "in", "between", "like", "not");
  }

  /** `IN (here)` */
  get isWholeList(): boolean {
    return this.isInList && this.isAlone;
  }

  /** `(a, b) IN (here)` */
  get isListOfRows(): boolean {
    const close = this.open - (isWord(this.tokens[this.open - 2], "not") ? 3 : 2);
    if (!this.isWholeList || this.tokens[close]?.text !== ")") return false;
    const row = new SqlContext(this.tokens, close, close);
    const lead = this.tokens[row.open - 1];
    const isCall = lead?.type === "word" && !isWord(lead, "where", "and", "or", "on", "not", "having", "when");
    return !isCall && row.earlier.some(({ text }) => text === ",");
  }

  /** `FIELD(a, here)`, which is nearly always given an array to spread. */
  get isFieldList(): boolean {
    return isWord(this.tokens[this.open - 1], "field") && this.earlier.length > 0 && this.after?.text === ")";
  }

  /** `VALUES (here)`, unless the `INSERT` lists just one column. */
  get isWholeRow(): boolean {
    return this.isAlone && (this.columns?.length ?? 1) !== 1;
  }

  /**
   * In `ORDER BY` or `GROUP BY`, a number that a driver writes here picks a column, while a parameter would be a
   * constant.
   */
  get picksColumn(): boolean {
    const { before, after } = this;
    const startsItem = isWord(before, "by") || (before?.text === "," && isWord(this.clause, "by"));
    return startsItem && !OPERATORS.test(after?.text ?? "");
  }

  /** A name for the parameter: the column that it is compared with or stored in, or its clause, such as "limit". */
  name(family: Family): string | undefined {
    const nameOf = (token: Token | undefined): string | undefined =>
      token?.type === "word" || token?.type === "quoted" ? identifierOf(token, family) : undefined;
    if (isWord(this.clause, "limit", "offset")) return this.after?.text === "," ? "offset" : this.clause?.text;
    if (this.isItem && this.columns)
      return nameOf(this.columns[this.earlier.filter(({ text }) => text === ",").length]);
    const between = this.earlier.findLastIndex((token) => isWord(token, "between"));
    if (between >= 0 && (between === this.earlier.length - 1 || (isWord(this.before, "and") && this.takesValue))) {
      const column = nameOf(this.earlier[between - 1]);
      return column && `${isWord(this.before, "and") ? "max" : "min"}_${column}`;
    }
    let index = this.first - 1;
    const isComparison = (token: Token | undefined): boolean =>
      OPERATORS.test(token?.text ?? "") || token?.text === "(" || isWord(token, "like", "ilike", "in", "not", "any");
    while (isComparison(this.tokens[index])) index--;
    const token = this.tokens[index];
    return index < this.first - 1 && !isWord(token, "select", "values") ? nameOf(token) : undefined;
  }

  private get clause(): Token | undefined {
    return this.earlier.findLast((token) => isWord(token, "select", "where", "having", "by", "limit", "offset", "set"));
  }

  /** The parameter starts an item of a parenthesized list. */
  private get isItem(): boolean {
    return /^[(,]$/.test(this.before?.text ?? "") && this.open >= 0 && this.clause === undefined;
  }

  private get isAlone(): boolean {
    return this.before?.text === "(" && this.after?.text === ")";
  }

  private get isInList(): boolean {
    return isWord(this.tokens[this.open - 1], "in");
  }

  /** In a row of `VALUES`: the columns that the `INSERT` lists, if any. */
  private get columns(): Token[] | undefined {
    const { tokens, open } = this;
    const isLaterRow = tokens[open - 1]?.text === "," && tokens[open - 2]?.text === ")";
    const values = tokens.findLastIndex((token, index) => index < open && isWord(token, "values", "value"));
    if (values < 0 || (values !== open - 1 && !isLaterRow)) return undefined;
    if (tokens[values - 1]?.text !== ")") return [];
    const start = tokens.findLastIndex(({ text }, index) => index < values && text === "(");
    return tokens.slice(start + 1, values - 1).filter(({ text }) => text !== ",");
  }
}
