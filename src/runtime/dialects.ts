import { mysql } from "./mysql/values.js";
import { postgres } from "./postgres/values.js";

export const DIALECTS = { postgres, mysql };
