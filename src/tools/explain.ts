import { messageOf, SqlDeployError } from "../errors.js";
import { loadProject } from "../project/project.js";
import { codeTokens, isWord } from "../source/lexer.js";
import type { InvocationOptions } from "./invocation.js";
import { sendPlain, type Table, tableOf } from "./plain-query.js";
import { statementsFor } from "./print.js";

export interface ExplainResult {
  plans: (Table & { statement: string })[];
}

const EXPLAINABLE = ["select", "with", "insert", "replace", "update", "delete", "merge", "values", "table"];

/** The server's plan for each statement of a block. Nothing is run. */
export async function explain(options: InvocationOptions): Promise<ExplainResult> {
  const project = await loadProject(options);
  const statements = (await statementsFor(project, options)).filter((sql) => {
    const first = codeTokens(sql, project.family).find(({ text }) => text !== "(");
    return isWord(first, ...EXPLAINABLE);
  });
  if (statements.length === 0) throw new SqlDeployError(`"${options.name}" has no statement that the server plans`);
  return project.withDatabase(async ({ server }) => {
    await server.actAsApp();
    const plans: ExplainResult["plans"] = [];
    for (const statement of statements) {
      const rows = await sendPlain(server, `EXPLAIN ${statement}`, project).catch((error) => {
        throw new SqlDeployError({ message: messageOf(error.cause ?? error), subject: options.name }, { cause: error });
      });
      plans.push({ statement, ...tableOf(rows) });
    }
    return { plans };
  });
}
