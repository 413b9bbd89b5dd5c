/** What a store of `deno task scale` holds, and how it is opened. */
import type { Flags, Values } from "../../cli/flags.ts";
import type { Options } from "../../mod.ts";

export const SETTINGS_FLAGS = {
  keys: {
    type: "integer",
    default: 100_000_000,
    min: 10,
    max: 2e9,
    help: "Keys of the full store",
  },
  "key-shape": {
    type: "string",
    default: "first",
    choices: ["first", "last"],
    help: "Which bytes of the keys differ",
  },
  "key-bytes": { type: "bytes", default: 16, min: 8, max: 65_536, help: "Length of a key" },
  "value-bytes": { type: "bytes", default: 100, max: 2 ** 24, help: "Length of a random value" },
  "cache-bytes": { type: "bytes", help: "The option cacheBytes" },
  "index-cache-bytes": { type: "bytes", help: "The option indexCacheBytes" },
  seconds: { type: "number", default: 10, min: 0.01, help: "How long the gets run" },
} as const satisfies Flags;

export type Settings = Values<typeof SETTINGS_FLAGS>;

export function storeOptions(settings: Settings): Options {
  return { cacheBytes: settings["cache-bytes"], indexCacheBytes: settings["index-cache-bytes"] };
}

export function logicalBytes(settings: Settings): number {
  return settings.keys * (settings["key-bytes"] + settings["value-bytes"]);
}

/** It names each setting that is not the default, so that a variant never replaces another. */
export function resultsName(settings: Settings): string {
  const changed = Object.entries(SETTINGS_FLAGS).flatMap(([name, flag]) => {
    const value = settings[name as keyof Settings];
    return value === ("default" in flag ? flag.default : undefined) ? [] : `${name}-${value}`;
  });
  return ["scale", ...changed].join("_");
}
