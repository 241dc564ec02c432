import { messageOf, SqlDeployError } from "../errors.js";

const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: "the connection was refused. Is the server running on that port?",
  ENOTFOUND: "no such host",
  EAI_AGAIN: "the host name could not be looked up",
  ETIMEDOUT: "the server did not answer",
  ENOENT: "no such socket or certificate file",
};

export function connectError(label: string | undefined, error: unknown): SqlDeployError {
  const cause = NETWORK_CAUSES[(error as { code?: string }).code ?? ""] ?? plainly(messageOf(error));
  return new SqlDeployError(`cannot connect to ${label ?? "the database"}: ${cause}`, { cause: error });
}

function plainly(message: string): string {
  return message.includes("client password must be") ? "the server asks for a password, and none is given" : message;
}
