import { messageOf, SqlDeployError } from "../errors.js";
import { quoteName } from "../source/names.js";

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
  if (message.includes("client password must be")) return "the server asks for a password, and none is given";
  if (/does not support (SSL|secure) connection/.test(message))
    return "the server does not offer TLS, which the options ask for. For clear text, write sslmode=disable";
  if (/^(self.signed certificate|unable to (verify|get local issuer))/.test(message)) {
    // Node's own advice is about its command line.
    return `${message.replace(/;.*/s, "")}. Name the server's authority with sslrootcert=FILE, or skip the check with sslmode=no-verify`;
  }
  const [, user = "", host = "", database] =
    /^Access denied for user '(.*)'@'(.*)' to database '(.*)'$/.exec(message) ?? [];
  if (database !== undefined)
    return `${message}. The account needs: GRANT SELECT ON ${quoteName(database, "mysql")}.* TO ${quoteName(user, "mysql")}@${quoteName(host, "mysql")};`;
  if (message.startsWith("unsupported startup parameter"))
    return `${message}. Connect to the server directly, or give the account that setting with ALTER ROLE`;
  return message;
}
