import { identifierOf, isWord, type Token } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";

const OPERATORS = /^(=|<>|!=|<=?|>=?|<=>|[-+*/%]|\|\||~)$/;
const BEFORE_VALUE = ["like", "ilike", "regexp", "rlike", "limit", "offset", "between", "then", "else", "interval"];

/** What the SQL around the tokens from `first` to `last` says about a parameter there. */
export class Position {
  readonly before: Token | undefined;
  readonly after: Token | undefined;
  /** The index of the parenthesis that it is in, or -1. */
  private readonly open: number;
  /** The tokens between that parenthesis and it, without those in deeper ones. */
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

  /** Only a value makes sense here, and hardly a column. */
  get takesValue(): boolean {
    const { before, earlier } = this;
    if (/^[.(]$/.test(this.after?.text ?? "")) return false;
    const operand = this.tokens[this.first - 2];
    if (before?.text === "*" && (/^[,.]$/.test(operand?.text ?? "") || isWord(operand, "select"))) return false;
    if (OPERATORS.test(before?.text ?? "") || isWord(before, ...BEFORE_VALUE)) return true;
    if (isWord(before, "and"))
      return isWord(
        earlier.slice(0, -1).findLast((token) => isWord(token, "and", "between")),
        "between",
      );
    if (before?.text === "," && isWord(this.clause, "limit")) return true;
    return this.isItem && (this.columns !== undefined || (this.isInList && !this.isAlone));
  }

  /** A value could stand here, and so could a column. */
  get allowsValue(): boolean {
    if (this.before?.text === "," && isWord(this.clause, "set")) return false;
    return (
      this.takesValue ||
      /^[(,[>]$|^->/.test(this.before?.text ?? "") ||
      isWord(this.before, "select", "when", "zone", "against")
    );
  }

  get takesNumber(): boolean {
    return isWord(this.clause, "limit", "offset") || isWord(this.before, "interval");
  }

  /** It is the left side of a comparison. */
  get isCompared(): boolean {
    const { after } = this;
    return (
      OPERATORS.test(after?.text ?? "") || after?.text === "::" || isWord(after, "is", "in", "between", "like", "not")
    );
  }

  /** `IN (here)` */
  get isWholeList(): boolean {
    return this.isInList && this.isAlone;
  }

  /** `(a, b) IN (here)` */
  get isListOfRows(): boolean {
    const close = this.open - (isWord(this.tokens[this.open - 2], "not") ? 3 : 2);
    if (!this.isWholeList || this.tokens[close]?.text !== ")") return false;
    const row = new Position(this.tokens, close, close);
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

  /** A number that a driver pastes here picks a column. A parameter would be a constant. */
  get picksColumn(): boolean {
    const { before, after } = this;
    const startsItem = isWord(before, "by") || (before?.text === "," && isWord(this.clause, "by"));
    return startsItem && !OPERATORS.test(after?.text ?? "");
  }

  /** The column that it is compared with or stored in, or the clause that it is for. */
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
    const isGlue = (token: Token | undefined): boolean =>
      OPERATORS.test(token?.text ?? "") || token?.text === "(" || isWord(token, "like", "ilike", "in", "not", "any");
    while (isGlue(this.tokens[index])) index--;
    return index < this.first - 1 && !isWord(this.tokens[index], "select", "values")
      ? nameOf(this.tokens[index])
      : undefined;
  }

  private get clause(): Token | undefined {
    return this.earlier.findLast((token) => isWord(token, "select", "where", "having", "by", "limit", "offset", "set"));
  }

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
