import { Activity, type Traffic, WINDOW_TICKS } from "../metadata/traffic.ts";

/** Reads are sustained once they have come in this many of the window's ticks. */
const SUSTAINED_TICKS = 3;

/**
 * Slides a zone's window on from tick `from` to tick `to`, and returns the activity that this took
 * in. Ticks that were skipped count as idle.
 */
export function slideWindow(traffic: Traffic, from: number, to: number): Activity {
  const { recent } = traffic;
  traffic.recent = new Activity();
  for (let tick = Math.max(from + 1, to - WINDOW_TICKS + 1); tick <= to; tick++) {
    traffic.reads[tick % WINDOW_TICKS] = tick === to ? recent.gets + recent.scans : 0;
    traffic.writtenBytes[tick % WINDOW_TICKS] = tick === to ? recent.writtenBytes : 0;
  }
  traffic.ticksSinceWrite = recent.writtenBytes > 0 ? 0 : traffic.ticksSinceWrite + to - from;
  return recent;
}

export function windowReads({ reads, recent }: Traffic): number {
  return Math.round(sum(reads) + recent.gets + recent.scans);
}

export function windowWrittenBytes({ writtenBytes, recent }: Traffic): number {
  return Math.round(sum(writtenBytes) + recent.writtenBytes);
}

export function hasSustainedReads({ reads }: Traffic): boolean {
  return reads.filter((count) => count > 0).length >= SUSTAINED_TICKS;
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
