// Runs the command line as a user does: in its own process, in an empty working directory.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { assertEquals } from "../assert.ts";

export const MAIN = fileURLToPath(new URL("../../main.ts", import.meta.url));

/** Starts a program. It is killed if it is still running after two minutes. */
export function start([program, ...args], { cwd, env = {}, stdin } = {}) {
  const { AMETHYST_TOKEN: _, ...inherited } = Deno.env.toObject();
  const child = new Deno.Command(program, {
    args,
    cwd,
    clearEnv: true,
    env: { ...inherited, NO_COLOR: "1", ...env },
    stdin: stdin === undefined ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 120_000);
  const status = child.status.finally(() => clearTimeout(watchdog));
  // A program that fails early does not read its input.
  const fed = stdin !== undefined && new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
  const stderr = new Response(child.stderr).text();
  const exit = async () => (await fed, { code: (await status).code, stderr: await stderr });
  return { child, exit };
}

export async function run(command, options?) {
  const { child, exit } = start(command, options);
  const bytes = await new Response(child.stdout).bytes();
  return { bytes, stdout: new TextDecoder().decode(bytes), ...await exit() };
}

/** Resolves to the output of a program that must succeed. */
export async function succeed(command, options?) {
  const { code, stdout, stderr } = await run(command, options);
  assertEquals(code, 0, `${command.join(" ")} exited with ${code}: ${stderr}`);
  return stdout;
}

/** Resolves once a server has printed its first line. */
export async function listening(command, options?) {
  const { child, exit } = start(command, options);
  const reader = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  let banner = "";
  while (!banner.endsWith("\n")) {
    const { value, done } = await reader.read();
    if (done) throw new Error(`The server did not start: ${(await exit()).stderr}`);
    banner += value;
  }
  let stopped;
  const stop = (signal = "SIGKILL") =>
    stopped ??= (async () => {
      child.kill(signal);
      while (!(await reader.read()).done);
      return await exit();
    })();
  const address = /127\.0\.0\.1:\d+/.exec(banner)[0];
  return { banner, address, stop, [Symbol.asyncDispose]: () => stop() };
}

/** A temporary working directory, and the command line run inside it. */
export function workspace() {
  const cwd = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "amethyst-cli-" }));
  const command = (args, { permissions = ["-A"] } = {}) => [
    Deno.execPath(),
    "run",
    "--quiet",
    ...permissions,
    MAIN,
    ...typeof args === "string" ? args.split(" ") : args,
  ];
  const using = (launch) => (args, options?) => launch(command(args, options), { cwd, ...options });
  return {
    cwd,
    path: (...names) => join(cwd, ...names),
    list: (name = ".") => Array.from(Deno.readDirSync(join(cwd, name)), ({ name }) => name).sort(),
    write: (name, text) => Deno.writeTextFileSync(join(cwd, name), text),
    start: using(start),
    run: using(run),
    succeed: using(succeed),
    serve: using(listening),
    [Symbol.dispose]: () => Deno.removeSync(cwd, { recursive: true }),
  };
}

/** A failure is an exit code and one line that names the cause. */
export function assertFails({ code, stderr }, expectedCode, ...parts) {
  assertEquals(stderr.trimEnd().split("\n").length, 1, `Expected one line, not: ${stderr}`);
  assertEquals(parts.filter((part) => !stderr.includes(part)), [], `Unexpected message: ${stderr}`);
  assertEquals(code, expectedCode);
}
