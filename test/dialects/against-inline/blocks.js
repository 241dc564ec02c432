import fc from "fast-check";

/**
 * Templates of SQL. `$c` is a column and `$d` another, `:a` and `:b` are values for `$c`, and `:other` is one for `$d`.
 * `$value` and `$test` stand for an expression and a condition from the lists below. `:a^` is `:a` inside a JSON document.
 */
const lines = (text) => text.trim().split(/\s*\n\s*/);

/** Expressions that have the column's type. */
const VALUES = {
  all: lines(`
    COALESCE($c, :a)
    COALESCE(:a, $c)
    NULLIF($c, :a)
    CASE WHEN id > 4 THEN :a ELSE $c END
    CASE WHEN $c IS NULL THEN :a ELSE $c END
    CASE $c WHEN :a THEN :b ELSE $c END
    GREATEST($c, :a)
    (SELECT $c FROM (SELECT * FROM sample) s WHERE $c = :a ORDER BY id LIMIT 1)`),
  number: lines(`
    $c + :a
    :a - $c
    $c * :a
    $c / :a
    :a / NULLIF($c, 0)
    ABS($c - :a)
    ROUND($c * :a)`),
  text: lines(`
    CONCAT($c, :a)
    REPLACE($c, :a, :b)
    UPPER(COALESCE($c, :a))
    LEFT($c, :n)
    LPAD($c, :n, :a)`),
  "mysql date": ["$c + INTERVAL :n DAY", "COALESCE($c, :a) + INTERVAL 1 HOUR"],
  "mysql moment": ["$c - INTERVAL :n SECOND", "COALESCE($c, :a) + INTERVAL 1 DAY"],
  "mysql json": ["JSON_MERGE_PATCH($c, :a)", "JSON_SET($c, '$.c', :n + id)"],
  "postgres json": ["$c || :a", "jsonb_set('{}', '{c}', COALESCE($c, :a))"],
  "postgres array": ["array_cat($c, :a)", "array_append($c, :n)", "array_remove($c, NULL)"],
};

const TESTS = {
  all: lines(`
    $c = :a
    $c <> :a
    $c >= :a
    :a > $c
    $c BETWEEN :a AND :b
    $c IN (:a, :b)
    $c NOT IN (:a, :b)
    $c IN (:v*:list)
    $c NOT IN (:v*:list)
    ($c IN (:v*:list)) IS NOT TRUE
    ($c, $d) IN (:t*:pairs)
    ($c, $d) NOT IN (:t*:pairs)
    ($c, $d) = :t:pair
    (:a IS NULL OR $c = :a)
    ($c = :a OR $d = :other)
    $value = $c
    $value < :b`),
  text: lines(`
    $c LIKE :a
    $c LIKE CONCAT(:a, '%')
    ($c = :a OR :a = 'ALL')
    ($c = :a OR :a = :b OR $c = :b)
    LOWER($c) = LOWER(:a)
    POSITION(:a IN $c) > 0
    ($c = :a OR $e = :a)
    ($c IN (:v*:list) OR $e IN (:v*:list))
    :a IN ($c, $e)
    CONCAT($c, $e) > :a`),
  mysql: ["$c <=> :a"],
  postgres: ["$c IS DISTINCT FROM :a"],
  "mysql text": ["($c = :a OR JSON_UNQUOTE(JSON_EXTRACT(JSON_OBJECT('k', 'A'), '$.k')) = :a)", "FIELD($c, :a, :b) = 1"],
  "mysql json": ["JSON_CONTAINS($c, :a)"],
  "postgres json": ["$c @> :a"],
};

