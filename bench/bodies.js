// What checking written-out bodies costs: 1,000 routines of 30 lines each, on the tables of the usual workload.
import { ratio, sqldeploy } from "./deploy.js";
import { readerWait } from "./release.js";
import { withDatabase, withFolder } from "./setting.js";
import { inTurn } from "./timing.js";
import { CREATE_TABLES } from "./workload.js";

const OFF = { "sqldeploy.config.json": '{ "checkBodies": "off" }' };

/** Each has a loop, branches, and eight statements on three tables. Its number keeps them unlike any other routine's. */
function routine(family, at) {
  const [a, b, c] = [0, 1, 2].map((step) => `table_${(at + step) % CREATE_TABLES.length}`);
  const postgres = family === "postgres";
  const [declare, set] = postgres ? ["", ""] : ["DECLARE ", "SET "];
  const head = postgres
    ? `CREATE FUNCTION routine_${at}(p_id integer, p_name varchar(80))
RETURNS TABLE (row_id integer, row_name varchar(80)) LANGUAGE plpgsql AS $$ DECLARE`
    : `CREATE PROCEDURE routine_${at}(p_id integer, p_name varchar(80))
BEGIN`;
  return `${head}
  ${declare}v_count integer DEFAULT 0;
  ${declare}v_total decimal(10,2);
  ${declare}v_parent integer;
${postgres ? "BEGIN" : ""}
  SELECT count(*), sum(amount) INTO v_count, v_total
  FROM ${a} WHERE parent_id = p_id AND amount > ${at};
  IF v_count = 0 THEN
    INSERT INTO ${a} (id, parent_id, name, amount, created_on)
    VALUES (p_id, NULL, p_name, ${at}, current_date);
  ELSEIF EXISTS (SELECT 1 FROM ${b} WHERE name = p_name AND id > ${at}) THEN
    UPDATE ${b} SET amount = amount + v_total
    WHERE name = p_name AND id > ${at};
  END IF;
  WHILE v_count > 0 ${postgres ? "LOOP" : "DO"}
    SELECT max(x.parent_id) INTO v_parent
    FROM ${a} x JOIN ${b} y ON y.id = x.parent_id
    WHERE x.id = v_count + ${at};
    DELETE FROM ${c} WHERE parent_id = v_parent AND amount < ${at};
    ${set}v_count := v_count - 1;
  END ${postgres ? "LOOP" : "WHILE"};
  IF v_total IS NULL THEN
    ${set}v_total := (SELECT avg(amount) FROM ${c} WHERE id > ${at});
  END IF;
  ${postgres ? "RETURN QUERY " : ""}SELECT id, name FROM ${a}
  WHERE amount > v_total + ${at}
  ORDER BY id LIMIT 10;
END${postgres ? " $$" : ""};
`;
}

function workload(family) {
  const files = { "package.json": "{}", "migrations/1_tables.sql": `${CREATE_TABLES.join(";\n")};\n` };
  for (let at = 0; at < 1000; at++) files[`procedures/routine_${at}.sql`] = routine(family, at);
  return files;
}

export async function measureBodies(server) {
  const files = workload(server.family);
  const first = (dir) => () => withDatabase(server, (url) => sqldeploy(dir, "up", "--url", url));
  const ratios = await withFolder(files, (checked) =>
    withFolder({ ...files, ...OFF }, async (unchecked) => {
      const deploys = await inTurn(5, { checked: first(checked), unchecked: first(unchecked) });
      const idles = await withDatabase(server, async (url) => {
        const up = (dir) => () => sqldeploy(dir, "up", "--url", url);
        await up(checked)();
        return inTurn(7, { checked: up(checked), unchecked: up(unchecked) });
      });
      return [
        ratio("First `up` of 1,000 written-out routines, checked against unchecked", deploys, 2),
        ratio("`up` with nothing to do for those, checked against unchecked", idles),
      ];
    }),
  );
  return [...ratios, await readerWait(server, "A reader's extra wait under those, against an idle `up`", files)];
}
