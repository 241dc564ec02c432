import { inlineCall } from "../../../compile/inline-call.js";
import { endOfPath, findKeyword } from "../../../compile/outline.js";
import type { Part, Signature, SignatureParameter, Slot } from "../../../compile/signature.js";
import { isMembership, type Span } from "../../../compile/span.js";
import { signatureOf, type TypedBlock } from "../../../compile/typed-block.js";
import { isWord } from "../../../source/lexer.js";
import { castAt, unpackingSql } from "./body.js";
import { identifier } from "./quote.js";

export function inlineSignature(block: TypedBlock): Signature {
  const call = inlineCall(block, "postgres", "WHERE false", (span, param, slot) =>
    castArgument(span, param, slot, castAt(block, span)),
  );
  if (block.result !== "insert" || block.last.returnsRows) return signatureOf(block, call);
  const key = block.generatedKey ? identifier(block.generatedKey.name) : anyGeneratedKey(block);
  if (key) call.statements.at(-1)?.push(` RETURNING ${key}`);
  return signatureOf(block, call, key ? undefined : false);
}

/** Casts each argument to its parameter's type, so that the query means what a routine of the block would. */
function castArgument(span: Span, param: SignatureParameter, slot: Slot, further: string): Part[] | undefined {
  const cast = (type: string, into = slot): Slot => ({
    ...into,
    ...(into.fallback ? { fallback: `(${into.fallback})` } : {}),
    ...(param.type.sql === "" && !param.fields ? {} : { before: "(", after: `::${type}${further})` }),
  });
  if (!param.style) return [cast(param.type.sql)];
  if (param.style === "tuple") {
    return param.fields && ["(", param.fields.map(({ type }, field) => cast(type.sql, { ...slot, field })), ")"];
  }
  // The server can infer an untyped array's type only from the other side of a comparison.
  if (param.style === "list" && param.type.sql === "" && !isMembership(span)) return undefined;
  const around = param.style === "list" || param.style === "tuples" ? unpackingSql(span, param) : undefined;
  return around && [around[0], cast(param.style === "list" ? `${param.type.sql}[]` : "jsonb"), around[1]];
}

/**
 * A `RETURNING` expression for the generated key of a table that was not described. `lastval()` would not do: it could
 * be another table's.
 */
function anyGeneratedKey({ last: { outline } }: TypedBlock): string | undefined {
  let at = findKeyword(outline, "into") + 1;
  if (at === 0) return undefined;
  at = endOfPath(outline, at);
  if (isWord(outline[at + 1], "as")) at += 2;
  if (outline[at]?.placeholder) return undefined;
  const table = outline[at]?.text;
  return `to_jsonb(${table}.*) -> (
    SELECT attname::text FROM pg_catalog.pg_attribute
    WHERE attrelid = ${table}.tableoid AND attnum > 0
      AND CASE WHEN NOT attisdropped THEN pg_get_serial_sequence(attrelid::regclass::text, attname) IS NOT NULL END
    ORDER BY attnum LIMIT 1) AS id`;
}
