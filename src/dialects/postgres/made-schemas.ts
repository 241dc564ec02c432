import { codeTokens, identifierOf, isName, isWord } from "../../source/lexer.js";

/**
 * An object that is deployed early, for one migration, brings its schema into being. A later migration's own
 * `CREATE SCHEMA` then has only the owner left to set. Any other statement is given back as it is.
 */
export function allowingForMadeSchemas(sql: string, made: ReadonlySet<string>): string {
  if (made.size === 0) return sql;
  const [verb, kind, ...rest] = codeTokens(sql, "postgres").filter(({ text }) => text !== ";");
  if (!isWord(verb, "create") || !isWord(kind, "schema")) return sql;
  const words = isWord(rest[0], "if") ? rest.slice(3) : rest;
  const owner = isWord(words.at(-2), "authorization") ? words.at(-1) : undefined;
  const name = isWord(words[0], "authorization") ? owner : words[0];
  if (!isName(name) || !made.has(identifierOf(name, "postgres")) || words.length > (owner ? 3 : 1)) return sql;
  const create = `CREATE SCHEMA IF NOT EXISTS ${name.text}`;
  if (!owner) return create;
  // The schema is gone again if it was made in a rehearsal.
  const body = `BEGIN ${create}; ALTER SCHEMA ${name.text} OWNER TO ${owner.text}; END`;
  return `DO E'${body.replace(/['\\]/g, "\\$&")}'`;
}
