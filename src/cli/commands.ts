import { baselineCommand } from "./baseline.js";
import { callCommand } from "./call.js";
import { checkCommand } from "./check.js";
import { devCommand } from "./dev.js";
import { downCommand } from "./down.js";
import { driftCommand } from "./drift.js";
import { explainCommand } from "./explain.js";
import { extractCommand } from "./extract.js";
import { generateCommand } from "./generate.js";
import { graphCommand } from "./graph.js";
import { historyCommand } from "./history.js";
import { initCommand } from "./init.js";
import { listCommand } from "./list.js";
import { newCommand } from "./new.js";
import { planCommand } from "./plan.js";
import { printCommand } from "./print.js";
import { pullCommand } from "./pull.js";
import { repairCommand } from "./repair.js";
import { retireCommand } from "./retire.js";
import { squashCommand } from "./squash.js";
import { statusCommand } from "./status.js";
import { upCommand } from "./up.js";

/** In the order that `--help` lists them. */
export const COMMANDS = [
  initCommand,
  newCommand,
  checkCommand,
  planCommand,
  upCommand,
  downCommand,
  retireCommand,
  statusCommand,
  historyCommand,
  driftCommand,
  generateCommand,
  listCommand,
  callCommand,
  printCommand,
  explainCommand,
  devCommand,
  baselineCommand,
  repairCommand,
  squashCommand,
  pullCommand,
  extractCommand,
  graphCommand,
];
