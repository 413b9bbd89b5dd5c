import { checkFields, describe } from "./checks.ts";
import { invalidArgument } from "../errors.ts";
import { KIB, MIB } from "../limits.ts";
import type { Options } from "../types.ts";

/** Options, checked and with their defaults filled in. */
export type Settings = Readonly<Required<Options>>;

const DEFAULTS: Settings = {
  strategy: "adaptive",
  memtableBytes: 32 * MIB,
  memtableEntries: Number.MAX_SAFE_INTEGER,
  cacheBytes: 64 * MIB,
  indexCacheBytes: 128 * MIB,
  bloomBitsPerKey: 10,
  cooldownMs: 2000,
  sync: false,
  compression: "lz4",
  readOnly: false,
  follow: false,
};

interface Rule {
  readonly accepts: (value: unknown) => boolean;
  readonly expected: string;
}

function oneOf(...choices: unknown[]): Rule {
  return {
    accepts: (value) => choices.includes(value),
    expected: choices.map(describe).join(" or "),
  };
}

function integer(min: number, max = Number.MAX_SAFE_INTEGER): Rule {
  const bounds = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return {
    accepts: (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
    expected: `a whole number ${bounds}`,
  };
}

const RULES: Record<keyof Options, Rule> = {
  strategy: oneOf("adaptive", "tiered", "leveled"),
  memtableBytes: integer(KIB / 4, 512 * MIB),
  memtableEntries: integer(1),
  cacheBytes: integer(0, 64 * KIB * MIB),
  indexCacheBytes: integer(0),
  bloomBitsPerKey: integer(0, 64),
  cooldownMs: integer(0),
  sync: oneOf(true, false),
  compression: oneOf("lz4", "none"),
  readOnly: oneOf(true, false),
  follow: oneOf(true, false),
};

export function resolveOptions(options: Options = {}): Settings {
  const names = Object.keys(RULES) as (keyof Options)[];
  checkFields(options, names, "the options of open");
  const given = names.map((name) => [name, options[name]] as const)
    .filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const { accepts, expected } = RULES[name];
    if (!accepts(value)) {
      throw invalidArgument(`The option ${name} must be ${expected}, not ${describe(value)}.`);
    }
  }
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}
