// The keywords that `quote_ident` quotes in PostgreSQL 12 to 19. The last line has those that PL/pgSQL reserves too.
const KEYWORDS = new Set(
  `all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both case cast
  char character check coalesce collate collation column concurrently constraint create cross current_catalog
  current_date current_role current_schema current_time current_timestamp current_user dec decimal default deferrable
  desc distinct do else end except exists extract false fetch float for foreign freeze from full grant graph_table
  greatest group grouping having ilike in initially inner inout int integer intersect interval into is isnull join json
  json_array json_arrayagg json_exists json_object json_objectagg json_query json_scalar json_serialize json_table
  json_value lateral leading least left like limit localtime localtimestamp merge_action national natural nchar none
  normalize not notnull null nullif numeric offset on only or order out outer overlaps overlay placing position
  precision primary real references returning right row select session_user setof similar smallint some substring
  symmetric system_user table tablesample then time timestamp to trailing treat trim true union unique user using
  values varchar variadic verbose when where window with xmlattributes xmlconcat xmlelement xmlexists xmlforest
  xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable
  begin by declare execute foreach if loop strict while`.split(/\s+/),
);

/** Quotes only where SQL or PL/pgSQL needs it. */
export function identifier(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) && !KEYWORDS.has(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export function qualified({ schema, name }: { schema: string; name: string }): string {
  return schema ? `${identifier(schema)}.${identifier(name)}` : identifier(name);
}

/** A string literal that means the same whether `standard_conforming_strings` is on or off. */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''").replaceAll("\0", "")}'`;
  return text.includes("\\") ? `E${quoted.replaceAll("\\", "\\\\")}` : quoted;
}

/** A dollar quote that the text does not contain. */
export function dollarQuote(text: string): string {
  let tag = "$$";
  for (let count = 1; text.includes(tag); count++) tag = count === 1 ? "$body$" : `$body${count}$`;
  return tag;
}
