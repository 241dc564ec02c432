import type { SignatureParameter, SignatureValue, Slot } from "./signature.js";
import type { Span } from "./span.js";
import { blockError, type TypedBlock, type TypedStatement } from "./typed-block.js";

/** A parameter of the generated routine. A block's tuple parameter becomes one for each of its items. */
export interface Variable {
  name: string;
  param: SignatureParameter;
  value: SignatureValue;
  slot: Slot;
  default?: string;
}

export function variablesOf(block: TypedBlock, makeName: (wanted: string) => string): Variable[] {
  return block.params.flatMap((param): Variable[] => {
    if (param.style === "tuple") {
      return (param.fields ?? []).map((value, field) => {
        const name = makeName(`p_${param.name}_${value.name}`);
        return { name, param, value, slot: { param: param.name, field } };
      });
    }
    const fallback = param.optional ? block.defaults.get(param.name) : undefined;
    return [{ name: makeName(`p_${param.name}`), param, value: param, slot: { param: param.name }, default: fallback }];
  });
}

export function variablesAt(variables: Variable[], span: Span): Variable[] {
  return variables.filter(({ param }) => param.name === span.placeholder.name);
}

export function batchKeys(variables: Variable[]): Record<string, Slot> {
  return Object.fromEntries(variables.map(({ name, slot }) => [name, slot]));
}

/** The error for a list or tuples in a place where a routine's array or JSON argument cannot stand for them. */
export function misplacedListError(block: TypedBlock, statement: TypedStatement, { placeholder, form }: Span): Error {
  const text = statement.source.text.slice(placeholder.start, placeholder.end);
  const places = placeholder.style === "tuples" ? `VALUES ${text} or (a, b) IN (${text})` : `x IN (${text})`;
  const inline = '"-- deploy: no" to send the block as a plain query.';
  const hint = form === "bare" ? `Write it as ${places}, or add ${inline}` : `Add ${inline}`;
  const location = statement.source.locate(placeholder.start);
  return blockError(block.source, `a routine cannot take ${text} in this place`, hint, location);
}