const SHAPES = {
  all: lines(`
    :many SELECT id, $c AS v FROM sample WHERE $test ORDER BY id
    :many SELECT id, $c AS v FROM sample WHERE $test AND $test ORDER BY id
    :many SELECT id, $test AS v FROM sample ORDER BY id
    :many SELECT id, $value AS v FROM sample ORDER BY id
    :many SELECT id, $value FROM sample WHERE $test ORDER BY id LIMIT :n
    :many SELECT id, CONCAT('<', :a, '>') AS v FROM sample WHERE $c >= :a ORDER BY id
    :many SELECT id, CONCAT('<', $value, '>') AS v FROM sample ORDER BY id
    :many SELECT id FROM sample ORDER BY $value, id
    :many SELECT id, $c AS v FROM sample ORDER BY $test, id LIMIT 5 OFFSET :n
    :many SELECT $test AS v, COUNT(*) AS n FROM sample GROUP BY 1 ORDER BY 1
    :many SELECT MIN(id) AS v, COUNT(*) AS n FROM sample GROUP BY $value ORDER BY 1
    :many SELECT id % :n AS v, COUNT(*) AS n FROM sample GROUP BY id % :n ORDER BY 1
    :many SELECT MIN(id) AS v FROM sample GROUP BY $c HAVING $c >= :a ORDER BY 1
    :many SELECT MAX(id) AS v, COUNT(CASE WHEN $test THEN 1 END) AS n FROM sample WHERE $test
    :many SELECT id, COUNT(*) OVER (PARTITION BY $test ORDER BY id) AS v FROM sample ORDER BY id
    :many SELECT id, FIRST_VALUE($value) OVER (ORDER BY id DESC) AS v FROM sample ORDER BY id
    :many SELECT id, CASE WHEN $c IS NULL THEN :a ELSE FIRST_VALUE($c) OVER (ORDER BY id DESC) END AS v FROM sample ORDER BY id
    :many SELECT id, NTILE(:n) OVER (ORDER BY id) AS v FROM sample ORDER BY id
    :many SELECT id, $c AS v FROM sample WHERE id < 2 UNION ALL SELECT 20, :a ORDER BY id
    :many WITH w AS (SELECT id, $value AS v FROM sample) SELECT id, v FROM w WHERE v <> :b ORDER BY id
    :many SELECT s.id, t.v FROM sample s LEFT JOIN (SELECT id, $c AS v FROM sample WHERE $test) t ON t.id = s.id + :n ORDER BY 1
    :exec UPDATE sample SET $c = :a WHERE id < :n
    :exec UPDATE sample SET $c = $value WHERE id IN (:v*:ids)
    :exec UPDATE sample SET $d = :other WHERE $test
    :exec UPDATE sample SET $e = $value WHERE id = 1
    :exec DELETE FROM sample WHERE $test
    :exec INSERT INTO sample (id, $c, $d) VALUES (:id, :a, :other)
    :exec INSERT INTO sample (id, $c, $d) VALUES :t*:rows
    :exec INSERT INTO sample (id, $c, $d) VALUES :t*:rows $upsert
    :exec INSERT INTO sample (id, $c) VALUES (:id, :a) $upsert
    :exec INSERT INTO sample (id, $c) SELECT id + 50, $value FROM sample WHERE $test
    :batch INSERT INTO sample (id, $c, $d) VALUES (:id, :a, :other)
    :batch INSERT INTO sample (id, $c) VALUES (:id, :a) $upsert
    :batch UPDATE sample SET $c = $value WHERE id = :id
    :batch DELETE FROM sample WHERE $test`),
  mysql: lines(`
    :many SELECT id, JSON_OBJECT('k', :a^) AS v FROM sample WHERE $c <> :a ORDER BY id
    :many SELECT id, JSON_ARRAY(:a^, :n) AS v FROM sample WHERE $c = :a OR id = :n ORDER BY id
    :many SELECT id % :n AS v, COUNT(*) AS n FROM sample GROUP BY id % :n WITH ROLLUP
    :many SELECT id, MOD(id, 2) AS v FROM sample WHERE id > :n - 9 ORDER BY :n DESC, id
    :exec INSERT IGNORE INTO sample (id, $c) VALUES (:id, :a)
    :exec INSERT IGNORE INTO sample (id, $c, $d) VALUES :t*:rows
    :exec REPLACE INTO sample (id, $c, $d) VALUES :t*:rows
    :batch UPDATE sample SET $j = JSON_SET('{}', '$.k', :a^) WHERE $c <> :a`),
  postgres: lines(`
    :many SELECT id, jsonb_build_object('k', $value) AS v FROM sample ORDER BY id
    :many SELECT array_agg($value ORDER BY id) AS v FROM sample WHERE $test
    :many SELECT id % :n AS v, COUNT(*) AS n FROM sample GROUP BY ROLLUP (id % :n) ORDER BY 1, 2
    :many SELECT id, SUM(id) OVER (ORDER BY id ROWS BETWEEN :n PRECEDING AND 1 PRECEDING) AS v FROM sample ORDER BY id
    :many SELECT id, LAG($c, :n, :a) OVER (ORDER BY id) AS v FROM sample ORDER BY id
    :many UPDATE sample SET $c = :a WHERE id = :id RETURNING id, $c AS v`),
};

const UPSERTS = {
  postgres: ["ON CONFLICT (id) DO UPDATE SET $c = excluded.$c", "ON CONFLICT (id) DO UPDATE SET $c = :b"],
  mysql: ["ON DUPLICATE KEY UPDATE $c = VALUES($c)", "ON DUPLICATE KEY UPDATE $c = :b"],
};

const plain = (number) => ({ arg: number, sql: String(number) });
const NULL = { arg: null, sql: "NULL", typed: "CAST(NULL AS CHAR)" };

