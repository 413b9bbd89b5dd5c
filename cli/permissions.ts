/** Settles Deno's permissions before any work starts, so that none is refused halfway. */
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

/** grpc-js lists the environment, and proto-loader tests files with `access`, which reads ids. */
const GRPC_NEEDS: Deno.PermissionDescriptor[] = [
  { name: "env" },
  { name: "sys", kind: "uid" },
  { name: "sys", kind: "gid" },
];

/** Asks, at a terminal, for whatever was not granted. Throws `NotCapable` if it stays refused. */
export function requirePermissions({ read = [], write = [], net = [] }: Needs): void {
  const paths = (name: "read" | "write", list: Needs["read"] = []): Deno.PermissionDescriptor[] =>
    list.filter((path) => path !== undefined).map((path) => ({ name, path }));
  const source = import.meta.dirname;
  const needed = [
    ...paths("read", [...read, ...write, source]),
    ...paths("write", write),
    ...net.map((host) => ({ name: "net" as const, host })),
    ...net.length > 0 ? GRPC_NEEDS : [],
  ];
  for (const need of needed) {
    if (Deno.permissions.querySync(need).state === "granted") continue;
    // One question for all reads: packages load files from a cache whose place only Deno knows.
    Deno.permissions.requestSync(need.name === "read" ? { name: "read" } : need);
    if (Deno.permissions.querySync(need).state === "granted") continue;
    const [name, subject] = Object.values(need);
    throw new Deno.errors.NotCapable(`Requires ${name} access${subject ? ` to "${subject}"` : ""}`);
  }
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
