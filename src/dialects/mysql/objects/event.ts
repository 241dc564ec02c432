import { governedBy, type MysqlKind } from "./kind.js";

export const event: MysqlKind = {
  listQuery: "SELECT EVENT_NAME AS name FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE()",
  definitionColumn: "Create Event",
  privileges: governedBy("EVENT"),
  // An event in a scratch database would start to run.
  inScratch: () => undefined,
};
