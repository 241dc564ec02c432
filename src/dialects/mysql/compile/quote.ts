import { quoteName } from "../../../source/names.js";

export function identifier(name: string): string {
  return quoteName(name, "mysql");
}

/**
 * Reserved words differ by server and version, so a name is left unquoted only if it has a form that no reserved word
 * has.
 */
export function qualified({ schema, name }: { schema: string; name: string }): string {
  const own = /^(?:u?sp_\w+|[a-z]\w*_vw?)$/i.test(name) ? name : identifier(name);
  return schema ? `${identifier(schema)}.${own}` : own;
}

/** A string literal. It cannot end early, whether or not `NO_BACKSLASH_ESCAPES` is set. */
export function literal(text: string): string {
  return `'${text.replaceAll("\\", "\\\\").replaceAll("'", "''")}'`;
}
