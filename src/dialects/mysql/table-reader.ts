import { SqlDeployError } from "../../errors.js";
import type { DdlWriter } from "../ddl.js";
import { type BuildStep, STAGES, type TableReader } from "../table-reader.js";
import type { OpenConnection } from "./connect.js";
import { withoutDatabase } from "./database-qualifier.js";
import { literals, parseAccount, quote } from "./names.js";
import { DENIED, showCreate } from "./show-create.js";
import { comparablePart, partsOf, withoutCounter, withoutImpliedCollations } from "./table-parts.js";
import { listTables } from "./tables.js";

/** The session in which a script builds tables in any order, and gives each row the values that it had. */
export const BUILD_SETTINGS = "SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00'";

const ROWS_A_STATEMENT = 200;

export function createTableReader(connection: OpenConnection, ddl: DdlWriter): TableReader {
  const grantFor = (name: string): string =>
    `GRANT SELECT ON ${quote(connection.database)}.${quote(name)} TO ${parseAccount(connection.account)};`;

  /** A `TIMESTAMP`, also one that is a column's default, is printed in the session's time zone. */
  async function inUtc<T>(work: () => Promise<T>): Promise<T> {
    await connection.query("SET @sqldeploy_zone = @@time_zone, time_zone = '+00:00'");
    return work().finally(() => connection.query("SET time_zone = @sqldeploy_zone").catch(() => {}));
  }

  /** `create` is undefined for a table that may not be read. One that is gone is left out. */
  async function show(names: string[]): Promise<{ name: string; create?: string }[]> {
    const shown = await showCreate(
      connection,
      names.map((name) => `TABLE ${quote(name)}`),
    );
    return names.flatMap((name, at) => {
      const row = shown[at];
      if (row instanceof Error) return DENIED.has(row.errno ?? 0) ? { name } : [];
      const create = row?.["Create Table"];
      return create ? { name, create: withoutDatabase(create, connection.database) } : [];
    });
  }

  async function stepsOf(name: string, create: string, rows: boolean): Promise<BuildStep[]> {
    const owner = { schema: "", name };
    if (!/\n\) .*\bSEQUENCE=1/.test(create)) {
      const statements = [withoutImpliedCollations(rows ? create : withoutCounter(create))];
      const inserts = rows ? await insertSteps(connection, name) : [];
      return [{ label: `${name}: table`, owner, stage: STAGES.tables, statements }, ...inserts];
    }
    const [shown] = await connection.query<Record<string, string>>(`SHOW CREATE SEQUENCE ${quote(name)}`);
    const statements = [String(shown?.["Create Table"])];
    if (rows) {
      // The sequence's row does not show what is in its cache. Rows are read only in a scratch database.
      const [next] = await connection.query<{ value: string }>(`SELECT CONCAT(NEXTVAL(${quote(name)})) AS value`);
      statements.push(`DO SETVAL(${quote(name)}, ${next?.value}, 0)`);
    }
    return [{ label: `${name}: sequence`, owner, stage: STAGES.types, statements }];
  }

  return {
    readTables: (_, expected = []) =>
      inUtc(async () => {
        const names = new Set([...(await listTables(connection, connection.database)), ...expected]);
        return (await show([...names])).map(({ name, create }) =>
          create ? { schema: "", name, parts: partsOf(create) } : { schema: "", name, needs: grantFor(name) },
        );
      }),
    readSchema: ({ rows }) =>
      inUtc(async () => {
        const steps: BuildStep[] = [];
        for (const { name, create } of await show(await listTables(connection, connection.database))) {
          if (!create)
            throw new SqlDeployError({
              message: `cannot read the table ${name}`,
              hint: `The account needs: ${grantFor(name)}`,
            });
          steps.push(...(await stepsOf(name, create, rows)));
        }
        const granted = await connection.query<{ name: string }>(
          "SELECT DISTINCT TABLE_NAME AS name FROM information_schema.TABLE_PRIVILEGES WHERE TABLE_SCHEMA = DATABASE()",
        );
        const names = granted
          .map(({ name }) => String(name))
          .filter((name) => steps.some(({ owner }) => owner?.name === name));
        return { steps, notCovered: names.map((name) => `the grants on ${name}`) };
      }),
    isSame: async (older, newer) => comparablePart(older) === comparablePart(newer),
    script: (steps) => ddl.script([BUILD_SETTINGS, ...steps.flatMap(({ statements }) => statements)]),
  };
}

async function insertSteps(connection: OpenConnection, table: string): Promise<BuildStep[]> {
  const columns = await connection.query<{ name: string; type: string; key: string }>(
    `SELECT COLUMN_NAME AS name, CONVERT(DATA_TYPE USING utf8mb4) AS type, COLUMN_KEY AS \`key\` FROM information_schema.COLUMNS
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${literals([table])} AND EXTRA NOT REGEXP '(VIRTUAL|STORED) GENERATED|ROW (START|END)'
    ORDER BY ORDINAL_POSITION`,
  );
  const forms = columns.map(({ name, type }) => formOf(quote(name), String(type)));
  const key = columns.flatMap((column) => (column.key === "PRI" ? `t.${quote(column.name)}` : []));
  const rows = await connection.query<Record<string, string | null>>(
    `SELECT ${forms.map(({ select }, at) => `${select} AS c${at}`)} FROM ${quote(table)} t ORDER BY ${key.length > 0 ? key : forms.map((_, at) => at + 1)}`,
  );
  const steps: BuildStep[] = [];
  for (let from = 0; from < rows.length; from += ROWS_A_STATEMENT) {
    const tuples = rows.slice(from, from + ROWS_A_STATEMENT).map((row) => {
      const values = forms.map(({ spell }, at) => (row[`c${at}`] === null ? "NULL" : spell(String(row[`c${at}`]))));
      return `  (${values.join(", ")})`;
    });
    const sql = `INSERT INTO ${quote(table)} (${columns.map(({ name }) => quote(name)).join(", ")}) VALUES\n${tuples.join(",\n")}`;
    steps.push({
      label: `rows of ${table} from ${from + 1} on`,
      owner: { schema: "", name: table },
      stage: STAGES.rows,
      statements: [sql],
    });
  }
  return steps;
}

const ESCAPES: Record<string, string> = {
  "\\": "\\\\",
  "'": "''",
  "\n": "\\n",
  "\r": "\\r",
  "\0": "\\0",
  "\x1a": "\\Z",
};

/** How to read a column as text that loses nothing, and how to write that text as a literal. */
function formOf(column: string, type: string): { select: string; spell(text: string): string } {
  const asText = (sql: string): string => `CONVERT(${sql} USING utf8mb4)`;
  if (/binary|blob|geom|point|string|polygon|vector/.test(type))
    return { select: asText(`HEX(${column})`), spell: (hex) => `x'${hex}'` };
  // A FLOAT is printed with six digits, and a DOUBLE with all that it needs.
  if (type === "float" || type === "bit")
    return { select: asText(`${column} + 0${type === "bit" ? "" : "e0"}`), spell: String };
  if (/^(\w*int|decimal|double)$/.test(type)) return { select: asText(column), spell: String };
  return {
    select: asText(`CONCAT(${column})`),
    spell: (text) => `'${Array.from(text, (letter) => ESCAPES[letter] ?? letter).join("")}'`,
  };
}
