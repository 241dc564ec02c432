import type { DescribedParameter, TypedValue } from "../../compile/description.js";
import type { Problem } from "../../errors.js";
import type { Input, OutlinedRequest } from "./request.js";
import type { Use } from "./value.js";

/** The uses of each input, from all the statements of the request. */
export function usesByInput(request: OutlinedRequest, analysed: { uses: Use[] }[]): Map<Input, Use[]> {
  const found = new Map(request.inputs.map((input): [Input, Use[]] => [input, []]));
  for (const [at, { markers }] of request.statements.entries()) {
    for (const use of analysed[at]?.uses ?? []) found.get(markers[use.marker]?.input as Input)?.push(use);
  }
  return found;
}

/** Unless its `-- param:` line says, an input may be NULL if it is tested for NULL or used only where NULL can go. */
export function isNullableInput(input: Input, uses: Use[] = []): boolean {
  if (input.line?.nullable !== undefined) return input.line.nullable;
  if (uses.some(({ role, direct }) => role === "tested" && direct)) return true;
  const refused = uses.some(({ role, direct, nullable }) => role === "written" && direct && nullable === false);
  return !refused && uses.some(({ nullable }) => nullable);
}

/** One parameter for each input, but for a tuple, whose inputs become its fields. */
export function parametersOf(
  { inputs }: OutlinedRequest,
  typeOf: (input: Input) => Omit<TypedValue, "name">,
): DescribedParameter[] {
  const params = new Map<string, DescribedParameter>();
  for (const input of inputs) {
    const value = { ...typeOf(input), name: input.param };
    const param: DescribedParameter =
      params.get(input.param) ?? (input.field ? { ...value, nullable: false, fields: [] } : value);
    param.fields?.push({ ...value, name: input.field ?? "" });
    params.set(input.param, param);
  }
  return [...params.values()];
}

/** One problem for each parameter that has an input with no type. */
export function uninferable({ inputs }: OutlinedRequest, isTyped: (input: Input) => boolean): Problem[] {
  const untyped = new Map(
    inputs.toReversed().flatMap((input) => (isTyped(input) ? [] : [[input.param, input] as const])),
  );
  return [...untyped.values()].reverse().map((input) => ({
    message: `cannot infer the type of the parameter "${input.param}"`,
    location: input.location,
    hint: declarationHint(input, inputs),
  }));
}

export function declarationHint({ param, field }: Input, inputs: Input[]): string {
  const type = field
    ? `(${inputs.flatMap((input) => (input.param === param ? ["<type>"] : [])).join(", ")})`
    : "<type>";
  return `Add this line under the block's header, with an SQL type such as int or text:\n-- param: ${param} ${type}`;
}
