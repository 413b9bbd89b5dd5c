import { cpuUsage } from "node:process";

/** The time since it was made: on the wall, and of the processor in all the process's threads. */
export class Stopwatch {
  readonly #startMs = performance.now();
  readonly #startCpuSec = totalCpuSec();

  get elapsedSec(): number {
    return (performance.now() - this.#startMs) / 1000;
  }

  get cpuSec(): number {
    return totalCpuSec() - this.#startCpuSec;
  }
}

function totalCpuSec(): number {
  const { user, system } = cpuUsage();
  return (user + system) / 1e6;
}
