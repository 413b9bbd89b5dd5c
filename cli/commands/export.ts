import type { Bytes, Entry } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { exists, systemReason } from "../files.ts";
import { UsageError } from "../flags.ts";
import { counted, report, type Sink, write, writeLines } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { formatRecord } from "../printable.ts";
import { Progress } from "../progress.ts";
import { parseRange, RANGE_FLAGS } from "../spelling.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

/** Names that promise what `export` does not write. */
const OTHER_FORMATS =
  /\.(csv|tsv|xlsx?|ods|parquet|xml|ya?ml|sql|sqlite3?|tar|tgz|zip|zst|xz|bz2)(\.gz)?$/i;

export const exportCommand: Command = defineCommand({
  name: "export",
  operands: ["[FILE]"],
  summary: "Write one moment of the store as JSON Lines",
  details:
    `It writes standard output, or a new FILE, as gzip if that ends in .gz.\n"import" restores every byte and expiry time.`,
  flags: { ...RANGE_FLAGS, ...TARGET_FLAGS },
  async action(values, [path = "-"]): Promise<void> {
    const range = parseRange(values);
    if (path !== "-") await checkDestination(path);
    await using store = await openTarget(values, "read");
    if (path === "-") return void await writeRecords(store.scan(range));
    const exported = await writeFile(store.scan(range), path);
    const text = `Exported ${counted(exported, "entry", "entries")} to "${path}"${
      /\.json(\.gz)?$/i.test(path) ? ", as JSON Lines" : ""
    }.`;
    await report(values.json, { exported }, text);
  },
});

function partialPath(path: string): string {
  return `${path}.partial`;
}

async function checkDestination(path: string): Promise<void> {
  if (path === "") throw new UsageError("FILE is empty. Name a new file.");
  const [ending] = OTHER_FORMATS.exec(path) ?? [];
  if (ending) {
    throw new UsageError(
      `Cannot write ${ending}: export writes only JSON Lines. Name the file .jsonl, or .jsonl.gz.`,
    );
  }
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
    const exported = await (/\.gz$/i.test(path) ? writeCompressed : writeRecords)(entries, output);
    await output.sync();
    await Deno.rename(partial, path);
    return exported;
  } catch (error) {
    await Deno.remove(partial);
    throw error;
  }
}

async function writeCompressed(entries: AsyncIterable<Entry>, file: Sink): Promise<number> {
  const { readable, writable } = new CompressionStream("gzip");
  const writer = writable.getWriter();
  const sink: Sink = { write: (bytes) => writer.write(bytes as Bytes).then(() => bytes.length) };
  const [exported] = await Promise.all([
    writeRecords(entries, sink).finally(() => writer.close()),
    readable.pipeTo(new WritableStream({ write: (bytes) => write(bytes, file) })),
  ]);
  return exported;
}

async function writeRecords(entries: AsyncIterable<Entry>, file?: Sink): Promise<number> {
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
