import type { Node } from "@babel/types";
import { isWord, type Token } from "../../source/lexer.js";
import { DIALECTS } from "./dialects.js";
import { keyOf } from "./expressions.js";
import type { Query } from "./find-queries.js";
import { follow } from "./follow.js";
import { contentOf, isFormatted, mayBeSql } from "./holes.js";
import { parameterName } from "./names.js";
import { findSlots, HOLE, type Slot, type Sql } from "./slots.js";
import type { Hole } from "./strings.js";
import { sourceOf } from "./syntax-tree.js";
import { shown, Unconvertible } from "./unconvertible.js";
import { type Value, type Values, valueAt, valueFrom, valueNamed, valuesOf } from "./values.js";

type Style = "value" | "list" | "tuple" | "tuples";

export interface Parameter {
  name: string;
  style: Style;
  /** The JavaScript that gives its value, where that is known. */
  code?: string;
}

/** The text and parameters that replace a range of the SQL. */
export interface Replacement {
  start: number;
  end: number;
  parts: (string | Parameter)[];
}

/** Turns every placeholder in a query, and every JavaScript value that is pasted into it, into a named parameter. */
export class ParameterFinder {
  /** What the user should check before switching to the wrapper. */
  private readonly notes: string[] = [];
  private readonly slots: Slot[];
  private readonly values: Values;
  private readonly parameters = new Map<unknown, Parameter>();
  /** The arrays for which the code generates placeholders, as in `ids.map(() => "?").join()`. */
  private lists: Node[] = [];
  /** How many of the call's values have been used. */
  private used = 0;
  /** How many positional values the SQL takes. */
  private count = 0;

  constructor(
    private readonly query: Query,
    private readonly sql: Sql,
  ) {
    this.slots = findSlots(query, sql);
    this.values = valuesOf(query);
  }

  find(): { replacements: Replacement[]; notes: string[] } {
    const { slots, values } = this;
    const types = new Set(slots.map(({ type }) => type).filter((type) => /next|numbered|named/.test(type)));
    if (types.size > 1 || (types.size > 0 && this.query.text.tag))
      throw new Unconvertible("it mixes two kinds of placeholder");
    const highest = Math.max(0, ...slots.map((slot) => (slot.type === "numbered" ? slot.index + 1 : 0)));
    const contents = slots.flatMap((slot) => (slot.type === "hole" ? contentOf(slot.hole, this.query) : []));
    this.lists = contents.flatMap((content) => (content.type === "placeholders" ? content.array : []));
    const count = highest + slots.filter(({ type }) => type === "next").length + this.lists.length;
    this.count = count;
    const given = values.items?.some(({ type }) => type === "SpreadElement") ? undefined : values.items?.length;
    if (this.lists[0]) this.alignLists(this.lists[0], highest);
    else if (given !== undefined && given !== count)
      throw new Unconvertible(`the SQL takes ${count} value${count === 1 ? "" : "s"}, and the call gives ${given}`);
    const replacements = slots.map((slot) => {
      const replacement = { start: slot.start, end: slot.end, ...this.replace(slot) };
      const { before, after } = slot.context;
      // A tuple brings its own parentheses.
      const isTuple = replacement.parts.some((part) => typeof part !== "string" && part.style === "tuple");
      return isTuple && before && after ? { ...replacement, start: before.start, end: after.end } : replacement;
    });
    return { replacements, notes: this.notes };
  }

  /**
   * Checks SQL that generates a `?` for each item of an array. The call's values can be matched up only if that array
   * is spread at the same position.
   */
  private alignLists(array: Node, highest: number): void {
    const { values, count } = this;
    const isOwn = values.whole && sourceOf(values.whole) === sourceOf(array);
    if (highest > 0 || (isOwn ? count > 1 : values.whole && values.items?.length !== count))
      throw new Unconvertible(
        "its values cannot be matched with its list of placeholders. Write the list as :value*:name",
      );
    if (isOwn) values.items = undefined;
  }

