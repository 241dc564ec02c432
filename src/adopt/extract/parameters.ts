import type { Node } from "@babel/types";
import { isWord, type Token } from "../../source/lexer.js";
import type { Query } from "./find-queries.js";
import { parameterName } from "./names.js";
import { findMarks, HOLE, type Mark, type Sql } from "./placeholders.js";
import { follow } from "./resolve.js";
import type { Hole } from "./strings.js";
import { keyOf, sourceOf } from "./syntax-tree.js";
import {
  fillingOf,
  isFormatted,
  mayBeSql,
  shown,
  Unconvertible,
  type Value,
  type Values,
  valueAt,
  valueFrom,
  valueNamed,
  valuesOf,
} from "./values.js";

export type Style = "value" | "list" | "tuple" | "tuples";

export interface Parameter {
  name: string;
  style: Style;
  /** The JavaScript that gives its value, where that is known. */
  code?: string;
}

/** What to put in place of a stretch of the SQL. */
export interface Replacement {
  start: number;
  end: number;
  parts: (string | Parameter)[];
}

export interface Parameters {
  replacements: Replacement[];
  /** What the user should check before switching to the wrapper. */
  notes: string[];
}

/** Turns every placeholder and every pasted value into a named parameter. */
export function findParameters(query: Query, sql: Sql): Parameters {
  const finder = new ParameterFinder(query, sql);
  return { replacements: finder.replacements(), notes: finder.notes };
}

class ParameterFinder {
  readonly notes: string[] = [];
  private readonly marks: Mark[];
  private readonly values: Values;
  private readonly parameters = new Map<unknown, Parameter>();
  /** How many of the call's values have been used. */
  private used = 0;
  private count = 0;

  constructor(
    private readonly query: Query,
    private readonly sql: Sql,
  ) {
    this.marks = findMarks(query, sql);
    this.values = valuesOf(query);
  }

  replacements(): Replacement[] {
    const { marks, values } = this;
    const types = new Set(marks.map(({ type }) => type).filter((type) => /next|numbered|named/.test(type)));
    if (types.size > 1 || (types.size > 0 && this.query.text.tag))
      throw new Unconvertible("it mixes two kinds of placeholder");
    const highest = Math.max(0, ...marks.map((mark) => (mark.type === "numbered" ? mark.index + 1 : 0)));
    const lists = marks.filter((mark) => mark.type === "hole" && this.filling(mark.hole).type === "marks");
    this.count = highest + marks.filter(({ type }) => type === "next").length + lists.length;
    if (lists.length > 0) this.alignLists(lists, highest);
    else if (
      values.items &&
      !values.items.some(({ type }) => type === "SpreadElement") &&
      values.items.length !== this.count
    )
      throw new Unconvertible(
        `the SQL takes ${this.count} value${this.count === 1 ? "" : "s"}, and the call gives ${values.items.length}`,
      );
    return marks.map((mark) => {
      const replacement = { start: mark.start, end: mark.end, ...this.replace(mark) };
      const { before, after } = mark.position;
      // A tuple brings its own parentheses.
      const isTuple = replacement.parts.some((part) => typeof part !== "string" && part.style === "tuple");
      return isTuple && before && after ? { ...replacement, start: before.start, end: after.end } : replacement;
    });
  }

  /** With a `?` for each item of an array, the values are known only if that array is spread in the same place. */
  private alignLists([first, second]: Mark[], highest: number): void {
    const { values } = this;
    const array = first?.type === "hole" && this.filling(first.hole);
    const isOwn = array && array.type === "marks" && values.whole && sourceOf(values.whole) === sourceOf(array.array);
    if (highest > 0 || (isOwn ? second || this.count > 1 : values.whole && values.items?.length !== this.count))
      throw new Unconvertible(
        "its values cannot be matched with its list of placeholders. Write the list as :value*:name",
      );
    if (isOwn) values.items = undefined;
  }

