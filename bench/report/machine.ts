/** What the figures were measured on. */
import { cpus, totalmem } from "node:os";

export function describeMachine(): string {
  const processors = cpus();
  return `${processors[0]?.model.trim() ?? "Unknown processor"}, ${processors.length} cores, ` +
    `${Math.round(totalmem() / 2 ** 30)} GiB, ${Deno.build.os} ${Deno.build.arch}, ` +
    `Deno ${Deno.version.deno}`;
}
