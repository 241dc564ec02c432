import type { SignatureType } from "../../../compile/signature.js";
import type { Piece } from "../../../compile/sql-text.js";
import type { Variable } from "../../../compile/variables.js";
import { argumentChecks } from "./argument-checks.js";
import { type Body, rowCount, staticSql, variableType } from "./body.js";
import { selectFromJson } from "./json-table.js";
import { JSON_TEXT } from "./types.js";

/**
 * The body of a `:batch` procedure. It runs the statements for each item of the JSON array in `items`, and undoes them
 * all if one fails: to a savepoint inside the caller's transaction, and otherwise in a transaction of its own.
 */
export function batchBody(body: Body, items: string, makeName: (wanted: string) => string): Piece[] {
  const { variables, types, block } = body;
  const [left, total, joined, cursor] = ["v_left", "v_total", "v_in_transaction", "c_items"].map(makeName);
  // A variable with a default has a flag that says whether the item gave it a value.
  const given = new Map(
    variables.flatMap((v) => (v.default ? [[v, makeName(`v_has_${v.name.slice(2)}`)] as const] : [])),
  );
  const column = (prefix: string, { name }: Variable) => ({
    name: makeName(prefix + name.slice(2)),
    path: `$.${name}`,
  });
  const columns = [
    ...variables.map((v) => ({ ...column("j_", v), type: fetchedType(variableType(body, v)) })),
    ...[...given.keys()].map((v) => ({ ...column("j_has_", v), type: JSON_TEXT, exists: true as const })),
  ];
  const fetches = variables.length > 0;
  const lines = (...all: (string | false)[]) => all.flatMap((line) => (line ? [`${line}\n`] : []));
  return [
    ...variables.map((variable) => `  DECLARE ${variable.name} ${types.declare(variableType(body, variable))};\n`),
    ...[...given.values()].map((name) => `  DECLARE ${name} BOOLEAN;\n`),
    ...lines(
      `  DECLARE ${left} BIGINT DEFAULT JSON_LENGTH(${items});`,
      `  DECLARE ${total} BIGINT DEFAULT 0;`,
      `  DECLARE ${joined} BOOLEAN DEFAULT TRUE;`,
      fetches && `  DECLARE ${cursor} CURSOR FOR\n    ${selectFromJson(types, columns, "items", "    ").join(items)};`,
      "  DECLARE EXIT HANDLER FOR SQLEXCEPTION",
      "  BEGIN",
      "    BEGIN",
      "      -- A deadlock has already ended the transaction, and the savepoint with it.",
      "      DECLARE CONTINUE HANDLER FOR 1305 BEGIN END;",
      `      IF ${joined} THEN ROLLBACK TO SAVEPOINT sqldeploy_batch; ELSE ROLLBACK; END IF;`,
      "    END;",
      "    RESIGNAL;",
      "  END;",
      "  BEGIN",
      "    -- A savepoint outlives its statement only inside a transaction.",
      `    DECLARE CONTINUE HANDLER FOR 1305 SET ${joined} = FALSE;`,
      "    SAVEPOINT sqldeploy_batch;",
      "    RELEASE SAVEPOINT sqldeploy_batch;",
      "  END;",
      `  IF ${joined} THEN SAVEPOINT sqldeploy_batch; ELSE START TRANSACTION; END IF;`,
      fetches && `  OPEN ${cursor};`,
      `  WHILE ${left} > 0 DO`,
      fetches && `    FETCH ${cursor} INTO ${[...variables.map(({ name }) => name), ...given.values()].join(", ")};`,
      ...[...given].map(([v, has]) => `    IF NOT ${has} THEN SET ${v.name} = ${v.default}; END IF;`),
    ),
    ...argumentChecks(body, "    "),
    ...block.statements.flatMap((statement) => staticSql(body, statement, "    ")),
    ...lines(
      `    SET ${total} = ${total} + ${rowCount(block)}, ${left} = ${left} - 1;`,
      "  END WHILE;",
      fetches && `  CLOSE ${cursor};`,
      `  IF ${joined} THEN RELEASE SAVEPOINT sqldeploy_batch; ELSE COMMIT; END IF;`,
      `  SELECT ${total} AS rows_affected;`,
    ),
  ];
}

/** A decimal is fetched as text, so that one too large for its variable is an error there, as it is in a plain call. */
function fetchedType(type: SignatureType): SignatureType {
  return type.kind === "decimal" ? JSON_TEXT : type;
}
