import type { Surroundings } from "../../../compile/description.js";
import type { SignatureType } from "../../../compile/signature.js";
import { collated, collationOf, PLUGIN_TYPE, TEXT, textIn } from "../describe/sql-types.js";

/** Writes the SQL that holds a value in a routine, and makes it act as the value would if it were written in. */
export interface Types {
  mariadb: boolean;
  /** The type of the variable for a parameter whose type was inferred. */
  holder(type: SignatureType): SignatureType;
  declare(type: SignatureType): string;
  /** The expression to use, in these surroundings, for a variable of this type. */
  adapt(name: string, type: SignatureType, surroundings?: Surroundings): string;
  /** The character set that `adapt` converts to, if that cannot hold all of Unicode. */
  narrowCharset(type: SignatureType, surroundings?: Surroundings): string | undefined;
}

export const JSON_TEXT: SignatureType = textIn("utf8mb4_bin");

/** To MariaDB, JSON is a string, which goes into a document in quotes unless a JSON function has returned it. */
export const AS_DOCUMENT = ["JSON_EXTRACT(", ", '$')"] as const;

/** `collation` is the one that a literal has where it meets no column. */
export function createTypes(collation: string, mariadb: boolean): Types {
  const isText = ({ kind, sql }: SignatureType) => (kind === "string" || kind === "enum") && !PLUGIN_TYPE.test(sql);
  const declare = ({ sql }: SignatureType) =>
    /^(?:\w*(?:char|text)|enum|set)\b/i.test(sql) && !/\b(?:character set|charset)\s/i.test(sql)
      ? withCharacterSet(sql, collation)
      : sql;
  const conversion = (type: SignatureType, surroundings?: Surroundings) => {
    if (!isText(type) || surroundings?.collation === undefined) return undefined;
    const wanted = surroundings.collation || collation;
    return wanted === collationOf({ kind: "string", sql: declare(type) }) ? undefined : wanted;
  };
  return {
    mariadb,
    declare,
    holder(type) {
      // A date is written in as text, which may have a time of day. A DATE variable would drop that.
      if (type.kind === "date") return { ...type, sql: TEXT.sql };
      // Outside strict mode, a variable in a narrower character set would silently take "?" for what it cannot hold.
      return isText(type) && !/\butf8mb4_/.test(type.sql) ? { ...type, sql: TEXT.sql } : type;
    },
    adapt(name, type, surroundings) {
      const cast = castOf(type, surroundings);
      if (cast) return `CAST(${name} AS ${cast})`;
      // A literal adopts a column's collation, but a variable's own collation clashes or wins.
      const wanted = conversion(type, surroundings);
      if (wanted) return `(CONVERT(${name} USING ${charsetOf(wanted)}) COLLATE ${wanted})`;
      if (!surroundings?.inJson) return name;
      // Only a condition goes into a document as true or false. MariaDB puts even a numeric variable in quotes.
      if (type.kind === "boolean") return `(${name} <> 0)`;
      if (!mariadb) return name;
      if (type.kind === "json") return AS_DOCUMENT.join(name);
      return ["integer", "bigint", "decimal", "float"].includes(type.kind) ? `(${name} + 0)` : name;
    },
    narrowCharset(type, surroundings) {
      const charset = charsetOf(conversion(type, surroundings) ?? "utf8mb4");
      return /^(?:utf8mb4|utf16|utf16le|utf32|gb18030|binary)$/.test(charset) ? undefined : charset;
    },
  };
}

/** The type that `adapt` casts a variable to. Only text needs a cast. */
export function castOf({ sql }: SignatureType, surroundings?: Surroundings): string | undefined {
  return sql.startsWith(TEXT.sql) ? surroundings?.cast : undefined;
}

function charsetOf(collation: string): string {
  return collation.replace(/_.*/, "");
}

function withCharacterSet(sql: string, fallback: string): string {
  const given = /\s+collate\s+(\w+)\s*$/i.exec(sql);
  return collated(sql.slice(0, given?.index), given?.[1] ?? fallback);
}
