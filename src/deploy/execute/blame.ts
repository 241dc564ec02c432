import type { ObjectId } from "../../compile/model.js";
import type { Server } from "../../dialects/database.js";
import type { ObjectDdl } from "../../dialects/ddl.js";
import { rootCause } from "../../dialects/server-error.js";
import { SqlDeployError } from "../../errors.js";
import { showId } from "../diff/object-name.js";
import type { ObjectState } from "../diff/release-state.js";
import { keyOf } from "../ledger/model.js";
import { NeedsRehearsal } from "./executor.js";

/** Something that is sent to the server for an object: its DDL, or the `sql` of a property, or neither for a drop. */
interface Sent extends Partial<Pick<ObjectDdl, "create" | "after">> {
  id: ObjectId;
  object: ObjectState;
  sql?: string;
}

/** Runs `work`, and turns the server's error into one that points at the source of the object that it was about. */
export async function blamed<T>(server: Server, sent: Sent[], work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof SqlDeployError || error instanceof NeedsRehearsal) throw error;
    const { object: id, statement } = rootCause(error);
    const { object, create, after, sql } = (id && sent.find((each) => keyOf(each.id) === keyOf(id))) ?? {};
    const desired = object?.desired;
    const problem = server.explain(error, desired?.source && (after?.find(({ text }) => text === statement) ?? create));
    const owner = object?.live?.properties.find(({ type }) => type === "owner")?.value;
    if (owner && problem.hint) problem.hint = problem.hint.replace("<owner>", () => `"${owner.replaceAll('"', '""')}"`);
    // A statement that only restores a property stands in no file.
    if (sql) problem.hint = [`The statement was: ${statement ?? sql}`, problem.hint].filter(Boolean).join("\n");
    const subject = desired?.label ?? (id && showId(id));
    throw new SqlDeployError({ location: desired?.location, ...problem, subject }, { cause: error });
  }
}
