export { CallError } from "./call-error.js";
export { createClient } from "./client.js";
export { type AdapterOptions, adapter, type Session, type SessionColumn, type SessionResult } from "./session.js";
export { jsonNull, type Raw, raw } from "./special-values.js";
export type {
  CallEvent,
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
