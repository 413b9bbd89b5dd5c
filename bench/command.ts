/** What the benchmark commands share: flags, help and errors. */
import { closest, describeFlags, type Flags, parseFlags, UsageError } from "../cli/flags.ts";
import type { Values } from "../cli/flags.ts";

const HELP = { help: { type: "boolean", short: "h", help: "Show this help" } } as const;

/** Parses the process's arguments, with one dash or two, and runs `main`. Wrong ones exit with 2. */
export async function runCommand<const F extends Flags>(
  usage: string,
  flags: F,
  main: (values: Values<F>) => Promise<void>,
): Promise<void> {
  try {
    const allFlags: Flags = { ...flags, ...HELP };
    const { values, positionals } = parseFlags(Deno.args, allFlags, { singleDash: true });
    if (values.help) return console.log(`${usage}\n\n${describeFlags(allFlags)}`);
    if (positionals.length > 0) {
      throw new UsageError(`Unexpected argument "${positionals[0]}". See --help.`);
    }
    await main(values as Values<F>);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    console.error(error.message);
    Deno.exit(2);
  }
}

/** The choices named in a flag's comma-separated text, or all of them if it was not given. */
export function chooseMany<Choice extends string>(
  flag: string,
  text: string | undefined,
  choices: readonly Choice[],
): Choice[] {
  if (text === undefined) return [...choices];
  const names = text.split(",").map((name) => name.trim());
  const unknown = names.find((name) => !choices.includes(name as Choice));
  if (unknown === undefined) return choices.filter((choice) => names.includes(choice));
  const meant = closest(unknown, choices);
  const hint = meant ? `Did you mean ${meant}?` : `Choose from ${choices.join(", ")}.`;
  throw new UsageError(`--${flag} has no choice "${unknown}". ${hint}`);
}
