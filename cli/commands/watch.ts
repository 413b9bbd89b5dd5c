import type { Change } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { UsageError } from "../flags.ts";
import { write } from "../output.ts";
import { jsonFields } from "../printable.ts";
import { stopRequested } from "../signals.ts";
import { parseRange, RANGE_FLAGS, spell, VALUE_FLAGS } from "../spelling.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

export const watch: Command = defineCommand({
  name: "watch",
  summary: "Print a server's writes to a range as they happen",
  details: "Each line is a change, or with --json an array of the changes of one atomic write.",
  flags: {
    limit: { type: "integer", help: "Stop after this many atomic writes" },
    ...RANGE_FLAGS,
    ...VALUE_FLAGS,
    ...TARGET_FLAGS,
  },
  async action(values): Promise<void> {
    const range = parseRange(values);
    if (values.server === undefined) {
      throw new UsageError("Only a store's writer sees each write, so watch needs --server.");
    }
    const key = (bytes: Uint8Array = new Uint8Array()): string =>
      spell(bytes, values["key-encoding"]);
    const line = (change: Change): string => {
      if (change.type === "delete") return `delete\t${key(change.key)}`;
      if (change.type === "deleteRange") {
        return `deleteRange\t${key(change.start)}\t${key(change.end)}`;
      }
      return `put\t${key(change.key)}\t${spell(change.value, values["value-encoding"])}`;
    };
    await using store = await openTarget(values, "read");
    using changes = await store.watch(range);
    stopRequested().then(() => changes.return());
    console.error("Watching. No write from now on will be missed.");
    for await (const batch of changes.take(values.limit ?? Infinity)) {
      await write(
        (values.json ? JSON.stringify(jsonFields(batch)) : batch.map(line).join("\n")) + "\n",
      );
    }
  },
});