  private replace(mark: Mark): Partial<Replacement> & Pick<Replacement, "parts"> {
    if (mark.type === "escaped") return { parts: ["?"] };
    if (mark.position.picksColumn)
      throw new Unconvertible(
        'it sorts or groups by something that changes. List the choices with "-- param: name in (a, b)"',
      );
    if (mark.type === "string") return this.quoted(mark, mark.token);
    if (mark.type === "hole") return { parts: this.pasted(mark, mark.hole) };
    if (mark.type === "named") return { parts: this.placed(mark, valueNamed(this.values, mark.name), mark.name) };
    const index = mark.type === "next" ? this.used++ : mark.index;
    if (index < 0) throw new Unconvertible("$0 is not a placeholder");
    return { parts: this.placed(mark, this.valueAt(index), index) };
  }

  private valueAt(index: number): Value {
    const hasLists = this.marks.some((mark) => mark.type === "hole" && this.filling(mark.hole).type === "marks");
    const item = hasLists ? this.values.items?.[index] : undefined;
    if (item?.type === "SpreadElement")
      throw new Unconvertible(`${shown(item)} is spread over placeholders that are not its own`);
    return item ? valueFrom(item) : valueAt(this.values, index, this.count);
  }

  /** A value that the driver is given. Those that paste values spread an array over a list, and an object over `SET`. */
  private placed(mark: Mark, value: Value, key: string | number): Replacement["parts"] {
    const { position } = mark;
    const expands =
      this.values.expands &&
      mark.type !== "numbered" &&
      (this.sql.family === "mysql" || /replacements/.test(sourceOf(this.query.site)));
    const type = value.node ? follow(value.node).type : "";
    const add = (style: Style) => [this.add(mark, value, style, key)];
    if ("isList" in mark && mark.isList) {
      if (!position.isWholeList) throw new Unconvertible("a list stands somewhere other than in IN (...)");
      return add("list");
    }
    if (expands && isWord(position.before, "set")) return this.assignments(mark, value.node);
    if (expands && (isWord(position.before, "values") || position.isListOfRows)) return add("tuples");
    if (expands && position.isFieldList) throw new Unconvertible("the driver may spread an array over FIELD(...)");
    if (expands && position.isWholeRow) return add("tuple");
    if (expands && position.isWholeList && !/Literal$/.test(type)) {
      if (value.node && type !== "ArrayExpression" && !/(s|list|\))$/i.test(value.code ?? ""))
        this.notes.push(`${shown(value.node)} is taken for an array, since it stands alone in IN (...).`);
      return add("list");
    }
    if (/^(Array|Object)Expression$/.test(type) && expands)
      throw new Unconvertible(`the driver turns ${shown(value.node as Node)} into SQL`);
    if (!position.allowsValue && !position.isCompared)
      throw new Unconvertible(`a placeholder after ${position.before?.text} stands for SQL, and not for one value`);
    return add("value");
  }

  /** `SET ?` with `{ a, b }` is `SET a = :a, b = :b`. */
  private assignments(mark: Mark, object: Node | undefined): Replacement["parts"] {
    const properties = object?.type === "ObjectExpression" ? object.properties : [];
    if (
      properties.length === 0 ||
      properties.some((each) => each.type !== "ObjectProperty" || !/^\w+$/.test(keyOf(each) ?? ""))
    )
      throw new Unconvertible("SET ? takes its columns from an object at run time. Name them in the SQL");
    return properties.flatMap((property, index) => {
      const [column, value] = [keyOf(property) as string, valueFrom((property as { value: Node }).value)];
      return [
        `${index > 0 ? ", " : ""}\`${column}\` = `,
        this.add(mark, value, "value", `${mark.start}.${column}`, column),
      ];
    });
  }

  private pasted(mark: Mark, hole: Hole): Replacement["parts"] {
    const { position } = mark;
    const filling = this.filling(hole);
    const subject = shown(hole.node);
    if (filling.type !== "value") {
      const isBare = isWord(position.before, "in") && hole.bound;
      if ((!position.isWholeList && !isBare) || (filling.type === "list" && filling.inQuotes))
        throw new Unconvertible(`${subject} stands for SQL, or for a list outside IN (...)`);
      if (filling.type === "list" && !hole.bound) this.notes.push(pastedNote(subject));
      const value = filling.type === "list" ? filling.value : this.spread(filling.array);
      const list = this.add(mark, value, "list");
      return isBare ? ["(", list, ")"] : [list];
    }
    if (!filling.pasted) return this.placed(mark, filling.value, `hole ${mark.start}`);
    if (!position.takesValue || position.isWholeRow || mayBeSql(hole.node))
      throw new Unconvertible(
        `${subject} may be SQL text, and not one value. Use optional clauses (-- :block), or :raw:name`,
      );
    if (isFormatted(hole.node) && !position.takesNumber)
      throw new Unconvertible(
        `${subject} comes from a function that may quote it, and a parameter would keep the quotes`,
      );
    this.notes.push(pastedNote(subject));
    return [this.add(mark, filling.value, "value")];
  }

  private spread(array: Node): Value {
    const item = this.values.items?.[this.used++];
    if (item && sourceOf(item) !== `...${sourceOf(array)}`)
      throw new Unconvertible(`${shown(item)} is not the array that the placeholders were made for`);
    return valueFrom(array);
  }

  /** The whole string becomes one parameter, and the call puts it together: `'%${q}%'` is given as `%${q}%`. */
  private quoted(mark: Mark, token: Token): Partial<Replacement> & Pick<Replacement, "parts"> {
    const { position } = mark;
    const quote = token.text.charAt(0);
    const holes = [...this.sql.holes].flatMap(([at, hole]) => (at > token.start && at < token.end ? hole : []));
    const texts = token.text.slice(1, -1).split(HOLE);
    const subject = shown((holes[0] as Hole).node);
    const fillings = holes.map((hole) => this.filling(hole));
    const [first] = fillings;
    const isWhole = texts.length === 2 && texts.join("") === "";
    if (isWhole && first?.type === "list" && first.inQuotes && position.isWholeList)
      return { parts: [this.add(mark, first.value, "list")] };
    const isPlain = /['"]/.test(quote) && !token.text.includes("\\") && texts.length === holes.length + 1;
    if (!isPlain || !fillings.every((filling) => filling.type === "value" && filling.pasted))
      throw new Unconvertible(`${subject} is inside a string, in a way that one parameter cannot stand for`);
    const cast =
      this.sql.family === "postgres" && isWord(position.before, "interval", "date", "timestamp", "timestamptz");
    if (cast ? isWord(position.after, ...INTERVAL_FIELDS) : !position.allowsValue || position.isWholeList)
      throw new Unconvertible(`the string with ${subject} in it may not be one value`);

    const literal = (text: string): string => text.replaceAll(quote + quote, quote).replace(/`|\$\{/g, "\\$&");
    const inside = texts.map(
      (text, index) => literal(text) + (holes[index] ? `\${${sourceOf(holes[index].node)}}` : ""),
    );
    const value = isWhole
      ? valueFrom((holes[0] as Hole).node)
      : { code: `\`${inside.join("")}\``, node: holes[0]?.node };
    const parameter = this.add(mark, value, "value");
    if (!cast) return { parts: [parameter] };
    return { start: position.before?.start, parts: ["CAST(", parameter, ` AS ${position.before?.text})`] };
  }

  private filling(hole: Hole) {
    return fillingOf(hole, this.query.text.tag);
  }

  /** Two uses share a parameter if they have the same placeholder, or read the same variable. */
  private add(mark: Mark, value: Value, style: Style, place: string | number = `hole ${mark.start}`, given?: string) {
    const isVariable =
      value.node?.type !== "NumericLiteral" && /^(?!null$|true$|false$)[\w$.]+$/.test(value.code ?? "");
    const key = `${style} ${isVariable && mark.type !== "named" && !given ? `=${value.code}` : place}`;
    const known = this.parameters.get(key);
    if (known) return known;
    const taken = new Set(Array.from(this.parameters.values(), ({ name }) => name));
    const own = mark.type === "named" ? mark.name : given;
    const fallback = style === "tuples" ? "rows" : style === "tuple" ? "row" : mark.position.name(this.sql.family);
    const parameter = { name: parameterName(own, value.node, fallback, taken), style, code: value.code };
    this.parameters.set(key, parameter);
    return parameter;
  }
}

const INTERVAL_FIELDS = ["year", "month", "day", "hour", "minute", "second"];

function pastedNote(subject: string): string {
  return `${subject} was pasted into the SQL, and is now a value. Check that it never holds SQL or quotes of its own.`;
}
