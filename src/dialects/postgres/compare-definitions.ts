import type { CatalogObject } from "../catalog-object.js";
import type { ObjectDdl } from "../ddl.js";
import { isCircumstantial } from "../server-error.js";
import { canonical } from "../tokens.js";
import { readCatalog } from "./catalog.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import type { Names } from "./names.js";
import { kindOf } from "./objects/index.js";
import { isSameTree } from "./same-tree.js";

/** Where the text alone does not tell, this creates the object on trial and compares what the server then prints. */
export async function wouldMatch(
  connection: OpenConnection,
  names: Names,
  { id, create }: ObjectDdl,
  live: CatalogObject,
): Promise<boolean> {
  const kind = kindOf(id);
  if (!kind || live.definition === undefined || id.kind !== live.id.kind || id.args !== live.id.args) return false;
  // Whether a materialized view is filled is no part of its definition.
  const text = create.text.replace(/\s+with\s+(no\s+)?data\s*$/i, "");
  if (canonical(text, "postgres") === canonical(live.definition, "postgres")) return true;

  const { name, statements } = kind.trial(names, id, text);
  const scope = { schemas: [id.schema || names.projectSchema], names: [name] };
  const trial = statements.map((sql) => ({ sql }));
  const found = await readCatalog(connection, names, scope, trial).catch(unlessRejected);
  const made = found?.find(
    (each) => each.id.kind === id.kind && each.id.args === id.args && each.id.table === id.table,
  );
  if (made?.definition === undefined) return false;
  const { comparable = String } = kind;
  const [tried, deployed] = [comparable(made.definition), comparable(live.definition)];
  const hasOptions = made.properties.every(
    ({ type, name, value }) =>
      type !== "option" || live.properties.some((own) => own.name === name && own.value === value),
  );
  // The live object may have been through a restore, and the trial has not.
  return hasOptions && (tried === deployed || isSameTree(tried, deployed));
}

/** Allows for the differences that `isSameTree` knows. Beyond those, this server prints the old text anew, if it can. */
export async function isEquivalent(
  connection: OpenConnection,
  definition: string,
  live: CatalogObject,
): Promise<boolean> {
  if (live.definition === undefined) return false;
  if (await isSameTree(definition, live.definition)) return true;
  const { reprint, comparable = String } = kindOf(live.id) ?? {};
  return (await reprint?.(connection, definition).catch(unlessRejected)) === comparable(live.definition);
}

/** Gives undefined if the server rejected a statement for what it says, and throws any other error. */
function unlessRejected(error: ServerError): undefined {
  if (error.code === undefined || isCircumstantial(error)) throw error;
  return undefined;
}
