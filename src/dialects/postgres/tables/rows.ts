import { type BuildStep, STAGES } from "../../table-reader.js";
import type { TableRow } from "./table-sql.js";

const ROWS_A_STATEMENT = 200;

/** Every sequence, identity columns' too. */
export const ALL_SEQUENCES = `
  SELECT c.oid::regclass::text AS "sqlName", s.seqstart::text AS start FROM pg_class c JOIN pg_sequence s ON s.seqrelid = c.oid
  WHERE c.relpersistence <> 't' ORDER BY c.oid`;

/** On one line, so that no line of a value can be taken for a marker, and no editor changes its line ends. */
function literal(value: string | null): string {
  if (value === null) return "NULL";
  const escaped = value.replace(/[\\\n\r]/g, (match) => ({ "\n": "\\n", "\r": "\\r" })[match] ?? "\\\\");
  return `${escaped === value ? "" : "E"}'${escaped.replaceAll("'", "''")}'`;
}

/** The query of a table's own rows, each as an array of texts, in an order that any copy of the table gives too. */
export function rowsQuery({ sqlName, columns }: TableRow): string {
  const key = columns.filter(({ keyPosition }) => keyPosition !== null).map((column) => `t.${column.sqlName}`);
  const texts = columns.flatMap((column) =>
    column.isGenerated ? [] : `CASE WHEN num_nonnulls(t.${column.sqlName}) = 1 THEN concat(t.${column.sqlName}) END`,
  );
  const row = `to_json(ARRAY[${texts.join(", ")}]::text[])`;
  return `SELECT ${row} AS values FROM ONLY ${sqlName} t ORDER BY ${key.join(", ") || `${row}::text`}`;
}

export function insertSteps(table: TableRow, owner: BuildStep["owner"], rows: (string | null)[][]): BuildStep[] {
  const names = table.columns.flatMap(({ sqlName, isGenerated }) => (isGenerated ? [] : sqlName));
  const overriding = table.columns.some(({ head }) => head.includes(" ALWAYS AS IDENTITY "))
    ? " OVERRIDING SYSTEM VALUE"
    : "";
  const size = names.length === 0 ? 1 : ROWS_A_STATEMENT;
  const steps: BuildStep[] = [];
  for (let from = 0; from < rows.length; from += size) {
    const tuples = rows.slice(from, from + size).map((row) => `  (${row.map(literal).join(", ")})`);
    const values =
      names.length === 0 ? "DEFAULT VALUES" : `(${names.join(", ")})${overriding} VALUES\n${tuples.join(",\n")}`;
    const label = `rows of ${table.sqlName} from ${from + 1} on`;
    steps.push({ label, owner, stage: STAGES.rows, statements: [`INSERT INTO ${table.sqlName} ${values}`] });
  }
  return steps;
}

export function positionStep(sqlName: string, { value, isCalled }: { value: string; isCalled: boolean }): BuildStep {
  const statements = [`SELECT setval(${literal(sqlName)}, ${value}, ${isCalled})`];
  return { label: `position of ${sqlName}`, stage: STAGES.indexes, statements };
}
