import { describeFlags, type Flags, parseFlags, UsageError, type Values } from "./flags.ts";
import { write } from "./output.ts";
import { VERSION } from "./version.ts";

const COMMON_FLAGS = {
  json: { type: "boolean", help: "Print results as JSON" },
  help: { type: "boolean", short: "h", help: "Print this help" },
  version: { type: "boolean", help: "Print the version" },
} as const satisfies Flags;

interface Definition<F extends Flags> {
  name: string;
  /** As help shows them, which also fixes their number: `KEY`, `[VALUE]`, `[KEY...]`. */
  operands?: string[];
  summary: string;
  details?: string;
  flags: F;
  action(values: Values<F> & { json: boolean }, operands: string[]): Promise<void>;
}

export interface Command {
  name: string;
  summary: string;
  flags: Flags;
  run(args: string[]): Promise<void>;
}

/** Gives an action its parsing, its count of operands, `--help` and `--version`. */
export function defineCommand<const F extends Flags>(definition: Definition<F>): Command {
  const { name, operands = [], summary, details, action } = definition;
  const flags: Flags = { ...definition.flags, ...COMMON_FLAGS };
  const usage = ["amethyst", name, ...operands, "[FLAGS]"].join(" ");
  const about = details ? `${summary}.\n${details}` : `${summary}.`;
  return {
    name,
    summary,
    flags,
    async run(args): Promise<void> {
      const { values, positionals } = parseFlags(args, flags);
      if (values.version) return await write(`amethyst ${VERSION}\n`);
      if (values.help) {
        return await write(`Usage: ${usage}\n\n${about}\n\n${describeFlags(flags)}\n`);
      }
      const problem = miscount(operands, positionals);
      if (problem) throw new UsageError(`${problem}. Usage: ${usage}`);
      await action(values as Parameters<typeof action>[0], positionals);
    },
  };
}

function miscount(expected: string[], given: string[]): string | undefined {
  const missing = expected[given.length];
  if (missing && !missing.startsWith("[")) return `${missing} is missing`;
  if (given.length <= expected.length || expected.at(-1)?.includes("...")) return undefined;
  return `Unexpected argument ${JSON.stringify(given[expected.length])}`;
}
