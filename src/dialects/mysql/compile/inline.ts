import { inlineCall } from "../../../compile/inline-call.js";
import type { Signature } from "../../../compile/signature.js";
import { signatureOf, type TypedBlock } from "../../../compile/typed-block.js";

/** The arguments are sent as literals, which need no casts, except for JSON on MySQL. To MariaDB, JSON is a string. */
export function inlineSignature(block: TypedBlock, mariadb = false): Signature {
  const call = inlineCall(block, "FROM DUAL WHERE FALSE", (_, param, slot) =>
    param.type.kind === "json" && !param.style && !mariadb
      ? [{ ...slot, before: "CAST(", after: " AS JSON)" }]
      : undefined,
  );
  const upsert = block.last.outline.some((token) => token.text.toLowerCase() === "duplicate");
  const unsure = block.result === "insert" && !block.last.returnsRows && (upsert || !block.generatedKey);
  return signatureOf(block, call, unsure ? false : undefined);
}
