/**
 * The `amethyst` command. With no arguments it serves `./amethyst-data` over gRPC; `--help` lists
 * the rest.
 *
 * @module
 */
import process from "node:process";

/** `EXIT.failed`, whose module an unfit runtime may be unable to load. */
const EXIT_FAILED = 6;

// An old Node has no `import.meta.main`.
if (import.meta.main !== false) {
  try {
    await import("./engine/runtime.ts");
  } catch (error) {
    console.error((error as Error).message);
    process.exit(EXIT_FAILED);
  }
  // Loaded only now, because an unfit runtime fails on its syntax or its first use of `Deno`.
  const { run } = await import("./cli/run.ts");
  Deno.exit(await run(Deno.args));
}
