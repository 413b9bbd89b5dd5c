import { fileURLToPath } from "node:url";

/** Arguments of `deno` that run a script of this folder under this folder's own lock file. */
export function scriptArguments(script: string, ...args: string[]): string[] {
  const path = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
  return ["run", "-A", "--config", path("deno.json"), path(script), ...args];
}
