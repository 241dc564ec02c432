import { SqlDeployError } from "../../errors.js";
import { identifierOf, isWord } from "../../source/lexer.js";
import { readOnlyError } from "../server-error.js";
import type { Siblings } from "../siblings.js";
import type { OpenConnection } from "./connect.js";
import { withoutDatabase } from "./database-qualifier.js";
import { grantOnDatabases } from "./missing-privilege.js";
import { activeTokens, literals, quote } from "./names.js";

/** These servers can neither copy nor rename a database. */
export function createSiblings(connection: OpenConnection): Siblings {
  return {
    async create(name) {
      if (connection.readOnly) throw readOnlyError(`${connection.readOnly} is on`);
      const [row] = await connection.query<{ collation: string }>("SELECT @@collation_database AS `collation`");
      await connection.query(`CREATE DATABASE ${quote(name)} COLLATE ${row?.collation}`).catch(async (error) => {
        if (error.errno !== 1044) throw error;
        const hint = `The account needs: ${await grantOnDatabases(connection, name.replace(/[^_]*$/, ""))} WITH GRANT OPTION;`;
        throw new SqlDeployError({ message: "this account may not create a test database", hint }, { cause: error });
      });
    },
    refuseReachingOut(migrations) {
      const { database } = connection;
      const uses = (text: string): boolean =>
        activeTokens(text).some(
          (token, at, all) => isWord(all[at - 1], "use") && identifierOf(token, "mysql") === database,
        );
      const reaching = migrations.find(({ text }) => uses(text) || withoutDatabase(text, database) !== text);
      if (reaching)
        throw new SqlDeployError(
          `${reaching.file} names the database ${database}, and would change that one instead of the test's`,
        );
    },
    async drop(name) {
      // An open transaction there would keep the drop waiting.
      const sessions = await connection.query<{ id: number }>(
        `SELECT ID AS id FROM information_schema.PROCESSLIST WHERE DB = ${literals([name])}`,
      );
      for (const { id } of sessions) await connection.script([`KILL ${Number(id)}`]);
      await connection.query(`DROP DATABASE IF EXISTS ${quote(name)}`);
    },
  };
}
