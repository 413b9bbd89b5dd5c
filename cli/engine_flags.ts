/** The engine's options, as flags. The engine owns the defaults, so help only quotes them. */
import type { Options } from "../engine/types.ts";
import type { Flags, Values } from "./flags.ts";

export const ENGINE_FLAGS = {
  "strategy": {
    type: "string",
    placeholder: "NAME",
    choices: ["adaptive", "tiered", "leveled"],
    help: "How segments merge, the first by default",
  },
  "compression": {
    type: "string",
    placeholder: "NAME",
    choices: ["lz4", "none"],
    help: "Codec for new blocks, the first by default",
  },
  "memtable-bytes": { type: "bytes", help: "Writes held in memory before a flush (default 32MiB)" },
  "memtable-entries": { type: "integer", help: "Also flush after this many entries" },
  "cache-bytes": { type: "bytes", help: "Block cache; 0 is off (default 64MiB)" },
  "index-cache-bytes": { type: "bytes", help: "Memory for indexes and filters (default 128MiB)" },
  "bloom-bits-per-key": { type: "integer", help: "Bloom filter size; 0 is off (default 10)" },
  "cooldown-ms": { type: "integer", help: "Least time between switches of a range (default 2000)" },
} as const satisfies Flags;

/** Holds only the options that were given. */
export function engineOptions(values: Partial<Values<typeof ENGINE_FLAGS>>): Options {
  const names = Object.keys(ENGINE_FLAGS) as (keyof typeof ENGINE_FLAGS)[];
  return Object.fromEntries(
    names.filter((name) => values[name] !== undefined).map((name) => [
      name.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
      values[name],
    ]),
  );
}
