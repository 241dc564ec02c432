import type { AnalysedStatement } from "../../describe/analyse-statements.js";
import { isFrameBound } from "../../describe/positions.js";
import { type Probe, probeOf } from "../../describe/probe.js";
import type { Marker, OutlinedStatement } from "../../describe/request.js";
import type { MysqlConnection, Prepared } from "../connection.js";
import type { Inferred } from "./infer.js";
import { typedMarker } from "./parameter-types.js";

const NOT_GROUPED = [1055, 3065];

export function plainProbe(
  statement: OutlinedStatement,
  markerSql: (marker: Marker, index: number) => string = () => "?",
): Probe {
  // Outside an INSERT, MySQL and MariaDB write VALUES differently. A SELECT suits both, and is what the routine will
  // have.
  return probeOf(statement, markerSql, ({ form, first }, values) =>
    form === "values" && statement.outline[first - 1]?.text === "(" ? `SELECT ${values}` : undefined,
  );
}

/**
 * Prepares the statement, with a cast on each parameter that a result column depends on. If the server reports no
 * columns, they are taken from the query in `returning`.
 */
export async function prepareTyped(
  connection: MysqlConnection,
  statement: OutlinedStatement,
  analysed: AnalysedStatement,
  values: Inferred["values"],
  returning: string | undefined,
): Promise<{ probe: Probe; prepared: Prepared; ungrouped?: boolean }> {
  const prepare = async (sql: string) => (await connection.prepare([sql]))[0] as Prepared;
  const attempt = async (constant?: string) => {
    const probe = plainProbe(statement, ({ input, span }, index) => {
      // MariaDB takes only a number there.
      if (isFrameBound(statement, span)) return "1";
      const roles = analysed.ofMarker(index).uses.map(({ role }) => role);
      const type = values.get(input)?.type;
      if (!type || roles.includes("count") || !(constant || roles.includes("selected"))) return "?";
      return typedMarker(type, connection.mariadb).replace("?", constant ?? "?");
    });
    return { probe, prepared: await prepare(probe.text) };
  };

  const first = await attempt();
  const { probe, prepared } = first;
  if ("error" in prepared) {
    // MySQL takes two `?` for different values, so it does not see that a select item is in the GROUP BY. With the same
    // constant in both places, it does.
    const ungrouped = NOT_GROUPED.includes(prepared.error.errno ?? 0) && statement.markers.length > 0;
    return ungrouped ? { ...(await attempt("'1'")), ungrouped } : first;
  }
  const described = returning && prepared.columns.length === 0 ? await prepare(returning) : prepared;
  return { probe, prepared: "error" in described ? prepared : { ...prepared, columns: described.columns } };
}
