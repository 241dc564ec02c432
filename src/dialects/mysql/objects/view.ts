import { layOutView } from "../view-layout.js";
import type { MysqlKind } from "./kind.js";

const GRANT_COLUMNS = "'view' AS kind, Table_name AS name, User AS user, Host AS host";

export const view: MysqlKind = {
  listQuery: "SHOW FULL TABLES",
  listed: (rows) => rows.flatMap((row) => (row.Table_type === "VIEW" ? { name: String(Object.values(row)[0]) } : [])),
  definitionColumn: "Create View",
  caseSensitive: true,
  privileges: {
    create: "SELECT, CREATE VIEW, DROP",
    read: (database) => `SELECT, SHOW VIEW ON ${database}.*`,
    lists: ({ privileges, covers }) => covers && /ALL PRIV|SELECT|SHOW VIEW/.test(privileges),
  },
  grants: {
    usage: "SELECT",
    queries: [
      `SELECT ${GRANT_COLUMNS}, Table_priv AS privileges FROM mysql.tables_priv WHERE Db = DATABASE()`,
      `SELECT ${GRANT_COLUMNS}, Column_priv AS privileges, Column_name AS \`column\` FROM mysql.columns_priv WHERE Db = DATABASE()`,
    ],
  },
  hasOrReplace: true,
  pulled: layOutView,
};
