/**
 * The `amethyst` command. With no arguments it serves `./amethyst-data` over gRPC; `--help` lists
 * the rest.
 *
 * @module
 */
import { run } from "./cli/run.ts";

if (import.meta.main) Deno.exit(await run(Deno.args));
