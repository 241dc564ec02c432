import { readDeployed } from "../deploy/commands/deployed.js";
import { loadConsole } from "../dialects/open-console.js";
import { messageOf, SqlDeployError } from "../errors.js";
import { clientSpecOf, groupWrappers } from "../generate/wrappers.js";
import { loadProject } from "../project/project.js";
import { keyOf } from "../runtime/names.js";
import type { ClientSpec, Spec } from "../runtime/spec.js";
import { createWrapper } from "../runtime/wrapper.js";
import { findByName } from "./find-by-name.js";
import { type InvocationOptions, invocationOf } from "./invocation.js";
import { sendPlain, type Table, tableOf } from "./plain-query.js";

export interface CallCommandOptions extends InvocationOptions {
  /** Undo the call's writes. */
  rollback?: boolean;
}

export interface CallResult {
  /** What the wrapper resolved to. */
  value: unknown;
  /** The same result as rows and columns, with one table for each result set. */
  tables: Table[];
}

/** Runs a deployed wrapper. */
export async function call(options: CallCommandOptions): Promise<CallResult> {
  const project = await loadProject(options);
  const client = clientSpecOf(project.family, project.config);
  const { objects } = await readDeployed(project, { allowAhead: true });
  const wrapper = findByName(groupWrappers(objects, client), options.name, "deployed wrapper", (group) =>
    // A version of a block also goes by its plain name.
    group.members.flatMap(({ name }) => [name, name.replace(/_[\da-f]{8}$/, "")]),
  );
  const { spec, args } = invocationOf(wrapper, options, client);
  // A BIGINT that a number cannot hold is shown as a bigint, where the generated client would throw.
  const exact: ClientSpec = { ...client, bigint: client.bigint ?? "fitting" };
  const run = createWrapper(wrapper.path.join("."), () => [spec], exact, {});
  const { begin, undo } = options.rollback ? (await loadConsole(project.family)).undoable() : { begin: [], undo: [] };

  return project.withDatabase(async ({ server }) => {
    await server.actAsApp();
    try {
      for (const sql of begin) await sendPlain(server, sql, client);
      const value = await run(server.client, args);
      for (const sql of undo) await sendPlain(server, sql, client);
      return { value, tables: tablesOf(value, spec, client) };
    } catch (error) {
      // A transaction that is still open is rolled back when the connection closes.
      const commits = (error as { code?: string }).code === "ER_XAER_RMFAIL";
      const hint = commits ? "It runs DDL or commits, which --rollback could not undo, so it was stopped." : undefined;
      throw new SqlDeployError({ message: messageOf(error), hint }, { cause: error });
    }
  });
}

function tablesOf(value: unknown, spec: Spec, client: ClientSpec): Table[] {
  if (spec.each) return (value as unknown[]).flatMap((item) => tablesOf(item, { ...spec, each: undefined }, client));
  const names = [...new Set(spec.columns?.map(({ name, key, group }) => keyOf(group ?? key ?? name, client)))];
  if (spec.result === "script") return [];
  if (spec.result === "exec" || spec.result === "batch") return [{ columns: ["rows_affected"], rows: [[value]] }];
  if (spec.result === "sets") {
    const { resultSets } = value as { resultSets: object[][] };
    const tables = resultSets.map((rows) => tableOf(rows));
    return names.length > 0 ? [...tables, tableOf([value as object], names)] : tables;
  }
  const isList = spec.result === "many" || spec.result === "column";
  const items = isList ? (value as unknown[]) : value === null ? [] : [value];
  const isRow = spec.open ? items[0]?.constructor === Object : names.length > 1;
  if (spec.result === "scalar") return [{ columns: [names[0] ?? "value"], rows: [[value]] }];
  if (spec.result === "column" || (spec.result === "insert" && !isRow)) {
    return [{ columns: [names[0] ?? "value"], rows: items.map((item) => [item]) }];
  }
  return [tableOf(items as object[], spec.open ? [] : names)];
}
