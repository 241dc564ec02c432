import type { Signature, SignatureType, SignatureValue } from "../compile/signature.js";
import { keyOf } from "../runtime/names.js";
import type { ClientSpec } from "../runtime/spec.js";

/** The signature as this client sees it: a composite is text, or an object whose fields are named by their keys. */
export function withCompositesFor(signature: Signature, client: ClientSpec): Signature {
  const typeOf = ({ fields, element, ...type }: SignatureType): SignatureType =>
    ({
      ...type,
      ...(element && { element: typeOf(element) }),
      ...(fields &&
        client.composite && {
          fields: fields.map((field) => ({ ...retyped(field), name: keyOf(field.name, client) })),
        }),
    }) as SignatureType;
  const retyped = <T extends SignatureValue>(value: T): T => ({ ...value, type: typeOf(value.type) });
  const { params, columns, sets } = signature;
  return {
    ...signature,
    params: params.map((param) => ({ ...retyped(param), fields: param.fields?.map(retyped) })),
    columns: columns.map(retyped),
    sets: sets?.map((set) => set.map(retyped)),
  };
}
