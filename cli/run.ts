/** Finds the command in the arguments and runs it. */
import type { Command } from "./command.ts";
import { exportCommand } from "./commands/export.ts";
import { importCommand } from "./commands/import.ts";
import { importKv } from "./commands/import_kv.ts";
import { checkpoint, compact } from "./commands/maintenance.ts";
import { count, get, scan } from "./commands/read.ts";
import { repair, verify } from "./commands/salvage.ts";
import { serve } from "./commands/serve.ts";
import { stats } from "./commands/stats.ts";
import { watch } from "./commands/watch.ts";
import { deleteCommand, increment, put } from "./commands/write.ts";
import { reportFailure } from "./failure.ts";
import { closest, describeFlags, UsageError } from "./flags.ts";
import { write } from "./output.ts";

export const COMMANDS: readonly Command[] = [
  serve,
  get,
  put,
  increment,
  deleteCommand,
  scan,
  count,
  watch,
  stats,
  compact,
  importCommand,
  importKv,
  exportCommand,
  checkpoint,
  verify,
  repair,
];

/** What other tools call our commands. */
const OTHER_NAMES = new Map(
  Object.entries({
    put: ["set"],
    delete: ["del", "rm", "remove"],
    scan: ["ls", "list", "keys"],
    import: ["load"],
    export: ["dump"],
    checkpoint: ["backup"],
    stats: ["info", "status"],
  }).flatMap(([name, others]) => others.map((other) => [other, name])),
);

/** Resolves to the exit code. */
export async function run(args: string[]): Promise<number> {
  try {
    await dispatch(args);
    return 0;
  } catch (error) {
    return reportFailure(error);
  }
}

function dispatch(args: string[]): Promise<void> {
  const at = args.findIndex((arg, index) => !arg.startsWith("-") && !takesValue(args[index - 1]));
  if (at < 0) {
    return args.includes("--help") || args.includes("-h") ? write(overview()) : serve.run(args);
  }
  const rest = args.toSpliced(at, 1);
  if (args[at] === "help") return dispatch(["--help", ...rest]);
  if (args[at] === "version") return serve.run(["--version", ...rest]);
  const command = COMMANDS.find(({ name }) => name === args[at]);
  if (command) return command.run(rest);
  const meant = OTHER_NAMES.get(args[at].toLowerCase()) ??
    closest(args[at], COMMANDS.map(({ name }) => name));
  const hint = meant ? `Did you mean "${meant}"?` : "See --help.";
  throw new UsageError(`Unknown command ${JSON.stringify(args[at])}. ${hint}`);
}

/** An unknown flag counts too, so that `--prot 80` is blamed on the flag and not on "80". */
function takesValue(arg = ""): boolean {
  if (!arg.startsWith("-") || arg.includes("=") || arg === "-h") return false;
  return !COMMANDS.some(({ flags }) => flags[arg.slice(2)]?.type === "boolean");
}

function overview(): string {
  return `Usage: amethyst [COMMAND] [FLAGS]

An ordered key-value store. With no command, it serves.

${COMMANDS.map(({ name, summary }) => `  ${name.padEnd(12)}${summary}`).join("\n")}

"amethyst COMMAND --help" lists a command's flags. Those of serve:

${describeFlags(serve.flags)}
`;
}
