import { expanded, inlineCall } from "../../../compile/inline-call.js";
import type { Signature } from "../../../compile/signature.js";
import { signatureOf, type TypedBlock } from "../../../compile/typed-block.js";
import { AS_DOCUMENT } from "./types.js";

const NO_ROWS = "FROM DUAL WHERE FALSE";

/** The arguments are sent as literals, which need no casts, except for JSON and bits. */
export function inlineSignature(block: TypedBlock, mariadb = false): Signature {
  const call = inlineCall(block, "mysql", NO_ROWS, (span, param, slot) => {
    const hasJson = (param.fields ?? [param]).some(({ type }) => type.kind === "json");
    if (param.style)
      return hasJson && !mariadb ? expanded(block, span, { ...slot, castsJson: true }, NO_ROWS) : undefined;
    const { inJson, unsigned } = block.surroundings?.get(span.placeholder)?.[0] ?? {};
    if (unsigned && param.type.kind === "bigint") return [{ ...slot, before: "CAST(", after: " AS UNSIGNED)" }];
    if (!hasJson) return undefined;
    if (!mariadb) return [{ ...slot, before: "CAST(", after: " AS JSON)" }];
    return inJson ? [{ ...slot, before: AS_DOCUMENT[0], after: AS_DOCUMENT[1] }] : undefined;
  });
  const upsert = block.last.outline.some((token) => token.text.toLowerCase() === "duplicate");
  const unsure = block.result === "insert" && !block.last.returnsRows && (upsert || !block.generatedKey);
  return signatureOf(block, call, unsure ? false : undefined);
}
