import type { Explanation } from "../causes/types.js";
import type { ProcessExplanation } from "../waiting/types.js";
import { explanationLines } from "./explanation.js";
import { jsonPieces } from "./json.js";
import { waitingLines } from "./waiting.js";

/** As `ptx why` prints it: lines of text, or one line of JSON. What was traced cannot steer a terminal. */
export function formatExplanation(
  explanation: Explanation | ProcessExplanation,
  { json = false }: { json?: boolean } = {},
): string {
  if (json) return `${[...jsonPieces(explanation)].join("")}\n`;
  return `${("causes" in explanation ? explanationLines(explanation) : waitingLines(explanation)).join("\n")}\n`;
}
