/** Temporary directories for the stores under test. */

/** Runs `work` in a new directory, and removes it afterwards, even on Ctrl-C. */
export async function inScratchDirectory<Result>(
  work: (directory: string) => Promise<Result>,
): Promise<Result> {
  const directory = await Deno.makeTempDir({ prefix: "amethyst-bench-" });
  const interrupt = (): void => {
    remove(directory);
    Deno.exit(130);
  };
  const signals = ["SIGINT", "SIGTERM"] as const;
  for (const signal of signals) Deno.addSignalListener(signal, interrupt);
  try {
    return await work(directory);
  } finally {
    for (const signal of signals) Deno.removeSignalListener(signal, interrupt);
    remove(directory);
  }
}

/** The total length of the files under a directory, without the holes of sparse ones. */
export function directoryBytes(directory: string): number {
  let bytes = 0;
  for (const entry of Deno.readDirSync(directory)) {
    const path = `${directory}/${entry.name}`;
    try {
      bytes += entry.isDirectory ? directoryBytes(path) : fileBytes(Deno.statSync(path));
    } catch (error) {
      // An open store may have just removed it.
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
  return bytes;
}

function fileBytes({ size, blocks }: Deno.FileInfo): number {
  return blocks === null ? size : Math.min(size, blocks * 512);
}

function remove(directory: string): void {
  // After an interrupt, a merge that is still running can add a file while the rest are removed.
  for (let attemptsLeft = 5;; attemptsLeft--) {
    try {
      return Deno.removeSync(directory, { recursive: true });
    } catch (error) {
      if (attemptsLeft === 0) throw error;
    }
  }
}
