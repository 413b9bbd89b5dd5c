/**
 * Builds the npm-style package: `deno pack`, and what it cannot do for this one. `package.json` runs
 * it too, for npm to install from a git URL, since Deno runs no TypeScript under `node_modules`.
 */
import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import { describeFlags, parseFlags } from "../cli/flags.ts";
import { reportFailure } from "../cli/failure.ts";
import config from "../deno.json" with { type: "json" };

const ROOT = join(import.meta.dirname!, "..");
const SHIPPED = /^(cli|engine|kv|level|protos|rpc|mod\.ts|main\.ts|README\.md|LICENSE)$/;

const FLAGS = {
  out: {
    type: "string",
    placeholder: "FILE",
    default: `${config.name.slice(1).replace("/", "-")}-${config.version}.tgz`,
    help: "Where to write the tarball",
  },
  unpacked: { type: "string", placeholder: "DIR", help: "Write only the code, to this folder" },
  help: { type: "boolean", short: "h", help: "Print this help" },
} as const;

async function pack(tarball: string, unpacked: string | undefined): Promise<void> {
  const stage = await Deno.makeTempDir({ prefix: "amethyst-pack-" });
  try {
    await copySources(stage);
    await run(stage, Deno.execPath(), "pack", "--quiet", "--allow-dirty", "--output=draft.tgz");
    await run(stage, "tar", "-xzf", "draft.tgz");
    if (unpacked !== undefined) {
      await Deno.remove(join(stage, "package", "package.json"));
      return cpSync(join(stage, "package"), unpacked, { recursive: true });
    }
    await finishPackage(join(stage, "package"));
    await run(stage, "tar", "-czf", "final.tgz", "package");
    await Deno.copyFile(join(stage, "final.tgz"), tarball);
  } finally {
    await Deno.remove(stage, { recursive: true });
  }
}

async function copySources(stage: string): Promise<void> {
  for await (const { name } of Deno.readDir(ROOT)) {
    if (SHIPPED.test(name)) cpSync(join(ROOT, name), join(stage, name), { recursive: true });
  }
  await Deno.writeTextFile(join(stage, "deno.json"), JSON.stringify(config));
}

async function finishPackage(directory: string): Promise<void> {
  // The README links to these.
  cpSync(join(ROOT, "docs"), join(directory, "docs"), { recursive: true });
  const path = join(directory, "package.json");
  const manifest = JSON.parse(await Deno.readTextFile(path));
  // `deno pack` widens each pinned version to a range, which no test has run against.
  for (const [name, range] of Object.entries<string>(manifest.dependencies)) {
    manifest.dependencies[name] = range.replace(/^\^/, "");
  }
  await Deno.writeTextFile(path, JSON.stringify(manifest, null, 2) + "\n");
}

async function run(cwd: string, program: string, ...args: string[]): Promise<void> {
  const { success } = await new Deno.Command(program, { args, cwd }).spawn().status;
  if (!success) throw new Error(`Cannot pack: "${program} ${args.join(" ")}" failed.`);
}

try {
  const { values } = parseFlags(Deno.args, FLAGS);
  if (values.help) console.log(`Usage: deno task pack [FLAGS]\n\n${describeFlags(FLAGS)}`);
  else {
    await pack(values.out, values.unpacked);
    console.log(resolve(values.unpacked ?? values.out));
  }
} catch (error) {
  Deno.exit(reportFailure(error));
}
