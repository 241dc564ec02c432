import type { Outline } from "../../compile/outline.js";
import { isName, type Token } from "../../source/lexer.js";
import { words } from "../describe/rules.js";
import type { Variable, VariableUse } from "./body.js";

/** The variables in scope at a statement. */
export interface Lookup {
  nameOf(token: Token): string;
  /** With a `label`, only the block of that name is searched. */
  find(name: string, label?: string): Variable | undefined;
}

/** A value can follow these words. After any other word, a name is an alias, a table or a type. */
const BEFORE_VALUE =
  words(`select distinct all where and or xor not on having when then else case by limit offset in like
  ilike rlike regexp between symmetric escape returning div mod interval binary zone to for placing both leading trailing
  variadic first next against from rows range distinctrow high_priority straight_join sql_calc_found_rows sql_no_cache
  sql_cache sql_small_result sql_big_result sql_buffer_result`);
const CLAUSES = words("select from join using where group order having set values returning update limit into window");
/** In these functions, `FROM` stands before a value. */
const FROM_FUNCTIONS = words("extract substring substr trim overlay");
/** The first argument of these is a keyword. */
const UNIT_FUNCTIONS = words("extract timestampdiff timestampadd get_format");

/** What a pair of brackets holds. */
interface Level {
  /** The word before the opening bracket. */
  opener: string;
  clause: string;
  /** It is a list of column names, as after `INSERT INTO t` or `USING`. */
  listsColumns: boolean;
}

/**
 * Finds where a statement uses variables, by each name's place among its neighbours. A mistake costs only a miss: a
 * name that is wrongly replaced gives a syntax error, and a fault about one that is wrongly left is doubtful.
 */
export function variableUses(tokens: Outline, lookup: Lookup): VariableUse[] {
  const keys = tokens.map(({ type, text }) => (type === "word" ? text.toLowerCase() : text));
  const levels: Level[] = [{ opener: "", clause: "", listsColumns: false }];
  const uses: VariableUse[] = [];
  /** The names that the statement itself gives to tables, which a variable of the same name does not hide. */
  const tableNames = new Set<string>();

  for (let at = 0; at < tokens.length; at++) {
    const [token, key, level] = [tokens[at] as Token, keys[at] as string, levels.at(-1) as Level];
    if (key === "(" || key === "[") levels.push(levelAt(keys, at, level));
    else if ((key === ")" || key === "]") && levels.length > 1) levels.pop();
    else if (keys[at - 1] === ".") continue;
    else if (token.type === "word" && CLAUSES.has(key) && !isValueFrom(keys, at, level)) level.clause = key;
    else if (isName(token) || token.type === "variable") {
      const use = useAt(tokens, at, lookup);
      if (!use || use.variable.isCursor || keys[use.last + 1] === "(") continue;
      if (isValue(tokens, keys, use, level)) uses.push(use);
      else if (use.last === at && /^(from|join|update|into|using)$/.test(level.clause) && !level.listsColumns)
        tableNames.add(use.variable.name);
    }
  }
  const qualifies = ({ field, last }: VariableUse) => field !== undefined || keys[last + 1] === ".";
  return uses.filter((use) => !qualifies(use) || !tableNames.has(use.variable.name));
}

function levelAt(keys: string[], at: number, { clause }: Level): Level {
  const opener = keys[at - 1] ?? "";
  const holdsQuery = /^(select|with|values|\()$/.test(keys[at + 1] ?? "");
  const namesColumns =
    clause === "into" ||
    /^(using|conflict|insert)$/.test(opener) ||
    (clause === "" && /^(insert|replace|with)$/.test(keys[0] ?? "") && opener !== "as") ||
    (clause === "set" && (opener === "set" || opener === ","));
  const isJoined = /^(from|join)$/.test(opener) && clause === opener && !holdsQuery;
  const listsColumns = keys[at] === "(" && namesColumns && !holdsQuery && opener !== "value" && opener !== "values";
  return { opener, clause: isJoined ? "from" : "expression", listsColumns };
}

function isValueFrom(keys: string[], at: number, { opener }: Level): boolean {
  return keys[at] === "from" && (keys[at - 1] === "distinct" || FROM_FUNCTIONS.has(opener));
}

/** Reads `x`, `x.field`, `label.x` or `label.x.field`. */
function useAt(tokens: Outline, first: number, lookup: Lookup): VariableUse | undefined {
  const partAt = (at: number): string | undefined => {
    const token = tokens[at];
    return tokens[at - 1]?.text === "." && isName(token) ? lookup.nameOf(token) : undefined;
  };
  const [name, second] = [lookup.nameOf(tokens[first] as Token), partAt(first + 2)];
  const labelled = second === undefined ? undefined : lookup.find(second, name);
  const variable = labelled ?? lookup.find(name);
  const last = labelled ? first + 2 : first;
  const field = partAt(last + 2);
  return variable && { first, last: field === undefined ? last : last + 2, variable, field };
}

function isValue(tokens: Outline, keys: string[], { first, last }: VariableUse, level: Level): boolean {
  const [before, after = ""] = [tokens[first - 1], keys[last + 1]];
  const key = keys[first - 1] ?? "";
  if (level.listsColumns || after === "=>" || after === ":=") return false;
  if (!before) return true;
  if (before.type === "word") return BEFORE_VALUE.has(key) && (key !== "from" || isValueFrom(keys, first - 1, level));
  if (before.type !== "symbol" || /^(\)|]|::|@)$/.test(key)) return false;
  if (key === "(") return level.clause !== "from" && !UNIT_FUNCTIONS.has(level.opener);
  return key !== "," || !/^(from|join|using|update|set|window)$/.test(level.clause);
}
