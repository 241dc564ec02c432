/**
 * Columns of every type, with values for them. A value is an argument for a wrapper (`arg`) and the same value as a
 * person would write it into SQL (`sql`). `stored` values fit the column. `awkward` ones are close to them, or do not fit.
 * Some can be written in two ways, bare and as a `typed` value that loses nothing, and a wrapper may answer as either.
 */

const quote = (text) => `'${text.replaceAll("'", "''")}'`;
const numbers = (...all) => all.map((arg) => ({ arg, sql: String(arg) }));
/** Numbers that the parameter's SQL type may be unable to hold. The call may then fail, where plain SQL would go on. */
const extremes = (...all) => numbers(...all).map((value) => ({ ...value, mayOverflow: true }));
const booleans = [true, false].map((arg) => ({ arg, sql: String(arg) }));
const DOCUMENTS = [{ a: 1, b: "Text" }, { a: [true, null], b: 'q"\\é' }, [1, 2], "text", 7, true];

const TEXTS = ["a", "A", "a ", "é", "ss", "?", "", "o'n", "10", "9"];
const AWKWARD_TEXTS = [
  "ß",
  "E",
  "all",
  "Київ",
  "✓",
  "😀",
  "a\\b",
  "%",
  "_",
  "null",
  "1e1",
  "a\nb",
  "far too long a text",
];
const DAYS = ["2024-02-29", "2024-03-01", "1999-12-31"];
const AWKWARD_DAYS = ["2024-02-29 12:00:00", "2024-02-29 00:00:00", "2024-2-29", "20240301", "2024-02-30", "soon"];
const TIMES = ["10:00:00", "23:59:59", "00:00:00"];
const AWKWARD_TIMES = ["10:00", "10:00:00.4999996", "10:00:00.5", "9:5:0", "25:00:00", "10:61:00"];
const MOMENTS = ["2024-02-29 12:00:00.000", "2024-03-01 00:00:00.000", "2001-06-01 23:59:59.000"];
const AWKWARD_MOMENTS = ["2024-02-29 12:00:00.499", "2024-02-29 23:59:59.500", "1969-06-01 00:00:00.001"];

