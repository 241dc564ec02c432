import { beforeAll, describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { problemsOf } from "../support/source.js";

const MACROS = "{# Shared #}\n\n-- :macro plus(a, b=1)\n({{ a }} + {{ b }})\n-- :endmacro\n";

describe.each(servers)("includes and templates on $name", (server) => {
  let project;
  const call = async (name, ...rest) => (await project.ok("call", name, ...rest, "--json")).json;

  beforeAll(async () => {
    project = await createProject(server, {
      "sqldeploy.config.json": { vars: { tier: "gold", sizes: { s: 1, m: 2 }, debug: true } },
      "procedures/_one.sql": "-- :include 'shared/_two.sql'\n+ 1 -- no final line end",
      "procedures/shared/_two.sql": "2",
      "procedures/_own.postgres.sql": "'postgres'",
      "procedures/_own.mysql.sql": "'mysql'",
      "procedures/_filter.sql": "-- param: least int = 5\nWHERE 3 >= :least",
      "procedures/_macros.sql": MACROS,
      "procedures/includes.sql": `--name: nested :scalar
--It's written with no space after the dashes.
SELECT
--:include _one.sql
+ 10;
-- name: own :scalar
SELECT
  -- :include "_own.sql"
;
-- name: filtered :column
SELECT 3 FROM (SELECT 1 AS n) t
-- :include '_filter.sql'
;
-- name: plain :scalar
SELECT '{{ tier }} {% if %}
-- :include _nothing.sql'`,
      "procedures/tags.sql.j2": `{% from "_macros.sql" import plus %}
{# {% include "_gone.sql" %} #}
{% macro word() %}abc{% endmacro %}
{% set copy %}abc{% endset %}
-- name: tags :one
SELECT {% if tier == "gold" %}1{% else %}2{% endif %} AS tier, {{ plus(2, b=3) }} AS total,
  {% for name, size in sizes.items() %}{{ size }} AS size_{{ name }}, {% endfor %}
  {{ word() | length }} AS letters, {{ 1 if copy == word() else 0 }} AS same,
  '{% raw %}{{1}}{% endraw %}' AS braces`,
      "procedures/lines.sql.j2": `-- :import "_macros.sql" as shared
-- name: lines :scalar
SELECT
-- :if debug
  -- :include '_one.sql'
-- :elif tier == "tin":
  {{ shared.plus(40) }}
-- :else
  0
-- :endif
-- :for n in range(3)
  + {{ n }}
-- :endfor`,
      "views/from_fragment.sql": "SELECT\n-- :include '../procedures/_one.sql'\nAS n",
    });
    await project.ok("up");
  });

  it("puts fragments in place: nested, by family, with their own parameters, and in a view", async () => {
    expect(await call("nested")).toBe(13);
    expect(await call("own")).toBe(server.family);
    expect([await call("filtered"), await call("filtered", "least=2")]).toEqual([[], [3]]);
    expect(await project.query("SELECT n FROM from_fragment")).toEqual([{ n: 3 }]);
  });

  it("leaves braces in a plain file, and an include in a string, alone", async () => {
    expect(await call("plain")).toBe("{{ tier }} {% if %}\n-- :include _nothing.sql");
  });

  it("expands variables, conditions, loops and macros in both forms", async () => {
    expect(await call("tags")).toEqual({
      tier: 1,
      total: 5,
      size_s: 1,
      size_m: 2,
      letters: 3,
      same: 1,
      braces: "{{1}}",
    });
    expect(await call("lines")).toBe(6);
  });

  it.each([
    ["a fragment", { "procedures/shared/_two.sql": "2 +\n\n  missing" }, "procedures/shared/_two.sql:3:3"],
    [
      "a template, after lines that it left out",
      { "procedures/bad.sql.j2": "SELECT\n{% if not debug %}\n1,\n{% endif %}\n{{ 1 }} AS n, missing" },
      "procedures/bad.sql.j2:5:15",
    ],
    [
      "an imported macro",
      {
        "procedures/_bad.sql": "\n{% macro item() %}\n  missing\n{% endmacro %}",
        "procedures/bad.sql.j2": "{% import '_bad.sql' as bad %}SELECT {{ bad.item() }} AS n",
      },
      "procedures/_bad.sql:3:3",
    ],
  ])("points the server's error at the line in %s", async (_, files, place) => {
    project.write(files);
    const { code, stderr } = await project.run("up");
    project.write({ "procedures/shared/_two.sql": "2", "procedures/bad.sql.j2": null });
    expect(code).toBe(2);
    expect(stderr).toContain(place);
  });

  it("changes only the blocks that a --var reaches", async () => {
    const vars = ["--var", "debug=false", "--var", "tier=tin"];
    const { changes } = (await project.run("plan", "--json", ...vars)).json;
    expect(changes.map(({ name }) => name).sort()).toEqual(["usp_lines", "usp_tags"]);
    await project.ok("up", ...vars);
    expect(await call("lines", ...vars)).toBe(44);
  });
});

describe("a faulty template", () => {
  const far = "\n".repeat(8);
  it.each([
    ["SELECT 1\n\n{{ nobody }}", /^q\.sql\.j2:3: .*has no value.*--var/],
    ["SELECT 1\n-- :if x\nWHERE 1\n\n", /^q\.sql\.j2:2: .*endif/],
    ["SELECT 1\n-- :if x\n-- :endif\n{% fi x %}", /^q\.sql\.j2:4: .*unknown block tag: fi/],
    ["SELECT 1\n\n{{ 1 | nope }}\n", /^q\.sql\.j2:3: .*filter not found: nope/],
    ["SELECT 1\n\n{{ nope() }}\n", /^q\.sql\.j2:3: .*nope/],
    ["SELECT 1\n{{ 1 \n\n", /^q\.sql\.j2:2: /],
    [`SELECT${far}{% include '_value.sql' %}`, /^_value\.sql:3: .*has no value/],
    [`{% import '_macro.sql' as m %}${far}SELECT {{ m.f() }}`, /^_macro\.sql:3: .*has no value/],
    [`${far}{% import '_broken.sql' as m %}SELECT 1`, /^_broken\.sql:2: .*unknown block tag/],
    [`{% import '_macro.sql' as m %}${far}SELECT {{ nobody }}`, /^q\.sql\.j2:9: .*has no value/],
    ["\n{% import '../_up.sql' as m %}SELECT 1", /^q\.sql\.j2:2: .*outside the project/],
    ["{% if true %}\n\n-- name: a :mny\n{% endif %}SELECT 1", /^q\.sql\.j2:3: .*":mny"/],
    ["{% macro f() %}{{ f() }}{% endmacro %}SELECT {{ f() }}", /^q\.sql\.j2:1: .*a macro calls itself without end/],
    [
      "{% set r = range(9999) %}{% for a in r %}{% for b in r %}{% for c in r %}{% endfor %}{% endfor %}{% endfor %}",
      /^q\.sql\.j2:1: .*more than 100000 times/,
    ],
  ])("%j", async (text, expected) => {
    const files = {
      "q.sql.j2": text,
      "_value.sql": "1\n+\n{{ nobody }}",
      "_macro.sql": "\n-- :macro f()\n{{ nobody }}\n-- :endmacro",
      "_broken.sql": "\n{% fi %}",
    };
    expect(await problemsOf(files, { dialect: "postgres" })).toEqual([expect.stringMatching(expected)]);
  });
});
