/** Confines a child process to some of the machine's cores, with `taskset`. */
import { UsageError } from "../cli/flags.ts";

/** What to put before a command so that it has `count` cores. Each lane gets others, while they last. */
export function confinedTo(count: number, lane: number): string[] {
  const available = navigator.hardwareConcurrency;
  if (count === available) return [];
  if (count > available || Deno.build.os !== "linux") {
    const cause = count > available ? `there are only ${available}` : "that needs Linux's taskset";
    throw new UsageError(`Cannot run on ${count} cores: ${cause}. Pass --cores ${available}.`);
  }
  const allowed = allowedCores();
  const chosen = Array.from(
    { length: count },
    (_, i) => allowed[(lane * count + i) % allowed.length],
  );
  return ["taskset", "--cpu-list", chosen.join(",")];
}

function allowedCores(): number[] {
  const [, list] = Deno.readTextFileSync("/proc/self/status").match(/Cpus_allowed_list:\s*(\S+)/)!;
  return list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}
