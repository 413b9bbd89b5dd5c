import { fileURLToPath } from "node:url";

/** Runs a script of bench/ with `directory` as its working directory and its temporary one. */
export async function runScript(script, directory, args) {
  const path = fileURLToPath(new URL(`../../bench/${script}`, import.meta.url));
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", path, ...args.split(" ")],
    cwd: directory,
    env: { TMPDIR: directory },
  }).output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

export function namesIn(directory) {
  return Array.from(Deno.readDirSync(directory), (entry) => entry.name).sort();
}
