import type { DoubtfulRange } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { EXIT, Failure } from "../failure.ts";
import { UsageError } from "../flags.ts";
import { counted, formatBytes, report } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { escapeBytes, oneLine } from "../printable.ts";
import { withProgress } from "../progress.ts";
import { DIRECTORY_FLAGS, directoryOf, withDirectory } from "../target.ts";

export const verify: Command = defineCommand({
  name: "verify",
  operands: ["[DIR]"],
  summary: "Check every checksum and invariant of a stopped store",
  details: "It changes nothing, and exits with 4 if it finds a problem.",
  flags: DIRECTORY_FLAGS,
  async action(values, [operand]): Promise<void> {
    const directory = directoryOf(withDirectory(values, operand));
    requirePermissions({ read: [directory] });
    const { verify } = await import("../../engine/salvage/verify.ts");
    const result = await withProgress("Verifying", verify(directory));
    const { files, entries, bytes, problems } = result;
    const checked = [
      counted(files, "file"),
      counted(entries, "entry", "entries"),
      formatBytes(bytes),
    ];
    const summary = `Checked ${checked.join(", ")}: ${counted(problems.length, "problem")}.`;
    await report(values.json, result, [...problems.map(oneLine), summary].join("\n"));
    if (problems.length > 0) throw new Failure(EXIT.damaged, `"${directory}" is damaged.`);
  },
});

export const repair: Command = defineCommand({
  name: "repair",
  operands: ["[DIR]"],
  summary: "Salvage what is readable of a damaged store into a new one",
  details: "It leaves the original untouched, and lists the keys that may be lost or stale.",
  flags: {
    ...DIRECTORY_FLAGS,
    to: { type: "string", placeholder: "DIR", help: "A new or empty directory for the result" },
  },
  async action(values, [operand]): Promise<void> {
    const directory = directoryOf(withDirectory(values, operand));
    if (!values.to) throw new UsageError("--to is missing. Give a new directory for the result.");
    requirePermissions({ read: [directory], write: [values.to] });
    const { repair } = await import("../../engine/salvage/repair.ts");
    const result = await withProgress("Repairing", repair(directory, values.to));
    const lines = [
      `Salvaged ${counted(result.entries, "entry", "entries")} into "${values.to}".`,
      result.doubtful.length > 0 ? "These keys may be lost or stale:" : "Everything was readable.",
      ...result.doubtful.map(describeDoubt),
    ];
    await report(values.json, result, lines.join("\n"));
  },
});

function describeDoubt({ start, end, reason }: DoubtfulRange): string {
  const from = start.length > 0 ? `"${escapeBytes(start)}"` : "the first key";
  const until = end ? `before "${escapeBytes(end)}"` : "the last key";
  return `  from ${from} to ${until}: ${oneLine(reason)}`;
}
