/** Standard output. Results go here; messages and progress go to standard error. */
import { jsonFields } from "./printable.ts";

/** The reader of standard output went away, as `head` does. It is no failure. */
export class OutputClosed extends Error {}

const CHUNK_CHARACTERS = 64 * 1024;
const encoder = new TextEncoder();

export async function write(data: string | Uint8Array, to: Sink = Deno.stdout): Promise<void> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  try {
    for (let done = 0; done < bytes.length;) done += await to.write(bytes.subarray(done));
  } catch (error) {
    throw error instanceof Deno.errors.BrokenPipe ? new OutputClosed() : error;
  }
}

export type Sink = Pick<Deno.FsFile, "write">;

/** Writes a line for each item, in chunks, and no faster than the reader takes them. */
export async function writeLines<Item>(
  items: AsyncIterable<Item>,
  format: (item: Item) => string,
  to?: Sink,
): Promise<void> {
  let pending = "";
  for await (const item of items) {
    pending += format(item) + "\n";
    if (pending.length < CHUNK_CHARACTERS) continue;
    await write(pending, to);
    pending = "";
  }
  await write(pending, to);
}

/** Prints a command's result: `result` as one line of JSON, or else `text`, if there is any. */
export async function report(json: boolean, result: object, text?: string): Promise<void> {
  const line = json ? JSON.stringify(jsonFields(result)) : text;
  if (line !== undefined) await write(line + "\n");
}

/** "1 entry", "1,200 entries". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? one : many}`;
}

export function formatBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}
