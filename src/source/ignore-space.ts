import { tokenize } from "./lexer.js";

/** The functions that MySQL or MariaDB knows before a space and `(` only under the sql_mode `IGNORE_SPACE`. */
const FUNCTIONS = `add_months adddate bit_and bit_or bit_xor cast count cume_dist curdate curtime date_add date_sub decode
  dense_rank extract first_value group_concat json_arrayagg json_objectagg lag lead lpad max median mid min now nth_value
  ntile percent_rank percentile_cont percentile_disc position rank rpad session_user st_collect std stddev stddev_pop
  stddev_samp subdate substr substring sum sysdate system_user trim trim_oracle var_pop var_samp variance`;

/** The words after which such a name is that of a table, an index or a routine, which `IGNORE_SPACE` would refuse. */
const BEFORE_NAME = `call exists function ignore index insert into key procedure recursive references replace table unique
  view with`;

const anyOf = (words: string): string => words.split(/\s+/).join("|");

const SPACED = new RegExp(`(?<![\\w$.@\`])(?:${anyOf(FUNCTIONS)})\\s+\\(`, "gi");
const NAME_FOLLOWS = new RegExp(`\\b(?:${anyOf(BEFORE_NAME)}|index\\s+\\S+\\s+on)\\s+$`, "i");

/** Whether MySQL text has a call such as `COUNT (*)`. One in a string counts, since that may be prepared. */
export function needsIgnoreSpace(sql: string): boolean {
  return countSpacedCalls(sql) > 0;
}

export function countSpacedCalls(sql: string): number {
  const calls = [...sql.matchAll(SPACED)].filter(
    ({ index }) => !NAME_FOLLOWS.test(sql.slice(Math.max(0, index - 100), index)),
  );
  if (calls.length === 0) return 0;
  const comments = tokenize(sql, "mysql").filter(({ type, text }) => type === "comment" && !/^\/\*M?!/.test(text));
  return calls.filter(({ index }) => !comments.some(({ start, end }) => start <= index && index < end)).length;
}
