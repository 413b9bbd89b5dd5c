/** This process's resident memory, mapped files included. `undefined` without Linux's /proc. */

export function residentBytes(): number | undefined {
  return statusBytes("VmRSS");
}

/** Not from `getrusage`, whose figure starts from that of the parent process. */
export function peakResidentBytes(): number | undefined {
  return statusBytes("VmHWM");
}

function statusBytes(field: string): number | undefined {
  try {
    const status = Deno.readTextFileSync("/proc/self/status");
    const line = new RegExp(`^${field}:\\s*(\\d+) kB`, "m").exec(status);
    return line ? Number(line[1]) * 1024 : undefined;
  } catch {
    return undefined;
  }
}
