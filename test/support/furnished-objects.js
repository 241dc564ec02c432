/**
 * Objects of every kind, and all that can be given to them, for the test that a rebuild changes nothing else.
 *
 * In an object's text, `BODY` marks a place that an edit in place changes, and `SHAPE` one whose change forces a rebuild
 * on PostgreSQL. Each becomes a number that nothing else in the database has. `{a|b}` is a random choice, and `DEFINER`
 * is where a definer may go. Each of the `extras` is given in the object's file, by hand, or not at all.
 */

/** The numbers for an object's marks, before an edit. An edit adds one. */
export const marksOf = (index) => ({ BODY: 7_100_000 + index * 10, SHAPE: 7_200_000 + index * 10 });

export const ITEM = "CREATE TABLE item (id integer PRIMARY KEY, name varchar(40), price decimal(8,2) NOT NULL)";
const COMMENT = "'It''s; a -- note'";

const BLOCK_FILES = {
  view: { file: "views/listed.sql", create: "SELECT id AS c_SHAPE, id, name, price, BODY AS mark FROM low" },
  routine: { file: "procedures/read.sql", create: "SELECT id AS c_SHAPE, price FROM low WHERE id < BODY" },
};

export function postgresObjects({ one, two, three, owner }) {
  const passedOn = (held, given = held) =>
    `GRANT ${held} TO ${three} WITH GRANT OPTION; SET ROLE ${three}; GRANT ${given} TO ${two}; RESET ROLE`;
  const routine = (kind, name) => {
    const on = `${kind === "AGGREGATE" ? "FUNCTION" : kind} ${name}`;
    return [
      // Another object that the role owns may call the routine.
      `{REVOKE EXECUTE|REVOKE ALL} ON ${on} FROM PUBLIC; GRANT EXECUTE ON ${on} TO ${owner}`,
      `GRANT EXECUTE ON ${on} TO ${one}{| WITH GRANT OPTION}`,
      `ALTER ${kind} ${name} OWNER TO ${owner}`,
      `COMMENT ON ${kind} ${name} IS ${COMMENT}`,
    ];
  };
  const relation = (kind, name) => [
    `GRANT {SELECT|ALL|INSERT, UPDATE} ON ${name} TO ${one}{| WITH GRANT OPTION}`,
    `GRANT {SELECT (id, name)|UPDATE (name)} ON ${name} TO ${two}{| WITH GRANT OPTION}`,
    `GRANT {SELECT|SELECT (price)} ON ${name} TO PUBLIC`,
    `ALTER ${kind} ${name} OWNER TO ${owner}`,
    `COMMENT ON ${kind} ${name} IS ${COMMENT}`,
    `COMMENT ON COLUMN ${name}.price IS ${COMMENT}`,
  ];
  const view = (name) => [
    ...relation("VIEW", name),
    `ALTER VIEW ${name} SET (security_barrier = {true|false})`,
    `ALTER VIEW ${name} ALTER COLUMN name SET DEFAULT 'none'`,
  ];
  const viewByHand = (name) => [
    `CREATE RULE keep AS ON DELETE TO ${name} DO INSTEAD NOTHING{|; COMMENT ON RULE keep ON ${name} IS 'Kept'}`,
    `REVOKE TRUNCATE ON ${name} FROM CURRENT_USER`,
    passedOn(`{REFERENCES|REFERENCES (id)} ON ${name}`, `REFERENCES (id) ON ${name}`),
  ];
  const trigger = (name, table) => [
    `COMMENT ON TRIGGER ${name} ON ${table} IS ${COMMENT}`,
    `ALTER TABLE ${table} {DISABLE|ENABLE REPLICA|ENABLE ALWAYS} TRIGGER ${name}`,
  ];
  const traits = "{| STRICT}{| SECURITY DEFINER}{| SET work_mem = '8MB'}{| COST 7}";
  const overload = (parameter) => ({
    create: `CREATE FUNCTION pick(${parameter} types.d_SHAPE) RETURNS integer LANGUAGE sql${traits} AS 'SELECT BODY'`,
    extras: routine("FUNCTION", "pick(types.d_SHAPE)"),
  });
  const totals = "ALTER MATERIALIZED VIEW totals";
  return [
    {
      create: `CREATE FUNCTION bump(p_SHAPE integer) RETURNS integer LANGUAGE sql IMMUTABLE${traits} RETURN $1 + BODY`,
      extras: routine("FUNCTION", "bump(integer)"),
      byHand: [
        `REVOKE EXECUTE ON FUNCTION bump(integer) FROM CURRENT_USER`,
        passedOn("EXECUTE ON FUNCTION bump(integer)"),
      ],
    },
    overload("a"),
    overload("b"),
    {
      create: "CREATE PROCEDURE touch(p_SHAPE integer) LANGUAGE sql{| SECURITY DEFINER} AS 'SELECT BODY'",
      extras: routine("PROCEDURE", "touch(integer)"),
    },
    {
      create: "CREATE FUNCTION step(p_SHAPE integer, n integer) RETURNS integer LANGUAGE sql AS 'SELECT $1 + n + BODY'",
      extras: routine("FUNCTION", "step(integer, integer)"),
    },
    {
      create: "CREATE AGGREGATE tally(integer) (SFUNC = step, STYPE = integer, INITCOND = 'BODY'{|, PARALLEL = SAFE})",
      extras: routine("AGGREGATE", "tally(integer)"),
    },
    {
      create: `CREATE VIEW low{| WITH (security_invoker = true)} AS
        SELECT id AS c_SHAPE, id, name, price FROM item WHERE id < BODY{| WITH LOCAL CHECK OPTION}`,
      extras: view("low"),
      byHand: viewByHand("low"),
    },
    {
      create: `CREATE VIEW side."Mid Way" AS SELECT bump(id) AS c_SHAPE, id, name, price FROM low WHERE id < BODY`,
      extras: view('side."Mid Way"'),
      byHand: viewByHand('side."Mid Way"'),
    },
    {
      create: `CREATE MATERIALIZED VIEW totals{| WITH (fillfactor = 70)} AS
        SELECT tally(id) AS c_SHAPE, id, name, price FROM low WHERE id < BODY GROUP BY id, name, price{| WITH NO DATA}`,
      extras: [
        ...relation("MATERIALIZED VIEW", "totals"),
        `CREATE UNIQUE INDEX totals_id ON totals (id){| WITH (fillfactor = 60)}{|; ${totals} CLUSTER ON totals_id}`,
        "CREATE INDEX totals_bumped ON totals (bump(id)){| WHERE price > 0}{|; COMMENT ON INDEX totals_bumped IS 'Fast'}",
        `${totals} SET ({autovacuum_enabled|toast.autovacuum_enabled} = false)`,
        `${totals} ALTER COLUMN name SET {STATISTICS 50|STORAGE EXTERNAL|COMPRESSION pglz|(n_distinct = 5)}`,
      ],
      byHand: ["CREATE INDEX totals_lower ON totals (lower(name)); ALTER INDEX totals_lower ALTER 1 SET STATISTICS 9"],
    },
    {
      create: "CREATE FUNCTION fire() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN PERFORM BODY; RETURN NEW; END$$",
      extras: routine("FUNCTION", "fire()"),
    },
    {
      create: `CREATE {|CONSTRAINT }TRIGGER priced AFTER UPDATE ON item
        FOR EACH ROW WHEN (new.price > 0.5) EXECUTE FUNCTION fire('BODY')`,
      extras: trigger("priced", "item"),
    },
    {
      create: `CREATE TRIGGER logged AFTER INSERT ON log FOR EACH ROW WHEN (bump(new.n) > 0) EXECUTE FUNCTION fire('BODY')`,
      extras: trigger("logged", "log"),
    },
    {
      create: `CREATE TRIGGER diverted INSTEAD OF INSERT ON side."Mid Way" FOR EACH ROW EXECUTE FUNCTION fire('BODY')`,
      extras: trigger("diverted", 'side."Mid Way"').slice(0, 1),
    },
    { ...BLOCK_FILES.view, byHand: [...view("listed"), ...viewByHand("listed")] },
    { ...BLOCK_FILES.routine, byHand: routine("FUNCTION", "usp_read()") },
  ];
}

