import { existsSync, statSync } from "node:fs";
import { isAbsolute, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { withoutEmbeds } from "../compile/embeds.js";
import { withOptionalValues } from "../compile/optional-values.js";
import { blockError, typeBlock } from "../compile/typed-block.js";
import { loadConsole } from "../dialects/open-console.js";
import { type Problem, SqlDeployError } from "../errors.js";
import { specOf } from "../generate/specs.js";
import { type ClientSettings, clientSpecOf, groupWrappers, treeOf, type WrapperTree } from "../generate/wrappers.js";
import { FAMILIES } from "../project/families.js";
import { type Connection, createClient } from "../runtime/index.js";
import type { Family, RoutineBlock } from "../source/model.js";
import { attempt } from "../source/problems.js";
import { readSource } from "../source/read-source.js";

export interface LoadQueriesOptions extends ClientSettings {
  dialect: "postgres" | "mysql" | "mariadb";
  /** Variables for templates. */
  vars?: Record<string, unknown>;
}

export interface LoadedQuery {
  <Result = unknown>(conn: Connection, args?: object, options?: { with?: readonly string[] }): Promise<Result>;
  stream<Row = unknown>(conn: Connection, args?: object, options?: { with?: readonly string[] }): AsyncGenerator<Row>;
}

/** Wrappers by name. A subfolder's wrappers are nested under its name. */
export interface Queries {
  readonly [name: string]: LoadedQuery & Queries;
}

/** Loads a folder's blocks as wrappers that send plain queries. It needs no database, and does not check the SQL. */
export async function loadQueries<Loaded = Queries>(
  folder: string | URL,
  options: LoadQueriesOptions,
): Promise<Loaded> {
  const family = FAMILIES.get(options?.dialect);
  if (!family) throw new SqlDeployError('loadQueries needs a "dialect": "postgres", "mysql" or "mariadb"');
  const path = typeof folder === "string" ? resolve(folder) : fileURLToPath(folder);
  if (!existsSync(path) || !statSync(path).isDirectory()) throw new SqlDeployError(`there is no folder ${path}`);
  const fromHere = relative(".", path);
  const root = fromHere.startsWith("..") || isAbsolute(fromHere) ? path : resolve(".");
  const objects = await readSource({ root, folders: [path], family, prefix: "", vars: options.vars ?? {} });

  const dialect = await loadConsole(family);
  const problems: Problem[] = [];
  const blocks = objects.flatMap((object) => {
    if (object.form === "block") {
      const signature = attempt(
        problems,
        () => dialect.inline(typeBlock(plainBlock(object, family), family)),
        object.label,
      );
      return { id: object, signature };
    }
    const message = `a ${object.form === "view" ? "view" : object.kind} cannot be sent as a plain query`;
    problems.push({ message, location: object.location, hint: 'Deploy it with "sqldeploy up", from another folder.' });
    return [];
  });
  if (problems.length > 0) throw new SqlDeployError(problems);

  const spec = clientSpecOf(family, options);
  const client = createClient(spec);
  const namespaceOf = (tree: WrapperTree): object => {
    const namespace = Object.create(null);
    for (const [name, node] of tree) {
      namespace[name] =
        node instanceof Map
          ? namespaceOf(node)
          : client.wrap(node.path.slice(1).join("."), () => node.members.map(specOf));
    }
    return namespace;
  };
  return namespaceOf(treeOf(groupWrappers(blocks, spec), "procs")) as Loaded;
}

function plainBlock(block: RoutineBlock, family: Family): RoutineBlock {
  if (withoutEmbeds(block, family).embeds.size === 0) return withOptionalValues(block, family);
  throw blockError(block, "sqlc.embed needs a database to list its columns", 'Deploy the block with "sqldeploy up".');
}
