import { type Command, defineCommand } from "../command.ts";
import { ENGINE_FLAGS } from "../engine_flags.ts";
import { UsageError } from "../flags.ts";
import { formatBytes, report } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { withProgress } from "../progress.ts";
import { parseRange, RANGE_FLAGS } from "../spelling.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

export const compact: Command = defineCommand({
  name: "compact",
  summary: "Merge a range, or everything, and drop its dead entries",
  flags: { ...RANGE_FLAGS, ...TARGET_FLAGS, ...ENGINE_FLAGS },
  async action(values): Promise<void> {
    const range = parseRange(values);
    await using store = await openTarget(values, "update");
    const diskBytes = async (): Promise<number> => {
      const { disk } = await store.stats();
      return disk.segmentBytes + disk.logBytes;
    };
    const bytesBefore = await diskBytes();
    await withProgress("Compacting", store.compact(range));
    const bytesAfter = await diskBytes();
    const text = `Compacted: ${formatBytes(bytesBefore)} before, ${formatBytes(bytesAfter)} after.`;
    await report(values.json, { bytesBefore, bytesAfter }, text);
  },
});

export const checkpoint: Command = defineCommand({
  name: "checkpoint",
  operands: ["DESTINATION"],
  summary: "Make a consistent copy, which opens as a store",
  details: "DESTINATION is a new or empty directory; with --server, a name under its --backup-dir.",
  flags: TARGET_FLAGS,
  async action(values, [destination]): Promise<void> {
    if (destination === "") throw new UsageError("DESTINATION is empty. Give a directory.");
    const local = values.server === undefined;
    if (local) requirePermissions({ write: [destination] });
    await using store = await openTarget(values, "read");
    await withProgress("Copying", store.checkpoint(destination));
    const place = local ? "" : " under the server's --backup-dir";
    await report(values.json, { destination }, `Wrote the checkpoint "${destination}"${place}.`);
  },
});
