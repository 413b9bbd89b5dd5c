import type { File, FileSystem } from "./file_system.ts";

/** As many as Deno has threads for. */
export const MOST_READS_IN_FLIGHT = 32;
const MOST_IDLE_FILES = 64;

/** Reads off the calling thread. Deno has no positional read, so each needs a handle to itself. */
export class AsyncReads {
  /** Longest idle first. */
  private idle: { readonly path: string; readonly file: File }[] = [];
  private inFlight = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly fileSystem: FileSystem) {}

  /** Resolves to the bytes, or to `undefined` if they cannot be had in this way. */
  async read(path: string, position: number, length: number): Promise<Uint8Array | undefined> {
    if (this.inFlight < MOST_READS_IN_FLIGHT) this.inFlight++;
    else await new Promise<void>((resolve) => this.waiting.add(resolve));
    try {
      return await this.fill(path, new Uint8Array(length), position);
    } catch {
      return undefined;
    } finally {
      const [next] = this.waiting;
      if (this.waiting.delete(next)) next();
      else this.inFlight--;
    }
  }

  /** Closes the idle handles of one file, or of all. */
  close(path?: string): void {
    const closes = (handle: { path: string }): boolean => handle.path === (path ?? handle.path);
    for (const { file } of this.idle.filter(closes)) file.close();
    this.idle = this.idle.filter((handle) => !closes(handle));
  }

  private async fill(
    path: string,
    bytes: Uint8Array,
    position: number,
  ): Promise<Uint8Array | undefined> {
    const place = this.idle.findLastIndex((handle) => handle.path === path);
    const file = place < 0
      ? await this.fileSystem.openAsync(path)
      : this.idle.splice(place, 1)[0].file;
    try {
      for (let done = 0, count; done < bytes.length; done += count) {
        count = await file.readAsync(bytes.subarray(done), position + done);
        if (count === 0) return undefined;
      }
      return bytes;
    } finally {
      if (this.idle.push({ path, file }) > MOST_IDLE_FILES) this.idle.shift()!.file.close();
    }
  }
}
