import { hash } from "node:crypto";
import type { Family } from "../source/model.js";
import { nameTooLong } from "../source/names.js";
import { spellShape } from "./json-shape.js";
import type { Signature, SignatureType, SignatureValue, Slot } from "./signature.js";

/**
 * A short hash of all that a generated client relies on when it calls a block. It leaves out what differs between
 * databases of one schema, such as lengths and collations. Deployed clients have it in their routines' names, so what
 * is hashed must never change. `version` is from the block's `-- version:` line.
 */
export function fingerprintOf(name: string, signature: Signature, version: string | undefined): string {
  const { params, columns, result, certain, call, inline } = signature;
  const relied = [
    name,
    version,
    params.map((param) => [
      param.name,
      kindOf(param.type),
      param.style,
      param.optional,
      param.fields?.map(({ type }) => kindOf(type)),
      ...(param.keys ?? []),
    ]),
    result,
    certain,
    columns.map(({ name, type, nullable }: SignatureValue) => [name, kindOf(type), nullable]),
    // A wrapper that sends a plain query holds the SQL itself.
    inline?.statements ?? (call.routine === undefined ? call.statements : callingConvention(signature)),
  ];
  return hash("sha256", JSON.stringify(relied)).slice(0, 8);
}

/** How a wrapper passes its arguments and finds its result: equal for two signatures if one wrapper can call both. */
export function callingConvention({ call }: Signature): string {
  const spell = ({ param, field, before, fallback }: Slot) => [
    param,
    field,
    /(\w+) =>/.exec(before ?? "")?.[1],
    // An argument that is left out gets its default from the routine, or from the wrapper.
    fallback === undefined ? "omitted" : fallback === "NULL" ? "null" : "given",
  ];
  return JSON.stringify([slotsOf(call).map(spell), Object.keys(call.batch ?? {}), call.skip ?? 0]);
}

/** The arguments of a call, in the order in which they are sent. */
export function slotsOf(call: Signature["call"]): Slot[] {
  return call.statements.flat(2).filter((part) => typeof part !== "string");
}

/** The name of the routine for one version of a block. A long name is cut to make room for the fingerprint. */
export function versionName(name: string, fingerprint: string, family: Family): string {
  const letters = [...name];
  while (nameTooLong(`${letters.join("")}_${fingerprint}`, family)) letters.pop();
  return `${letters.join("")}_${fingerprint}`;
}

function kindOf({ kind, element, shape, fields }: SignatureType): string {
  if (fields) return JSON.stringify(fields.map(({ name, type }) => [name, kindOf(type)]));
  if (shape) return `${kind} ${spellShape(shape)}`;
  return element ? `${kindOf(element)}[]` : kind;
}
