import * as v from "valibot";

const described = <Schema extends v.GenericSchema>(schema: Schema, description: string) =>
  v.optional(v.pipe(schema, v.description(description)));

const names = v.array(v.pipe(v.string(), v.nonEmpty()));

export const SETTINGS = {
  name: described(
    v.pipe(v.string(), v.nonEmpty()),
    "Lets the project share a database with others that have other names.",
  ),
  url: described(v.string(), "The database. Variables from the environment or .env are expanded."),
  knexfile: described(v.string(), "A knexfile to take the connection from."),
  sources: described(names, "The folders that hold blocks and written-out objects."),
  migrations: described(
    v.union([v.string(), v.literal(false)]),
    "The folder of table migrations, or false when another tool owns the tables.",
  ),
  out: described(v.string(), "Where `generate` writes the client: a .ts, .js, .mjs or .cjs file."),
  standalone: described(
    v.boolean(),
    "Has `generate` write the runtime beside the client, so that sqldeploy can be a dev dependency.",
  ),
  prefix: described(v.pipe(v.string(), v.regex(/^\w*$/)), "Starts the name of every routine made from a block."),
  case: described(v.picklist(["preserve", "camel"]), "How the client spells argument and column names."),
  types: described(
    v.strictObject({
      bigint: v.optional(v.picklist(["number", "bigint", "string"])),
      composite: v.optional(v.picklist(["string", "object"])),
    }),
    "The TypeScript types that the client gives a BIGINT and a PostgreSQL composite.",
  ),
  vars: described(v.record(v.string(), v.unknown()), "Variables for templates."),
  grants: described(
    v.union([names, v.record(v.string(), names)]),
    "Roles that may use every routine and view, or for each role the name patterns that it may use.",
  ),
  rolling: described(
    v.union([v.boolean(), v.strictObject({ keep: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0))) })]),
    "Keeps serving the old version of a block whose signature changes, for `keep` releases (5 by default).",
  ),
  checkBodies: described(
    v.picklist(["warn", "error", "off"]),
    'What a fault in a written-out body gives. Unless it is "off", a migration that breaks a body is refused.',
  ),
  driftTables: described(v.boolean(), "Has `drift` also compare the tables with what the migrations left."),
  ignore: described(names, "Name patterns of tables and unmanaged objects that `drift` and `pull` pass over."),
  lockTimeout: described(
    v.union([v.pipe(v.number(), v.minValue(1)), v.pipe(v.string(), v.regex(/^[1-9]\d* ?(ms|s|min)$/))]),
    'How long one statement may wait for a lock: milliseconds, or a text such as "3s".',
  ),
};

export const CONFIG_SCHEMA = v.strictObject({
  $schema: v.optional(v.string()),
  ...SETTINGS,
  environments: described(v.record(v.string(), v.strictObject(SETTINGS)), "Named overrides, chosen with --env."),
});

export type ConfigFile = v.InferOutput<typeof CONFIG_SCHEMA>;