  private replace(slot: Slot): Partial<Replacement> & Pick<Replacement, "parts"> {
    if (slot.type === "escaped") return { parts: ["?"] };
    if (slot.context.picksColumn)
      throw new Unconvertible(
        'it sorts or groups by something that changes. List the choices with "-- param: name in (a, b)"',
      );
    if (slot.type === "string") return this.valueInString(slot, slot.token);
    if (slot.type === "hole") return { parts: this.pasted(slot, slot.hole) };
    if (slot.type === "named") return { parts: this.passedValue(slot, valueNamed(this.values, slot.name), slot.name) };
    const index = slot.type === "next" ? this.used++ : slot.index;
    if (index < 0) throw new Unconvertible("$0 is not a placeholder");
    return { parts: this.passedValue(slot, this.valueAt(index), index) };
  }

  private valueAt(index: number): Value {
    const item = this.lists.length > 0 ? this.values.items?.[index] : undefined;
    if (item?.type === "SpreadElement")
      throw new Unconvertible(`${shown(item)} is spread over placeholders that are not its own`);
    return item ? valueFrom(item) : valueAt(this.values, index, this.count);
  }

  /**
   * Converts a value that is passed beside the SQL. A driver that writes values into the text expands an array to a
   * list, and an object to assignments.
   */
  private passedValue(slot: Slot, value: Value, key: string | number): Replacement["parts"] {
    const { context } = slot;
    const isExpanding = DIALECTS[this.sql.family].expandsArrays || /replacements/.test(sourceOf(this.query.site));
    const expands = isExpanding && this.values.expands && slot.type !== "numbered";
    const type = value.node ? follow(value.node).type : "";
    const add = (style: Style) => [this.add(slot, value, style, key)];
    if ("isList" in slot && slot.isList) {
      if (!context.isWholeList) throw new Unconvertible("a list stands somewhere other than in IN (...)");
      return add("list");
    }
    if (expands && isWord(context.before, "set")) return this.assignments(slot, value.node);
    if (expands && (isWord(context.before, "values") || context.isListOfRows)) return add("tuples");
    if (expands && context.isFieldList) throw new Unconvertible("the driver may spread an array over FIELD(...)");
    if (expands && context.isWholeRow) return add("tuple");
    if (expands && context.isWholeList && !/Literal$/.test(type)) {
      if (value.node && type !== "ArrayExpression" && !/(s|list|\))$/i.test(value.code ?? ""))
        this.notes.push(`${shown(value.node)} is taken for an array, since it stands alone in IN (...).`);
      return add("list");
    }
    if (/^(Array|Object)Expression$/.test(type) && expands)
      throw new Unconvertible(`the driver turns ${shown(value.node as Node)} into SQL`);
    if (!context.allowsValue && !context.isCompared)
      throw new Unconvertible(`a placeholder after ${context.before?.text} stands for SQL, and not for one value`);
    return add("value");
  }

  /** Converts `SET ?` with `{ a, b }` to `SET a = :a, b = :b`. */
  private assignments(slot: Slot, object: Node | undefined): Replacement["parts"] {
    const properties = object?.type === "ObjectExpression" ? object.properties : [];
    const isColumn = (each: Node): boolean => each.type === "ObjectProperty" && /^\w+$/.test(keyOf(each) ?? "");
    if (properties.length === 0 || !properties.every(isColumn))
      throw new Unconvertible("SET ? takes its columns from an object at run time. Name them in the SQL");
    return properties.flatMap((property, index) => {
      const [column, value] = [keyOf(property) as string, valueFrom((property as { value: Node }).value)];
      const parameter = this.add(slot, value, "value", `${slot.start}.${column}`, column);
      return [`${index > 0 ? ", " : ""}\`${column}\` = `, parameter];
    });
  }

  /** Converts a JavaScript expression that stands in the SQL outside any quotes. */
  private pasted(slot: Slot, hole: Hole): Replacement["parts"] {
    const { context } = slot;
    const content = contentOf(hole, this.query);
    const expression = shown(hole.node);
    if (content.type !== "value") {
      const isBare = isWord(context.before, "in") && hole.bound;
      if ((!context.isWholeList && !isBare) || (content.type === "list" && content.inQuotes))
        throw new Unconvertible(`${expression} stands for SQL, or for a list outside IN (...)`);
      if (content.type === "list" && !hole.bound) this.notes.push(pastedNote(expression));
      const value = content.type === "list" ? content.value : this.spread(content.array);
      const list = this.add(slot, value, "list");
      return isBare ? ["(", list, ")"] : [list];
    }
    if (!content.pasted) return this.passedValue(slot, content.value, `hole ${slot.start}`);
    if (!context.takesValue || context.isWholeRow || mayBeSql(hole.node))
      throw new Unconvertible(
        `${expression} may be SQL text, and not one value. Use optional clauses (-- :block), or :raw:name`,
      );
    if (isFormatted(hole.node) && !context.takesNumber)
      throw new Unconvertible(
        `${expression} comes from a function that may quote it, and a parameter would keep the quotes`,
      );
    this.notes.push(pastedNote(expression));
    return [this.add(slot, content.value, "value")];
  }

  /** Takes the call's next value, which must be the spread of the array that the placeholders were generated from. */
  private spread(array: Node): Value {
    const item = this.values.items?.[this.used++];
    if (item && sourceOf(item) !== `...${sourceOf(array)}`)
      throw new Unconvertible(`${shown(item)} is not the array that the placeholders were made for`);
    return valueFrom(array);
  }

  /**
   * Converts an SQL string with JavaScript in it. The whole string becomes one parameter, and the call builds it:
   * `'%${q}%'` is passed as `%${q}%`.
   */
  private valueInString(slot: Slot, token: Token): Partial<Replacement> & Pick<Replacement, "parts"> {
    const { context } = slot;
    const quote = token.text.charAt(0);
    const holes = [...this.sql.holes].flatMap(([at, hole]) => (at > token.start && at < token.end ? hole : []));
    const texts = token.text.slice(1, -1).split(HOLE);
    const { node } = holes[0] as Hole;
    const expression = shown(node);
    const contents = holes.map((hole) => contentOf(hole, this.query));
    const [first] = contents;
    const isWhole = texts.length === 2 && texts.join("") === "";
    if (isWhole && first?.type === "list" && first.inQuotes && context.isWholeList)
      return { parts: [this.add(slot, first.value, "list")] };
    const isPlain = /['"]/.test(quote) && !token.text.includes("\\") && texts.length === holes.length + 1;
    if (!isPlain || !contents.every((content) => content.type === "value" && content.pasted))
      throw new Unconvertible(`${expression} is inside a string, in a way that one parameter cannot stand for`);
    const cast = DIALECTS[this.sql.family].hasTypedStrings && isWord(context.before, ...TYPES_BEFORE_STRINGS);
    if (cast ? isWord(context.after, ...INTERVAL_FIELDS) : !context.allowsValue || context.isWholeList)
      throw new Unconvertible(`the string with ${expression} in it may not be one value`);

    const literal = (text: string): string => text.replaceAll(quote + quote, quote).replace(/`|\$\{/g, "\\$&");
    const inside = texts.map(
      (text, index) => literal(text) + (holes[index] ? `\${${sourceOf(holes[index].node)}}` : ""),
    );
    const value = isWhole ? valueFrom(node) : { code: `\`${inside.join("")}\``, node };
    const parameter = this.add(slot, value, "value");
    if (!cast) return { parts: [parameter] };
    return { start: context.before?.start, parts: ["CAST(", parameter, ` AS ${context.before?.text})`] };
  }

  /**
   * Returns the parameter for a slot. Two slots share one if they have the same placeholder, or read the same variable.
   */
  private add(slot: Slot, value: Value, style: Style, place: string | number = `hole ${slot.start}`, given?: string) {
    const isVariable =
      value.node?.type !== "NumericLiteral" && /^(?!null$|true$|false$)[\w$.]+$/.test(value.code ?? "");
    const key = `${style} ${isVariable && slot.type !== "named" && !given ? `=${value.code}` : place}`;
    const known = this.parameters.get(key);
    if (known) return known;
    const taken = new Set(Array.from(this.parameters.values(), ({ name }) => name));
    const own = slot.type === "named" ? slot.name : given;
    const fallback = style === "tuples" ? "rows" : style === "tuple" ? "row" : slot.context.name(this.sql.family);
    const parameter = { name: parameterName(own, value.node, fallback, taken), style, code: value.code };
    this.parameters.set(key, parameter);
    return parameter;
  }
}

const TYPES_BEFORE_STRINGS = ["interval", "date", "timestamp", "timestamptz"];
const INTERVAL_FIELDS = ["year", "month", "day", "hour", "minute", "second"];

function pastedNote(expression: string): string {
  return `${expression} was pasted into the SQL, and is now a value. Check that it never holds SQL or quotes of its own.`;
}
