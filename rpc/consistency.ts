/** How a call to a node of a cluster asks for a read that does not wait for the others. */

import { invalidArgument } from "../engine/errors.ts";

export const CONSISTENCY_HEADER = "amethyst-consistency";

export function isLocal(consistency: unknown = "linearizable"): boolean {
  if (consistency === "local" || consistency === "linearizable") return consistency === "local";
  throw invalidArgument(
    `The consistency must be "linearizable" or "local", not ${Deno.inspect(consistency)}.`,
  );
}
