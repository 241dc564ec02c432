import type { Session, SessionOptions } from "./dialect.js";
import type { NamedTarget } from "./target.js";

const DIALECTS = {
  postgres: () => import("./postgres/session.js"),
  mysql: () => import("./mysql/session.js"),
};

export async function openSession(target: NamedTarget, options: SessionOptions): Promise<Session> {
  return (await DIALECTS[target.family]()).openSession(target, options);
}
