const EXIT_OF_SIGNAL: Partial<Record<Deno.Signal, number>> = Deno.build.os === "windows"
  ? { SIGINT: 130, SIGBREAK: 149 }
  : { SIGINT: 130, SIGTERM: 143 };

/** One Ctrl-C can arrive twice: from the terminal, and passed on by `deno task` or npx. */
const ECHO_MS = 1000;

/** Resolves at the first request to stop. A later one ends the process at once. */
export function stopRequested(): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  let firstMs: number | undefined;
  for (const [signal, exitCode] of Object.entries(EXIT_OF_SIGNAL)) {
    Deno.addSignalListener(signal as Deno.Signal, () => {
      firstMs ??= performance.now();
      if (performance.now() - firstMs > ECHO_MS) Deno.exit(exitCode);
      resolve();
    });
  }
  return promise;
}
