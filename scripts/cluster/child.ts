/** A server process that can be killed, frozen and started again. It does not outlive this one. */

const running = new Set<Deno.ChildProcess>();
addEventListener("unload", () => running.forEach((child) => child.kill("SIGKILL")));

export class Child {
  /** What it has printed, in all its runs. */
  output = "";
  /** Its exit code. */
  exited: Promise<number> = Promise.resolve(0);
  private process: Deno.ChildProcess | undefined;

  constructor(private readonly command: string[], private readonly readySign: string) {}

  /** Resolves once it has printed its sign, and rejects with its output if it ends first. */
  start(): Promise<void> {
    const [program, ...args] = this.command, from = this.output.length;
    const options = {
      args,
      env: { NO_COLOR: "1" },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    } as const;
    const child = this.process = new Deno.Command(program, options).spawn();
    running.add(child);
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const reading = [child.stdout, child.stderr].map(async (stream) => {
      for await (const text of stream.pipeThrough(new TextDecoderStream())) {
        if ((this.output += text).includes(this.readySign, from)) resolve();
      }
    });
    this.exited = child.status.then(async ({ code }) => {
      running.delete(child);
      await Promise.all(reading);
      reject(new Error(`${program} exited with ${code}: ${this.output.slice(from).trim()}`));
      return code;
    });
    return promise;
  }

  get isRunning(): boolean {
    return running.has(this.process!);
  }

  signal(signal: Deno.Signal): void {
    if (this.isRunning) this.process!.kill(signal);
  }

  stop(signal: Deno.Signal = "SIGKILL"): Promise<number> {
    this.signal(signal);
    return this.exited;
  }
}
