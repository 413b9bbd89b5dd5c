/** Settles Deno's permissions before any work starts, so that none is refused halfway. */
import fs from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { oneLine } from "./printable.ts";

/** What a command is about to touch. */
export interface Needs {
  read?: (string | undefined)[];
  write?: (string | undefined)[];
  /** `host:port` of each gRPC or HTTP endpoint. */
  net?: string[];
}

/** What each is for. Packages load files from a cache whose place only Deno knows. */
const PURPOSES: Record<string, string> = {
  read: "read the store, its own source and Deno's npm cache",
  write: "write to",
  net: "use the address",
  env: "read the environment, for AMETHYST_TOKEN and gRPC's settings",
};

/** Asks, at a terminal, for whatever was not granted. Throws `NotCapable` if it stays refused. */
export function requirePermissions({ read = [], write = [], net = [] }: Needs): void {
  const paths = (name: "read" | "write", list: Needs["read"] = []): Deno.PermissionDescriptor[] =>
    list.filter((path) => path !== undefined).map((path) => ({ name, path }));
  const needed = [
    ...paths("read", [...read, ...write, import.meta.dirname]),
    ...paths("write", write),
    ...net.map((host) => ({ name: "net" as const, host })),
    ...net.length > 0 ? [{ name: "env" as const }] : [],
  ];
  const missing = needed.filter((need) => stateOf(need) !== "granted");
  if (missing.length > 0 && Deno.stdin.isTerminal() && Deno.stderr.isTerminal()) announce(missing);
  for (const need of missing) {
    // One question for all reads.
    Deno.permissions.requestSync(need.name === "read" ? { name: "read" } : need);
    if (stateOf(need) === "granted") continue;
    const [name, subject] = Object.values(need);
    throw new Deno.errors.NotCapable(`Requires ${name} access${subject ? ` to "${subject}"` : ""}`);
  }
  if (net.length > 0) avoidAskingForIds();
}

function stateOf(need: Deno.PermissionDescriptor): Deno.PermissionState {
  return Deno.permissions.querySync(need).state;
}

function announce(missing: Deno.PermissionDescriptor[]): void {
  const lines = missing.map((need) => {
    const [name, subject] = Object.values(need);
    return `  ${PURPOSES[name]}${name === "write" || name === "net" ? ` ${subject}` : ""}`;
  });
  console.error(
    ["Deno will ask whether Amethyst may:", ...new Set(lines), '"deno run -A" skips the questions.']
      .join("\n"),
  );
}

/** proto-loader looks for its files with `access`, for which Deno wants the user's and the group's id. */
function avoidAskingForIds(): void {
  if (stateOf({ name: "sys" }) !== "granted") fs.accessSync = (path) => void fs.statSync(path);
}

/** Says what was refused, and ends with a command line that works. */
export function permissionAdvice(refusal: Error): string {
  const missing = oneLine(refusal.message.replace(/^Requires |, run again .*/g, ""));
  // Whoever came through npx may have no `deno` on their path.
  const viaNpx = Deno.execPath().includes("_npx");
  const deno = viaNpx ? ["npx", "-y", `deno@${Deno.version.deno}`] : ["deno"];
  const command = [...deno, "run", "-A", mainPath(), ...Deno.args].map(shellWord).join(" ");
  return `Deno has not granted ${missing}. Run:\n\n  ${command}\n`;
}

function mainPath(): string {
  if (!Deno.mainModule.startsWith("file:")) return Deno.mainModule;
  const path = fileURLToPath(Deno.mainModule);
  const nearby = relative(Deno.cwd(), path);
  return nearby.startsWith("..") ? path : nearby;
}

function shellWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return Deno.build.os === "windows" ? `"${word}"` : `'${word.replaceAll("'", `'\\''`)}'`;
}
