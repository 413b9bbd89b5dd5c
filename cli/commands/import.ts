import { AmethystError } from "../../engine/errors.ts";
import { MIB } from "../../engine/limits.ts";
import type { Entry, Operation, Store } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { ENGINE_FLAGS } from "../engine_flags.ts";
import { openInput } from "../files.ts";
import { UsageError } from "../flags.ts";
import { counted, report } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { Progress } from "../progress.ts";
import { parseExported, parseKeyed } from "../records.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";
import { type Line, LineError, readLines } from "../text_lines.ts";

const BATCH_ENTRIES = 4096;
const BATCH_BYTES = MIB;

export const importCommand: Command = defineCommand({
  name: "import",
  operands: ["[FILE]"],
  summary: "Load JSON Lines, creating the store if there is none",
  details: `It reads FILE or standard input: what "export" wrote, or any objects with --key-field.`,
  flags: {
    "key-field": {
      type: "string",
      placeholder: "NAME",
      help: "Take the key from this field (a.b if nested), and the line as the value",
    },
    ...TARGET_FLAGS,
    ...ENGINE_FLAGS,
  },
  async action(values, [path = "-"]): Promise<void> {
    const keyField = values["key-field"];
    const parse = (line: Line): Entry =>
      keyField === undefined ? parseExported(line) : parseKeyed(line, keyField);
    // First, so that a mistyped file name creates no store.
    const input = await openSource(path);
    await using store = await openTarget(values, "create");
    const loader = new Loader(store);
    await loader.load(readLines(input), parse).catch((error) => {
      throw explain(error, path === "-" ? "standard input" : `"${path}"`, loader.imported);
    });
    const { imported, expired } = loader;
    const note = expired > 0 ? `, of which ${expired.toLocaleString("en-US")} had expired` : "";
    await report(values.json, { imported, expired }, `Imported ${entries(imported)}${note}.`);
  },
});

async function openSource(path: string): Promise<ReadableStream<Uint8Array>> {
  if (path === "-") {
    if (!Deno.stdin.isTerminal()) return Deno.stdin.readable;
    throw new UsageError("FILE is missing. Name a file of JSON Lines, or pipe one in.");
  }
  if (path === "") throw new UsageError("FILE is empty. Name a file of JSON Lines.");
  requirePermissions({ read: [path] });
  return (await openInput(path, "the file")).readable;
}

/** Writes entries in batches, in their order, and counts those that the store has taken. */
class Loader {
  imported = 0;
  expired = 0;
  private pending: Operation[] = [];
  private pendingBytes = 0;

  constructor(private readonly store: Pick<Store, "batch">) {}

  async load(lines: AsyncIterable<Line>, parse: (line: Line) => Entry): Promise<void> {
    using progress = new Progress(() => `Imported ${entries(this.imported)}`);
    try {
      for await (const line of lines) {
        this.add(parse(line));
        if (this.pending.length < BATCH_ENTRIES && this.pendingBytes < BATCH_BYTES) continue;
        await this.commit({});
        progress.tick();
      }
    } catch (error) {
      // Where a batch happened to end must not decide which of the good lines get in.
      if (error instanceof LineError) await this.commit({ sync: true });
      throw error;
    }
    await this.commit({ sync: true });
  }

  private add(entry: Entry): void {
    this.pending.push({ type: "put", ...entry });
    this.pendingBytes += entry.key.length + entry.value.length;
    if (entry.expiresAtMs !== undefined && entry.expiresAtMs <= Date.now()) this.expired++;
  }

  private async commit(options: { sync?: boolean }): Promise<void> {
    await this.store.batch(this.pending, options);
    this.imported += this.pending.length;
    this.pending = [];
    this.pendingBytes = 0;
  }
}

function explain(error: Error, source: string, imported: number): Error {
  const done = `Imported ${entries(imported)} before`;
  if (error instanceof LineError) {
    return new UsageError(`Line ${error.line} of ${source} ${error.message}. ${done} that line.`);
  }
  const message = `${error.message.replace(/\.$/, "")}. ${done} that; importing again is safe.`;
  const code = error instanceof AmethystError ? error.code : "IO";
  return new AmethystError(code, message, { cause: error });
}

function entries(count: number): string {
  return counted(count, "entry", "entries");
}
