import type { Surroundings, ValueType } from "../../../compile/description.js";
import { isMembership } from "../../../compile/span.js";
import type { Placeholder } from "../../../source/model.js";
import type { Marker, OutlinedRequest } from "../../describe/request.js";
import type { Destination, Use } from "../../describe/value.js";
import type { Inferred } from "./infer.js";
import { collationOf, DATETIME, PLUGIN_TYPE, TEXT_FROM_JSON, TIME } from "./sql-types.js";

export function surroundingsOf(
  request: OutlinedRequest,
  { statements, values }: Inferred,
  mariadb: boolean,
): Map<Placeholder, Surroundings[]> {
  const found = new Map<Placeholder, Surroundings[]>();
  for (const [at, { markers }] of request.statements.entries()) {
    for (const [index, marker] of markers.entries()) {
      const { input, span } = marker;
      const { uses = [], destinations = [] } = statements[at]?.ofMarker(index) ?? {};
      const reaches = (...places: Destination["place"][]) => destinations.some(({ place }) => places.includes(place));
      const read = destinations.some(({ place }) => place !== "written");
      // MySQL makes bytes of a CASE over a BIT column and a signed literal.
      const meetsBits = uses.some(({ role, type }) => role === "operand" && /^bit\((?!1\))/i.test(type?.sql ?? ""));
      const own: Surroundings = {
        collation: /\bcollate\b/i.test(input.declared ?? "")
          ? undefined
          : (collationsMet(uses)[0] ?? (read ? "" : undefined)),
        cast: castFor(marker, values.get(input)?.type, destinations.find(({ direct }) => direct)?.type, mariadb),
        read,
        unsigned: meetsBits,
        inJson: reaches("json"),
        exact: reaches("compared", "factor"),
      };
      found.set(span.placeholder, [...(found.get(span.placeholder) ?? []), own]);
    }
  }
  return found;
}

/** The type that the server converts a literal to, to compare it with `other`, and may not convert other text to. */
function castFor(
  { span }: Marker,
  own: ValueType | undefined,
  other: ValueType | undefined,
  mariadb: boolean,
): string | undefined {
  if (mariadb) return isMembership(span) ? PLUGIN_TYPE.exec(other?.sql ?? "")?.[0].toUpperCase() : undefined;
  const isDate = (type?: ValueType) => type?.kind === "date" || type?.kind === "datetime";
  if (isDate(own) && isDate(other)) return DATETIME.sql;
  return own?.kind === "time" && other?.kind === "time" ? TIME.sql : undefined;
}

/** The collations of the columns that one marker is compared or combined with. */
export function collationsMet(uses: Use[]): string[] {
  const met = uses.filter(({ role, weak, type }) => role !== "written" && (!weak || type === TEXT_FROM_JSON));
  return [...new Set(met.flatMap(({ type }) => collationOf(type) ?? []))];
}
