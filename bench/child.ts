/** Each measurement has a process to itself, so none inherits another's heap or compiled code. */

/** Runs a program to its end and returns what it printed, or throws with what it complained of. */
export async function runChild(
  program: string,
  args: string[],
  onStart?: (pid: number) => void,
): Promise<string> {
  const child = new Deno.Command(program, { args, stdout: "piped", stderr: "piped" }).spawn();
  onStart?.(child.pid);
  const { success, code, stdout, stderr } = await child.output();
  const decoder = new TextDecoder();
  if (success) return decoder.decode(stdout);
  const command = [program, ...args].join(" ");
  throw new Error(`"${command}" failed with code ${code}:\n${decoder.decode(stderr)}`);
}
