/** A typed flag parser with help text. The only file that imports `parseArgs`. */
import { parseArgs } from "node:util";

/** One flag. `bytes` is an integer that may end in K, M or G, each a power of 1,024. */
export type Flag =
  & { help: string; short?: string; placeholder?: string }
  & (
    | { type: "boolean" }
    | { type: "string"; default?: string; choices?: readonly string[] }
    | { type: "integer" | "number" | "bytes"; default?: number; min?: number; max?: number }
  );

/** Flags by their long name, without dashes. */
export type Flags = Readonly<Record<string, Flag>>;

type Given<F> = F extends { choices: readonly (infer Choice)[] } ? Choice
  : F extends { type: "string" } ? string
  : number;

/** What `parseFlags` makes of `Flags`: a value is `undefined` only if its flag has no default. */
export type Values<F extends Flags> = {
  -readonly [Name in keyof F]: F[Name] extends { type: "boolean" } ? boolean
    : F[Name] extends { default: string | number } ? Given<F[Name]>
    : Given<F[Name]> | undefined;
};

/** The command line was wrong. The message is for the user, and needs no stack trace. */
export class UsageError extends Error {
  override name = "UsageError";
}

/**
 * Parses `args`, or throws a `UsageError`. With `singleDash`, `-name` means `--name`, as in Go.
 * Declare shared flags `as const satisfies Flags` to keep their exact types.
 */
export function parseFlags<const F extends Flags>(
  args: readonly string[],
  flags: F,
  { singleDash = false }: { singleDash?: boolean } = {},
): { values: Values<F>; positionals: string[] } {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { type, short }]) => [name, {
      type: type === "boolean" ? "boolean" as const : "string" as const,
      ...(short && { short }),
    }]),
  );
  const spelled = singleDash ? withTwoDashes(args, flags) : [...args];
  // Not strict: its own errors would neither suggest a flag nor allow a negative number.
  const { tokens } = parseArgs({ args: spelled, options, strict: false, tokens: true });
  const values: Record<string, string | number | boolean | undefined> = {};
  const positionals: string[] = [];
  for (const token of tokens) {
    if (token.kind === "positional") positionals.push(token.value);
    if (token.kind !== "option") continue;
    if (/^-[\d.]+$/.test(spelled[token.index])) {
      // A negative number, which `parseArgs` takes for a short flag per digit.
      if (token === tokens.find(({ index }) => index === token.index)) {
        positionals.push(spelled[token.index]);
      }
      continue;
    }
    const typed = spelled[token.index].split("=")[0];
    if (!Object.hasOwn(flags, token.name) || /^-[^-]./.test(typed)) throw unknownFlag(typed, flags);
    if (Object.hasOwn(values, token.name)) throw new UsageError(`--${token.name} is given twice.`);
    // In `--dir --json` the directory was forgotten; it is not called "--json".
    const forgotten = !token.inlineValue && token.value?.startsWith("--");
    values[token.name] = convert(
      token.name,
      flags[token.name],
      forgotten ? undefined : token.value,
    );
  }
  for (const [name, flag] of Object.entries(flags)) {
    values[name] ??= flag.type === "boolean" ? false : flag.default;
  }
  return { values: values as Values<F>, positionals };
}

/** Throws if any of `flags` was given. `reason` completes "--name ...". */
export function refuseFlags(values: Record<string, unknown>, flags: Flags, reason: string): void {
  const given = Object.keys(flags).find((name) => (values[name] ?? false) !== false);
  if (given) throw new UsageError(`--${given} ${reason}.`);
}

/** Lists the flags for `--help`, one to a line, with their choices and defaults. */
export function describeFlags(flags: Flags): string {
  const rows = Object.entries(flags).map(([name, flag]) => {
    const names = flag.short ? `-${flag.short}, --${name}` : `--${name}`;
    if (flag.type === "boolean") return [names, flag.help];
    const choices = flag.type === "string" && flag.choices ? `: ${flag.choices.join(", ")}` : "";
    const fallback = flag.default === undefined ? "" : ` (default ${flag.default})`;
    const placeholder = flag.placeholder ?? PLACEHOLDERS[flag.type];
    return [`${names} ${placeholder}`, flag.help + choices + fallback];
  });
  const width = Math.max(...rows.map(([usage]) => usage.length));
  return rows.map(([usage, help]) => `  ${usage.padEnd(width)}  ${help}`).join("\n");
}

/** The candidate that `typed` most likely meant, if any is near enough to suggest. */
export function closest(typed: string, candidates: readonly string[]): string | undefined {
  const word = typed.toLowerCase();
  const [best] = candidates
    .map((candidate) => ({ candidate, edits: editDistance(word, candidate) }))
    .sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.min(3, Math.ceil(word.length / 3))) return best.candidate;
  if (word.length < 3) return undefined;
  return candidates.find((candidate) => candidate.startsWith(word) || word.startsWith(candidate));
}

const PLACEHOLDERS = { string: "TEXT", integer: "N", number: "N", bytes: "SIZE" };
const EXPECTED = { integer: "a whole number", number: "a number", bytes: "a size such as 64MiB" };

function withTwoDashes(args: readonly string[], flags: Flags): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const takesValue = (arg = ""): boolean => {
    const name = /^--?([^=]+)$/.exec(arg)?.[1] ?? "";
    return Object.hasOwn(flags, name) && flags[name].type !== "boolean";
  };
  return args.map((arg, index) =>
    index < end && /^-[a-z][^=]/i.test(arg) && !takesValue(args[index - 1]) ? `-${arg}` : arg
  );
}

function unknownFlag(typed: string, flags: Flags): UsageError {
  const meant = closest(typed.replace(/^-+/, ""), Object.keys(flags));
  const hint = meant ? `Did you mean --${meant}?` : "See --help.";
  return new UsageError(`Unknown flag ${typed}. ${hint}`);
}

function convert(name: string, flag: Flag, text: string | undefined): string | number | boolean {
  if (flag.type === "boolean") {
    if (text !== undefined) throw new UsageError(`--${name} takes no value.`);
    return true;
  }
  if (text === undefined) throw new UsageError(`--${name} needs a value.`);
  const wrong = (expected: string): UsageError =>
    new UsageError(`--${name} must be ${expected}, not ${JSON.stringify(text)}.`);
  if (flag.type === "string") {
    if (flag.choices?.includes(text) === false) throw wrong(`one of ${flag.choices.join(", ")}`);
    return text;
  }
  const value = parseNumber(text, flag.type === "bytes");
  const valid = flag.type === "number" ? Number.isFinite(value) : Number.isSafeInteger(value);
  if (!valid) throw wrong(EXPECTED[flag.type]);
  const { min = 0, max = Infinity } = flag;
  if (value < min) throw wrong(`at least ${min}`);
  if (value > max) throw wrong(`at most ${max}`);
  return value;
}

/** Stricter than `Number`, which reads "" as 0 and accepts "0x10" and "Infinity". */
function parseNumber(text: string, allowUnit: boolean): number {
  const match = /^(-?\d+(?:_\d+)*(?:\.\d+)?(?:e-?\d+)?) ?(?:([kmg])(?:i?b)?)?$/i.exec(text);
  if (!match || (match[2] && !allowUnit)) return NaN;
  const power = match[2] ? "kmg".indexOf(match[2].toLowerCase()) + 1 : 0;
  return Number(match[1].replaceAll("_", "")) * 1024 ** power;
}

/** Insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(replaced, rows[i - 1][j] + 1, row[j - 1] + 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}