export function columnsOf({ family, id: server, hasIcu }) {
  const postgres = family === "postgres";
  const texts = (all) => all.map((arg) => ({ arg, sql: quote(postgres ? arg : arg.replaceAll("\\", "\\\\")) }));
  const moments = (all, type = "TIMESTAMP") =>
    all.map((text) => ({
      arg: new Date(text),
      sql: quote(text.replace(".000", "")),
      typed: `${type} ${quote(text)}`,
    }));
  const cast = (values, type) => values.map((value) => ({ ...value, typed: `CAST(${value.sql} AS ${type})` }));
  const times = (all) => cast(texts(all), "TIME(6)");
  const bytes = (...all) =>
    all.map((hex) => ({ arg: Buffer.from(hex, "hex"), sql: postgres ? `'\\x${hex}'` : `X'${hex}'` }));
  const documents = DOCUMENTS.map((arg) => {
    const [{ sql }] = texts([JSON.stringify(arg)]);
    // MariaDB has no cast to JSON. It takes text for a document, except as a value inside another one.
    return {
      arg,
      sql: server === "mysql" ? `CAST(${sql} AS JSON)` : sql,
      asText: { arg: JSON.stringify(arg), sql },
      typed: postgres ? `${sql}::jsonb` : undefined,
      nested: server === "mariadb" ? `JSON_EXTRACT(${sql}, '$')` : undefined,
    };
  });
  const column = (type, kind, stored, awkward = []) => ({ type, kind, stored, awkward });
  const text = (type) => column(type, "text", texts(TEXTS), texts(AWKWARD_TEXTS));
  const decimals = [
    ...numbers("19.990", "19.991", "19.995", "-0.004", "3.0", "99999.995", 0.1),
    ...extremes(`1${"0".repeat(40)}.0`),
  ];
  // PostgreSQL reads an unquoted fraction as a decimal, and so would never find a `real`'s 0.1. A parameter is a float.
  const floats = (...all) =>
    postgres ? all.map((arg) => ({ arg, sql: `'${arg}'`, typed: `'${arg}'::float8` })) : numbers(...all);
  const zoned = postgres ? "TIMESTAMPTZ" : "TIMESTAMP";
  const shared = [
    column("SMALLINT", "number", numbers(0, 1, 2, -3, 32767), [...numbers(40000, -1), ...extremes(3e9)]),
    column("INTEGER", "number", numbers(0, 1, 9, 10, -7), [...numbers(2147483647, 2), ...extremes(3e9, -3e9)]),
    column("BIGINT", "number", numbers(0, 1, 2n ** 53n + 1n, 2n ** 63n - 1n), [
      ...numbers(2n ** 53n, -1),
      ...extremes(2n ** 63n, -(2n ** 64n)),
    ]),
    column("DECIMAL(7,2)", "number", numbers("19.99", "20.00", "0.00", "-5.10"), [
      ...decimals,
      ...numbers(`20.${"0".repeat(32)}1`),
    ]),
    column("DECIMAL(40,0)", "number", numbers("20.0", "3.0", `${"9".repeat(38)}.0`), [
      ...decimals,
      ...numbers(`20.${"0".repeat(25)}1`),
    ]),
    column("DOUBLE PRECISION", "number", floats(0.1, 2.5, -3, 1e21), floats(0.30000000000000004, 1e-7, 1e15)),
    column(postgres ? "REAL" : "FLOAT", "number", floats(0.1, 2.5, -3), floats(16777217, 1e-7)),
    column("BOOLEAN", "boolean", booleans),
    column("DATE", "date", cast(texts(DAYS), "DATETIME(6)"), cast(texts(AWKWARD_DAYS), "DATETIME(6)")),
    column("TIME", "time", times(TIMES), times(AWKWARD_TIMES)),
    column("TIME(3)", "time", times([...TIMES, "10:00:00.5"]), times(AWKWARD_TIMES)),
    column(postgres ? "TIMESTAMP(0)" : "DATETIME", "moment", moments(MOMENTS), moments(AWKWARD_MOMENTS)),
    column(
      postgres ? "TIMESTAMPTZ" : "TIMESTAMP(6)",
      "moment",
      moments(MOMENTS, zoned),
      moments(AWKWARD_MOMENTS, zoned),
    ),
    column(postgres ? "JSONB" : "JSON", "json", documents),
    column(
      postgres ? "BYTEA" : "VARBINARY(4)",
      "bytes",
      bytes("", "00", "61", "ff27"),
      bytes("41", "6100", "5c", "0102030405"),
    ),
    column(postgres ? "mood" : "ENUM('odd', 'calm', '1')", "enum", texts(["odd", "calm", "1"])),
    text("VARCHAR(8)"),
    text("CHAR(8)"),
    text("TEXT"),
  ];
  const collations =
    "utf8mb4_bin utf8mb4_unicode_ci utf8mb3_general_ci latin1_swedish_ci latin1_german2_ci utf16_bin".split(" ");
  const uuids = ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "00000000-0000-4000-8000-000000000000"];
  const uuid = column(
    "UUID",
    "other",
    texts(uuids),
    texts([uuids[0].toUpperCase(), uuids[0].replaceAll("-", ""), "none"]),
  );
  const own = postgres
    ? [
        text('TEXT COLLATE "C"'),
        ...(hasIcu ? [text('TEXT COLLATE "und-x-icu"')] : []),
        uuid,
        column("INTERVAL", "other", texts(["1 day", "24 hours", "1 mon"]), texts(["30 days", "5", "never"])),
        column("INET", "other", texts(["10.0.0.1", "::1"]), texts(["10.0.0.1/8", "10.0.0.256"])),
        column("BIT(3)", "other", texts(["101", "000"]), texts(["1", "1010"])),
        column("percent", "number", numbers(0, 50, 100), numbers(101, -1)),
        column(
          "INTEGER[]",
          "array",
          [[1, 2], [], [null, 3]].map((arg) => ({ arg, sql: `'{${arg.map((item) => item ?? "NULL")}}'` })),
        ),
      ]
    : [
        ...collations.map((name) => text(`VARCHAR(8) CHARACTER SET ${name.split("_")[0]} COLLATE ${name}`)),
        column(
          "VARCHAR(8) CHARACTER SET ascii",
          "text",
          texts(TEXTS.filter((each) => each !== "é")),
          texts(["é", ...AWKWARD_TEXTS]),
        ),
        column("SET('a', 'b')", "other", texts(["a", "a,b", ""]), texts(["b,a", "A", "c", "1"])),
        column("TINYINT UNSIGNED", "number", numbers(0, 1, 255), numbers(-1, 256)),
        column(
          "BIGINT UNSIGNED",
          "number",
          [...numbers(0, 1), ...extremes(2n ** 64n - 1n)],
          [...numbers(2), ...extremes(-1, 2n ** 63n, 2n ** 64n)],
        ),
        column("YEAR", "number", numbers(2024, 1999, 0), numbers(24, 99, 1900, 2156)),
        column(
          "BIT(8)",
          "number",
          cast(numbers(0, 5, 255), "UNSIGNED"),
          cast([...numbers(256), ...extremes(-1)], "UNSIGNED"),
        ),
        column("BINARY(2)", "bytes", bytes("0000", "6100", "ff27"), bytes("61", "", "010203")),
        ...(server === "mariadb" ? [uuid] : []),
      ];
  // Each type comes twice: nullable with no index, and NOT NULL with one, since an index changes how values are compared.
  return [...shared, ...own].flatMap((each, at) => [
    { ...each, name: `n${at}`, nullable: true },
    { ...each, name: `k${at}`, indexed: each.kind !== "json" && each.type !== "TEXT" },
  ]);
}

/** The statements that make the table `sample` and its twin `unindexed`, and fill them with each column's stored values. */
export function tableSql(columns, { family }) {
  const types = [
    "CREATE TYPE mood AS ENUM ('odd', 'calm', '1')",
    "CREATE DOMAIN percent AS integer CHECK (VALUE BETWEEN 0 AND 100)",
  ];
  const definitions = columns.map(({ name, type, nullable, stored, kind }) => {
    const fallback = kind === "json" || type === "TEXT" ? `(${stored[0].sql})` : stored[0].sql;
    return `${name} ${type} ${nullable ? "NULL" : `NOT NULL DEFAULT ${fallback}`}`;
  });
  const rows = Array.from({ length: 11 }, (_, id) => {
    const values = columns.map(({ stored, nullable }) =>
      nullable && id === 10 ? "NULL" : stored[id % stored.length].sql,
    );
    return `(${id}, ${values.join(", ")})`;
  });
  return [
    ...(family === "postgres" ? types : []),
    ...["sample", "unindexed"].flatMap((table) => [
      `CREATE TABLE ${table} (id INT PRIMARY KEY, ${definitions.join(", ")})`,
      `INSERT INTO ${table} VALUES ${rows.join(", ")}`,
    ]),
    ...columns.flatMap(({ name, indexed }) => (indexed ? `CREATE INDEX by_${name} ON sample (${name})` : [])),
  ];
}
