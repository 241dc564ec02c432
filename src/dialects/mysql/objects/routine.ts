import type { MysqlKind } from "./kind.js";

function routine(type: "Function" | "Procedure"): MysqlKind {
  return {
    listQuery: `SELECT ROUTINE_TYPE AS type, ROUTINE_NAME AS name FROM information_schema.ROUTINES
      WHERE ROUTINE_SCHEMA = DATABASE()`,
    listed: (rows) => rows.flatMap((row) => (row.type === type.toUpperCase() ? { name: String(row.name) } : [])),
    definitionColumn: `Create ${type}`,
    privileges: {
      create: "CREATE ROUTINE, ALTER ROUTINE",
      read: (_, mariadb) => (mariadb ? "SELECT ON mysql.proc" : "SHOW_ROUTINE ON *.*"),
      lists({ privileges, database, object, covers }, mariadb) {
        const reachesAll = (database === "*" || (mariadb && database === "`mysql`")) && /^(\*|`proc`)$/.test(object);
        return (
          (reachesAll && /ALL PRIV|SELECT/.test(privileges)) || (covers && /ALL PRIV|EXECUTE|ROUTINE/.test(privileges))
        );
      },
    },
    grants: {
      usage: "EXECUTE",
      queries: [
        `SELECT LOWER(Routine_type) AS kind, Routine_name AS name, User AS user, Host AS host, Proc_priv AS privileges
          FROM mysql.procs_priv WHERE Db = DATABASE()`,
      ],
    },
    dropLosesGrants: true,
  };
}

export const procedure = routine("Procedure");
export const storedFunction: MysqlKind = { ...routine("Function"), grants: procedure.grants, restrictedByBinlog: true };
