import type { Input, Marker, OutlinedRequest } from "../../describe/request.js";
import type { PostgresConnection } from "../connection.js";
import { type Attempt, attempt, type InferredTypes, untypedUse } from "./infer.js";
import { readTypes, TEXT, VARCHAR } from "./type-catalog.js";

/** The kinds whose arguments are strings, and so are written in between quotes. */
const QUOTED = ["string", "enum", "date", "time"];

/**
 * Finds the string parameters whose uses need different types, and gives the type of each use. A quoted literal takes
 * its type from its place, as in `char_column = 'a ' OR text_column = 'a '`. Such a parameter stays text, and is cast at
 * each use. The statements' attempts are replaced by ones with those casts.
 */
export async function useTypes(
  connection: PostgresConnection,
  requests: OutlinedRequest[],
  { attempts, types }: InferredTypes,
): Promise<Map<Marker, string>> {
  const casts = new Map<Marker, string>();
  const repeated = requests.flatMap((request) => {
    const markers = request.statements.flatMap((statement) => statement.markers);
    const isRepeated = (input: Input) =>
      !input.declared &&
      !input.field &&
      types.has(input) &&
      markers.filter((marker) => marker.input === input && marker.span.form !== "array").length > 1;
    const inputs = request.inputs.filter(isRepeated);
    return inputs.length > 0 ? { statements: request.statements, markers, inputs } : [];
  });
  if (repeated.length === 0) return casts;

  let catalog = await readTypes(connection, types.values());
  const settled = (input: Input) => (types.has(input) ? catalog.type(types.get(input) as number).sql : undefined);
  const isQuoted = (oid: number | undefined) => oid !== undefined && QUOTED.includes(catalog.type(oid).kind);
  const loose = new Set(repeated.flatMap(({ inputs }) => inputs.filter((input) => isQuoted(types.get(input)))));
  const affected = repeated.filter(({ inputs }) => inputs.some((input) => loose.has(input)));
  const cast = (input: Input) => (loose.has(input) ? undefined : settled(input));
  const apart = await attempt(
    connection,
    affected.flatMap(({ statements }) => statements),
    { shared: false, cast },
  );
  const found = typesByMarker([...apart.values()]);
  const differs = (marker: Marker) =>
    loose.has(marker.input) && found.has(marker) && !isAlike(found.get(marker), types.get(marker.input));
  if (![...found.keys()].some(differs)) return casts;

  catalog = await readTypes(connection, [...types.values(), ...found.values()]);
  const changed = affected.filter(({ markers }) => {
    const mixed = new Set(
      markers.flatMap((marker) => (differs(marker) && isQuoted(found.get(marker)) ? marker.input : [])),
    );
    for (const marker of markers.filter(({ input }) => mixed.has(input))) {
      const own = found.get(marker);
      casts.set(marker, catalog.type(catalog.base((isQuoted(own) ? own : types.get(marker.input)) as number)).sql);
    }
    return mixed.size > 0;
  });
  const results = await attempt(
    connection,
    changed.flatMap(({ statements }) => statements),
    {
      shared: true,
      cast: (input, marker) => (casts.has(marker) ? `text::${casts.get(marker)}` : settled(input)),
    },
  );
  for (const { statements, markers } of changed) {
    const own = statements.map((statement) => results.get(statement) as Attempt);
    if (own.some(({ prepared }) => "error" in prepared)) for (const marker of markers) casts.delete(marker);
    else for (const result of own) attempts.set(result.statement, result);
  }
  return casts;
}

/** The OID of the type that the server gave each marker, in attempts with a parameter for each. */
function typesByMarker(attempts: Attempt[]): Map<Marker, number> {
  const found = new Map<Marker, number>();
  for (const { statement, numbered, prepared } of attempts) {
    if ("error" in prepared) continue;
    for (const marker of statement.markers)
      if (untypedUse(statement.outline, marker) === "text") found.set(marker, TEXT);
    for (const [at, oid] of prepared.parameterTypes.entries()) found.set(numbered[at] as Marker, oid);
  }
  return found;
}

function isAlike(a: number | undefined, b: number | undefined): boolean {
  return a === b || [a, b].every((oid) => oid === TEXT || oid === VARCHAR);
}