/** What the PostgreSQL objects need besides `item`. The domains let an overload change its argument's type. */
export const POSTGRES_SETUP = `CREATE SCHEMA side; CREATE SCHEMA types; GRANT USAGE ON SCHEMA side TO PUBLIC;
  ${[1, 2].flatMap((index) => [0, 1].map((edit) => `CREATE DOMAIN types.d_${marksOf(index).SHAPE + edit} AS integer;`)).join("")}
  CREATE TABLE log (n integer) PARTITION BY LIST (n); CREATE TABLE log_rest PARTITION OF log DEFAULT`;

/** Each object also has `session`: the settings that it may be created under. */
export function mysqlObjects({ one, two }, server) {
  const toPublic = (grant) => (server.id === "mariadb" ? [`GRANT ${grant} TO PUBLIC`] : []);
  const routine = (name) => [
    `GRANT {EXECUTE|ALTER ROUTINE|EXECUTE, ALTER ROUTINE} ON ${name} TO ${one}{| WITH GRANT OPTION}`,
    `GRANT EXECUTE ON ${name} TO ${two}`,
    ...toPublic(`EXECUTE ON ${name}`),
  ];
  const view = (name) => [
    `GRANT {SELECT|SELECT, SHOW VIEW|INSERT, DELETE} ON ${name} TO ${one}{| WITH GRANT OPTION}`,
    `GRANT {SELECT (id, name)|UPDATE (name)} ON ${name} TO ${two}`,
    ...toPublic(`SELECT ON ${name}`),
  ];
  // MariaDB refuses a grant on a column of a view that reads an invoker's view, or another definer's.
  const viewOnView = (name) => view(name).filter((sql) => server.id !== "mariadb" || !sql.includes("(name)"));
  const collation = "SET collation_connection = '{utf8mb4_bin|utf8mb4_unicode_ci|latin1_swedish_ci}'";
  const session = [
    "SET sql_mode = '{|PIPES_AS_CONCAT|ANSI_QUOTES|NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES|IGNORE_SPACE|ANSI}'",
    collation,
  ];
  const traits = `{| SQL SECURITY INVOKER}{| COMMENT ${COMMENT}}`;
  const viewHead = "CREATE {|ALGORITHM = MERGE }DEFINER {|SQL SECURITY INVOKER }VIEW";
  const trigger = (name) => ({
    create: `CREATE DEFINER TRIGGER ${name} BEFORE {INSERT|INSERT|UPDATE} ON item FOR EACH ROW SET NEW.price = BODY`,
    session,
    isOrdered: true,
  });
  return [
    {
      create: `CREATE DEFINER FUNCTION bump(p_SHAPE integer) RETURNS integer DETERMINISTIC${traits} RETURN p_SHAPE + BODY`,
      extras: routine("FUNCTION bump"),
      session,
    },
    {
      create: `CREATE DEFINER PROCEDURE bump(p_SHAPE varchar(9)){| READS SQL DATA}${traits} SELECT BODY, 'a' AS a`,
      extras: routine("PROCEDURE bump"),
      session,
    },
    {
      create: `${viewHead} low AS SELECT id AS c_SHAPE, id, name, price FROM item WHERE id < BODY{| WITH LOCAL CHECK OPTION}`,
      extras: view("low"),
      session: [collation],
    },
    {
      create: `${viewHead} \`mid way\` AS SELECT bump(id) AS c_SHAPE, id, name, price, 'a' AS a FROM low WHERE id < BODY`,
      extras: viewOnView("`mid way`"),
      session: [collation],
    },
    ...["t_a", "t_b", "t_c"].map(trigger),
    {
      create: `CREATE DEFINER EVENT nightly ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01 03:00:00'
        {|ON COMPLETION PRESERVE }{|DISABLE }{|COMMENT ${COMMENT} }DO SET @n = BODY`,
      session: [...session, "SET time_zone = '{+02:00|-05:00}'"],
    },
    { ...BLOCK_FILES.view, byHand: viewOnView("listed") },
    { ...BLOCK_FILES.routine, byHand: routine("PROCEDURE usp_read") },
  ];
}
