import { codeTokens, isWord, type Token } from "../../../source/lexer.js";
import { indexOfWord } from "../../tokens.js";
import { splice } from "../create-head.js";
import { governedBy, type MysqlKind } from "./kind.js";

export const event: MysqlKind = {
  listQuery: "SELECT EVENT_NAME AS name FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE()",
  definitionColumn: "Create Event",
  privileges: governedBy("EVENT"),
  // An event in a scratch database would start to run.
  inScratch: () => undefined,
  // An event runs where it was created. Every other node shows it as disabled, whatever its state is there.
  unreplicated(definition, recorded = "") {
    const tokens = headTokens(definition);
    const at = tokens.findIndex((token, index) => isWord(token, "disable") && isWord(tokens[index + 1], "on"));
    const [first, last] = [tokens[at], tokens[at + 2]];
    if (!first || !last) return undefined;
    const isDisabled = headTokens(recorded).some((token) => isWord(token, "disable"));
    return splice(definition, { start: first.start, end: last.end }, isDisabled ? "DISABLE" : "ENABLE");
  },
};

function headTokens(create: string): Token[] {
  const tokens = codeTokens(create, "mysql");
  return tokens.slice(0, Math.max(0, indexOfWord(tokens, "do")));
}