/** Blocks, each with some calls. A call is a list of sets of values: one set, or any number for a batch. */
export function blocksOf(columns, { family }, calls) {
  const pick = (lists, { kind }) =>
    fc.constantFrom(...["all", family, kind, `${family} ${kind}`].flatMap((key) => lists[key] ?? []));
  const expand = (sql, column) => {
    const [hole, name] = /\$(value|test|upsert)/.exec(sql) ?? [];
    if (!hole) return fc.constant(sql);
    const parts = pick({ value: VALUES, test: TESTS, upsert: UPSERTS }[name], column);
    return parts.chain((part) =>
      expand(
        sql.replace(hole, () => (name === "upsert" ? part : `(${part})`)),
        column,
      ),
    );
  };
  const any = fc.constantFrom(...columns);
  const text = fc.constantFrom(...columns.filter(({ kind }) => kind === "text"));
  const json = columns.find(({ kind }) => kind === "json");
  return fc
    .tuple(any, any, text)
    .filter(([c, d]) => c !== d)
    .chain(([c, d, e]) =>
      pick(SHAPES, c)
        .chain((shape) => expand(shape, c))
        .chain((template) => {
          const [, result, sql] = /^:(\w+) (.*)$/.exec(
            template.replace(/\$([cdej])\b/g, (_, key) => ({ c, d, e, j: json })[key].name),
          );
          const values = valuesFor(sql, c, d);
          const call = fc.array(values, result === "batch" ? { maxLength: 3 } : { minLength: 1, maxLength: 1 });
          return fc.record({
            result: fc.constant(result),
            sql: fc.constant(sql),
            columns: fc.constant([c, d, e, json].filter(({ name }) => new RegExp(`\\b${name}\\b`).test(sql))),
            inline: fc.nat(7).map((number) => number === 3),
            calls: fc.array(call, { minLength: calls, maxLength: calls }),
          });
        }),
    );
}

function valuesFor(sql, c, d) {
  // For a JSON parameter, `null` can mean either SQL's NULL or JSON's, so no one statement stands for the call.
  const valueFor = ({ stored, awkward, kind }) =>
    fc.oneof(
      { weight: 20, arbitrary: fc.constantFrom(...stored, ...awkward) },
      { weight: kind === "json" ? 0 : 1, arbitrary: fc.constant(NULL) },
    );
  const id = fc.constantFrom(1, 10, 20, 21, 22).map(plain);
  const several = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });
  const pair = fc.tuple(valueFor(c), valueFor(d));
  const all = {
    a: valueFor(c),
    b: valueFor(c),
    other: valueFor(d),
    n: fc.constantFrom(1, 2).map(plain),
    id,
    ids: several(id),
    list: several(valueFor(c)),
    pair,
    pairs: several(pair),
    rows: several(fc.tuple(id, valueFor(c), valueFor(d)), 1),
  };
  return fc.record(Object.fromEntries(Object.entries(all).filter(([name]) => new RegExp(`:${name}\\b`).test(sql))));
}

/** The values for a wrapper with these parameters. One that the statement makes a string takes a JSON document's text. */
export function suitedTo(params, values) {
  const isString = (name) => params.some((param) => param.name === name && param.type === "string");
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, (isString(name) && value.asText) || value]),
  );
}

export function argumentsOf(values) {
  const argOf = (value) => (Array.isArray(value) ? value.map(argOf) : value.arg);
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, argOf(value)]));
}

/**
 * Ways to write the same statement, for when the plainest gives another answer than the wrapper. A server can contradict
 * itself: MariaDB rounds 19.995 to look it up in an index, and the MySQL family compares a row with a list of rows in
 * the wrong character set. The wrapper must then agree with one of them.
 */
export const SPELLINGS = [{}, { typed: true }, { expandsRows: true }, { unindexed: true, expandsRows: true }];

/** The statement with its values written in. SQL has no empty list, so a query of no rows stands for one. */
export function writtenIn(block, values, { typed, expandsRows, unindexed }) {
  const sqlOf = (value) =>
    Array.isArray(value) ? `(${value.map(sqlOf).join(", ")})` : (typed && value.typed) || value.sql;
  const sql = unindexed ? block.replace(/\bsample\b/g, "unindexed") : block;
  const placeholder =
    /\((\w+), (\w+)\) (NOT )?IN \(:t\*:pairs\)|(\w+) (NOT )?IN \(:v\*:(\w+)\)|:(t\*?:)?([a-z]+)(\^?)/g;
  const membership = (left, not, items, tested) =>
    `${left} ${not}IN (${items.map(sqlOf).join(", ") || `SELECT ${tested} FROM (SELECT * FROM unindexed) none WHERE 1 = 0`})`;
  return sql.replace(placeholder, (_, c, d, notRow = "", column, not = "", list, style, name, nested) => {
    if (column) return membership(column, not, values[list], column);
    if (c && !expandsRows) return membership(`(${c}, ${d})`, notRow, values.pairs, `${c}, ${d}`);
    if (c)
      return `(${notRow}(${values.pairs.map(([a, b]) => `${c} = ${a.sql} AND ${d} = ${b.sql}`).join(" OR ") || "1 = 0"}))`;
    return style === "t*:"
      ? values[name].map(sqlOf).join(", ")
      : (nested && values[name].nested) || sqlOf(values[name]);
  });
}
