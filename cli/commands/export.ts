import type { Entry } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { exists, systemReason } from "../files.ts";
import { UsageError } from "../flags.ts";
import { counted, report, writeLines } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { Progress } from "../progress.ts";
import { formatRecord } from "../records.ts";
import { parseRange, RANGE_FLAGS } from "../spelling.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

export const exportCommand: Command = defineCommand({
  name: "export",
  operands: ["[FILE]"],
  summary: "Write one moment of the store as JSON Lines",
  details: `It writes a new FILE or standard output. "import" restores every byte and expiry time.`,
  flags: { ...RANGE_FLAGS, ...TARGET_FLAGS },
  async action(values, [path = "-"]): Promise<void> {
    const range = parseRange(values);
    if (path !== "-") await checkDestination(path);
    await using store = await openTarget(values, "read");
    if (path === "-") return void await writeRecords(store.scan(range));
    const exported = await writeFile(store.scan(range), path);
    const text = `Exported ${counted(exported, "entry", "entries")} to "${path}".`;
    await report(values.json, { exported }, text);
  },
});

function partialPath(path: string): string {
  return `${path}.partial`;
}

async function checkDestination(path: string): Promise<void> {
  if (path === "") throw new UsageError("FILE is empty. Name a new file.");
  requirePermissions({ write: [path, partialPath(path)] });
  if (await exists(path)) throw new UsageError(`"${path}" exists. Remove it, or name a new file.`);
}

/** The file gets its name only when it is whole, so that a cut export cannot pass for a backup. */
async function writeFile(entries: AsyncIterable<Entry>, path: string): Promise<number> {
  const partial = partialPath(path);
  const file = await Deno.open(partial, { write: true, createNew: true }).catch((error) => {
    const reason = error instanceof Deno.errors.AlreadyExists
      ? "another export is writing it, or was interrupted. Remove it"
      : systemReason(error);
    throw new UsageError(`Cannot create "${partial}": ${reason}.`);
  });
  try {
    using output = file;
    const exported = await writeRecords(entries, output);
    await output.sync();
    await Deno.rename(partial, path);
    return exported;
  } catch (error) {
    await Deno.remove(partial);
    throw error;
  }
}

async function writeRecords(entries: AsyncIterable<Entry>, file?: Deno.FsFile): Promise<number> {
  let exported = 0;
  // Records that scroll past on the screen are their own progress.
  using _progress = file || !Deno.stdout.isTerminal()
    ? new Progress(() => `Exported ${counted(exported, "entry", "entries")}`)
    : undefined;
  await writeLines(entries, (entry) => {
    exported++;
    return formatRecord(entry);
  }, file);
  return exported;
}
