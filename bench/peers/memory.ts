/**
 * The most memory that a process has had resident, mapped files included, or `undefined` without
 * Linux's /proc. Not `getrusage`, whose figure starts from that of the parent process.
 */
export function peakMemoryBytes(pid: number): number | undefined {
  try {
    const peak = /^VmHWM:\s*(\d+) kB/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`));
    return peak ? Number(peak[1]) * 1024 : undefined;
  } catch {
    return undefined;
  }
}
