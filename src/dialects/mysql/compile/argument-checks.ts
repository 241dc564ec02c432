import type { Surroundings } from "../../../compile/description.js";
import type { SignatureType } from "../../../compile/signature.js";
import type { Span } from "../../../compile/span.js";
import { parameterAt } from "../../../compile/typed-block.js";
import { variablesAt } from "../../../compile/variables.js";
import { DATETIME } from "../describe/sql-types.js";
import { type Body, variableType } from "./body.js";
import { carrierOf } from "./json-table.js";
import { listColumns, selectFromList } from "./lists.js";
import { literal } from "./quote.js";
import { castOf, type Types } from "./types.js";

interface Check {
  /** SQL that is true for a value that is refused. */
  condition: string;
  errno: number;
  fault: string;
}

/** The errors that a plain query gets for such values. */
const [MIXED_COLLATIONS, WRONG_VALUE] = [1267, 1292];

/**
 * The statements that refuse an argument which the routine's conversions would change. `CONVERT` puts "?" for a
 * character that it cannot hold, and `CAST` gives NULL for an impossible date, either of which could match the wrong rows.
 */
export function argumentChecks(body: Body, indent: string): string[] {
  const spans = body.block.statements.flatMap((statement) => statement.spans);
  return [...new Set(spans.flatMap((span) => checksAt(body, span, indent)))];
}

function checksAt(body: Body, span: Span, indent: string): string[] {
  const { block, types } = body;
  const { name, style } = parameterAt(block, span);
  const refusal = ({ errno, fault }: Check, condition: string) => {
    // MESSAGE_TEXT takes 128 characters at most.
    const message = literal(`argument "${name.slice(0, 60)}" has ${fault}`);
    const signal = `SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = ${errno}, MESSAGE_TEXT = ${message};`;
    return `${indent}IF ${condition} THEN\n${indent}  ${signal}\n${indent}END IF;\n`;
  };
  if (style !== "list" && style !== "tuples") {
    return variablesAt(body.variables, span).flatMap((variable, at) => {
      const check = checkOf(
        types,
        variable.name,
        variableType(body, variable),
        block.surroundings?.get(span.placeholder)?.[at],
      );
      return check ? refusal(check, check.condition) : [];
    });
  }
  const inner = `${indent}  `;
  return listColumns(body, span).flatMap((column) => {
    const check = checkOf(types, column.name, carrierOf(column.type), column.surroundings);
    const items = selectFromList(body, span, [column], inner);
    return check ? refusal(check, `EXISTS (\n${inner}${items}\n${inner}WHERE ${check.condition}\n${indent})`) : [];
  });
}

function checkOf(types: Types, value: string, type: SignatureType, surroundings?: Surroundings): Check | undefined {
  // MySQL refuses an impossible date in a literal, but makes what it can of one in a variable.
  const isDateText = !types.mariadb && type.kind === "date" && surroundings?.read;
  const cast = castOf(type, isDateText ? { cast: DATETIME.sql } : surroundings);
  // A timestamp comes from a `Date`, and so is valid.
  if (cast && type.kind !== "datetime") {
    const fault = `text that is no ${type.kind === "string" ? cast : type.kind}`;
    return { condition: `${value} IS NOT NULL AND CAST(${value} AS ${cast}) IS NULL`, errno: WRONG_VALUE, fault };
  }
  const charset = types.narrowCharset(type, surroundings);
  if (!charset) return undefined;
  return { condition: losesText(value, charset), errno: MIXED_COLLATIONS, fault: `text that ${charset} cannot hold` };
}

function losesText(value: string, charset: string): string {
  const bytes = (text: string) => `CAST(CONVERT(${text} USING utf8mb4) AS BINARY)`;
  return `${bytes(`CONVERT(${value} USING ${charset})`)} <> ${bytes(value)}`;
}
