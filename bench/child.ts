/** Each measurement has a process to itself, so none inherits another's heap or compiled code. */
import { fileURLToPath } from "node:url";

/** Runs a script that prints its figures as JSON, and its progress to standard error. */
export async function measureInChild<Figures>(script: URL, ...args: string[]): Promise<Figures> {
  const command = ["run", "-A", fileURLToPath(script), ...args];
  return JSON.parse(await runDeno(command, { showProgress: true }));
}

/**
 * A child's last call. Left to end by itself, Deno 2.9.6 now and then crashes in a thread of V8's
 * optimizer, and the finished measurement would count as failed.
 */
export function endChild(): never {
  Deno.exit(0);
}

/**
 * Runs `deno` to its end and returns what it printed, or throws with what it complained of. With
 * `showProgress`, its standard error is this process's own. `launcher` is a command that runs it.
 */
export async function runDeno(
  args: string[],
  { showProgress = false, launcher = [] as string[] } = {},
): Promise<string> {
  const stderr = showProgress ? "inherit" : "piped";
  const [program, ...rest] = [...launcher, Deno.execPath(), ...args];
  const child = new Deno.Command(program, { args: rest, stdout: "piped", stderr }).spawn();
  // Otherwise an interrupted benchmark would leave its child filling the disk.
  const stop = (): void => child.kill("SIGKILL");
  addEventListener("unload", stop);
  const output = await child.output().finally(() => removeEventListener("unload", stop));
  const decoder = new TextDecoder();
  if (output.success) return decoder.decode(output.stdout);
  const complaint = showProgress ? "." : `:\n${decoder.decode(output.stderr)}`;
  throw new Error(`"deno ${args.join(" ")}" failed with code ${output.code}${complaint}`);
}
