import { denoFileSystem } from "../../engine/io/deno_file_system.ts";

/**
 * The real file system, where each read of a segment file takes `readMs`. For a `ManualClock`, that
 * is monotonic time alone, so nothing expires meanwhile.
 */
export class SlowDisk {
  readMs = 1;
  syncReads = 0;
  asyncReads = 0;
  inFlight = 0;
  mostInFlight = 0;
  openFiles = 0;
  /** Awaited by each asynchronous read. */
  onAsyncRead = () => {};

  constructor(clock) {
    this.clock = clock;
  }

  fileSystem = {
    ...denoFileSystem,
    open: (path, mode) => this.#slowed(path, denoFileSystem.open(path, mode)),
    openAsync: (path) => Promise.resolve(this.#slowed(path, denoFileSystem.open(path, "read"))),
  };

  #slowed(path, file) {
    if (!path.endsWith(".sst")) return file;
    const [read, close] = [file.read.bind(file), file.close.bind(file)];
    this.openFiles++;
    return Object.assign(file, {
      read: (buffer, position) => {
        this.syncReads++;
        this.clock.blockedMs += this.readMs;
        return read(buffer, position);
      },
      readAsync: async (buffer, position) => {
        this.asyncReads++;
        this.mostInFlight = Math.max(this.mostInFlight, ++this.inFlight);
        try {
          await this.clock.turn();
          await this.onAsyncRead();
          return read(buffer, position);
        } finally {
          this.inFlight--;
        }
      },
      close: () => {
        this.openFiles--;
        close();
      },
    });
  }
}
