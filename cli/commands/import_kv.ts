import { type Command, defineCommand } from "../command.ts";
import { ENGINE_FLAGS, engineOptions } from "../engine_flags.ts";
import { openInput } from "../files.ts";
import { counted, report } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { withProgress } from "../progress.ts";
import { DIRECTORY_FLAGS, directoryOf } from "../target.ts";

export const importKv: Command = defineCommand({
  name: "import-kv",
  operands: ["FILE"],
  summary: "Copy a Deno KV file into a new store, for openKv",
  details: "It keeps versionstamps, expiry times and the queue, and lists what it has to leave.",
  flags: { ...DIRECTORY_FLAGS, ...ENGINE_FLAGS },
  async action(values, [file]): Promise<void> {
    const directory = directoryOf(values);
    requirePermissions({ read: [file], write: [directory] });
    (await openInput(file, "the Deno KV file")).close();
    const { importDenoKv } = await import("../../kv/import.ts");
    const result = await withProgress(
      "Copying",
      importDenoKv(file, directory, engineOptions(values)),
    );
    const { entries, messages, expired, leftEntries, leftMessages } = result;
    const lines = [
      `Copied ${counted(entries, "entry", "entries")} and ${
        counted(messages, "queued message")
      } to "${directory}".`,
    ];
    if (expired > 0) {
      lines.push(`Left out ${counted(expired, "entry", "entries")} that had expired.`);
    }
    if (leftEntries.length + leftMessages > 0) {
      lines.push(
        "These hold a Blob, a File, a CryptoKey or a DOMException in a form that only Deno KV reads, and were not copied:",
        ...leftEntries.map((key) => `  ${key}`),
        ...leftMessages > 0 ? [`  ${counted(leftMessages, "queued message")}`] : [],
      );
    }
    await report(values.json, result, lines.join("\n"));
  },
});
