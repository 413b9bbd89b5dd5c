import { sleepSync, systemClock } from "../../engine/io/clock.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import type { File, FileSystem } from "../../engine/io/file_system.ts";

/** The real file system, with `delayMs` added to each read, and to each open off the thread. */
export function slowFileSystem(delayMs: number): FileSystem {
  const slowed = (file: File): File => {
    const [read, readAsync] = [file.read.bind(file), file.readAsync.bind(file)];
    file.read = (buffer, position) => {
      sleepSync(delayMs);
      return read(buffer, position);
    };
    file.readAsync = async (buffer, position) => {
      await systemClock.sleep(delayMs);
      return readAsync(buffer, position);
    };
    return file;
  };
  return {
    ...denoFileSystem,
    open: (path, mode) => slowed(denoFileSystem.open(path, mode)),
    async openAsync(path): Promise<File> {
      await systemClock.sleep(delayMs);
      return slowed(await denoFileSystem.openAsync(path));
    },
  };
}
