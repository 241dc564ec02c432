export { CallError } from "./call-error.js";
export { createClient } from "./client.js";
export { jsonNull, type Raw, raw } from "./special-values.js";
export type {
  CallOptions,
  ClauseRowsWrapper,
  ClauseWrapper,
  Connection,
  Json,
  JsonInput,
  NoArgs,
  RowsWrapper,
  Verification,
  Wrapper,
} from "./types.js";
